/** Sums of the sharp flow's vertex over two frequencies, at zero transfer. */
import type { Magnet } from '../../ir/spin/magnet';
import { type SharpLayout, signMoves } from '../../ir/spin/vertex-layout';
import { range } from '../../math/lists';
import type { Folded } from './closures';

/** It collects weights on the mesh first, so that each row of the vertex is read once. */
export class SharpSum {
  /** [a + b < 0][a − b < 0][point of |a + b|][point of |a − b|] */
  private readonly weights: Float64Array;
  private readonly touched: number[] = [];

  constructor(
    private readonly magnet: Magnet,
    private readonly layout: SharpLayout,
  ) {
    this.weights = new Float64Array(4 * layout.size ** 2);
  }

  private put(cell: number, weight: number): void {
    if (weight === 0) return;
    if (this.weights[cell] === 0) this.touched.push(cell);
    this.weights[cell] += weight;
  }

  add(a: number, b: number, weight: number): void {
    const { size } = this.layout;
    const x = this.layout.place(a + b);
    const y = this.layout.place(a - b);
    const i = Math.min(Math.floor(x), size - 2);
    const j = Math.min(Math.floor(y), size - 2);
    const cell = (((a + b < 0 ? 2 : 0) + (a - b < 0 ? 1 : 0)) * size + i) * size + j;
    const far = weight * (x - i);
    this.put(cell, (weight - far) * (j + 1 - y));
    this.put(cell + 1, (weight - far) * (y - j));
    this.put(cell + size, far * (j + 1 - y));
    this.put(cell + size + 1, far * (y - j));
  }

  /** Adds the sum to the slots that `takes` picks, and starts a new one. */
  flush(vertex: Float64Array, total: Folded, takes: (slot: number) => boolean): void {
    const { layout, magnet } = this;
    const { size } = layout;
    const width = magnet.slots.length;
    const parts = [total.direct, total.crossed].map(({ length }) => ({
      length,
      byMoves: new Float64Array(8 * length),
    }));
    const gather = (
      { length, byMoves }: (typeof parts)[0],
      [row, crossing]: number[],
      moves: number,
      weight: number,
    ): void => {
      const at = (crossing | moves) * length;
      for (let slot = 0; slot < length; slot++) byMoves[at + slot] += weight * vertex[row * width + slot];
    };
    for (const cell of this.touched.splice(0)) {
      const signs = Math.floor(cell / (size * size));
      const i = Math.floor(cell / size) % size;
      const j = cell % size;
      gather(parts[0], layout.at(i, 0, j), signMoves(signs > 1, false, signs % 2 > 0), this.weights[cell]);
      gather(parts[1], layout.at(i, j, 0), signMoves(signs > 1, signs % 2 > 0, false), this.weights[cell]);
      this.weights[cell] = 0;
    }
    [total.direct, total.crossed].forEach((values, part) => {
      const { length, byMoves } = parts[part];
      for (const slot of range(length).filter(takes))
        magnet.maps.forEach(
          ({ sources, signs }, moves) =>
            (values[slot] += signs[slot] * byMoves[moves * length + sources[slot]]),
        );
    });
  }
}
