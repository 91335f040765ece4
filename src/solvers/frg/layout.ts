/** Where each number of the channels and loops lies in the rows of kernels/frg/rows.ts. */
import { type LoopKind, kindOf } from '../../ir/frg/pairs';
import type { PairVector } from '../../ir/frg/pair-basis';
import type { FlowPlan } from '../../ir/frg/plan';
import type { Channel } from '../../ir/model/model';
import { PACK } from '../../kernels/frg/rows';
import { type Complex, conj, mul, turn } from '../../math/complex';
import { range } from '../../math/lists';
import { type Vec3, dot, minus, times } from '../../math/vec3';

/** A row of a block with a complex coefficient. */
export interface RowTerm {
  readonly row: number;
  readonly re: number;
  readonly im: number;
}

/** Hermitian matrices over the pairs, as real rows: the upper triangles of their blocks in the plan's basis. */
export class MatrixRows {
  readonly blockOf: Int32Array;
  /** For each block and row, how many entries of the matrix the row stands for. */
  readonly weights: number[][];
  /** For each pair, the basis vectors that it is part of. */
  private readonly parts: { readonly vector: number; readonly value: Complex }[][];
  private readonly elements: (RowTerm[] | undefined)[] = [];

  constructor(
    readonly blocks: readonly (readonly PairVector[])[],
    private readonly isReal: boolean,
    private readonly pairs: number,
  ) {
    this.blockOf = new Int32Array(pairs);
    this.parts = range(pairs).map(() => []);
    blocks.forEach((vectors, block) =>
      vectors.forEach((images, vector) => {
        for (const { state, value } of images) {
          this.blockOf[state] = block;
          this.parts[state].push({ vector, value });
        }
      }),
    );
    this.weights = blocks.map(({ length }) =>
      range(length).flatMap((i) =>
        range(length - i).flatMap((offset) => range(isReal ? 1 : 2).map(() => (offset ? 2 : 1))),
      ),
    );
  }

  /** X̃_mn as a sum over the rows of the block of m. Between blocks the sum is empty. */
  element(m: number, n: number): readonly RowTerm[] {
    if (this.blockOf[m] !== this.blockOf[n]) return [];
    return (this.elements[m * this.pairs + n] ??= this.expand(m, n));
  }

  private expand(m: number, n: number): RowTerm[] {
    const size = this.blocks[this.blockOf[m]].length;
    const terms: RowTerm[] = [];
    for (const left of this.parts[m])
      for (const right of this.parts[n]) {
        const { re, im } = mul(left.value, conj(right.value));
        const [i, j] = [Math.min(left.vector, right.vector), Math.max(left.vector, right.vector)];
        const entry = (i * (2 * size - 1 - i)) / 2 + j;
        const sign = left.vector < right.vector ? 1 : -1;
        terms.push({ row: this.isReal ? entry : 2 * entry, re, im });
        if (!this.isReal && i !== j) terms.push({ row: 2 * entry + 1, re: -sign * im, im: sign * re });
      }
    return terms;
  }

  /** Visits the elements with m ≤ n that need not vanish. */
  forUpper(visit: (m: number, n: number) => void): void {
    for (let m = 0; m < this.pairs; m++)
      for (let n = m; n < this.pairs; n++) if (this.blockOf[m] === this.blockOf[n]) visit(m, n);
  }
}

/** One channel or loop within an array. */
export class Field {
  /** The first row of each block. */
  readonly starts: number[] = [];

  constructor(
    readonly kind: LoopKind,
    readonly matrix: MatrixRows,
  ) {}

  /** Where the rows of `matrix.element(m, ...)` are counted from. */
  startOf(m: number): number {
    return this.starts[this.matrix.blockOf[m]];
  }

  /**
   * Visits each row r with c_r* / weight_r, where X̃_mn = Σ c_r x_r. The basis is unitary, so that x_r is the real
   * part of the sum of these coefficients times X̃_mn over all m and n.
   */
  forInverse(m: number, n: number, visit: (row: number, re: number, im: number) => void): void {
    const [start, weights] = [this.startOf(m), this.matrix.weights[this.matrix.blockOf[m]]];
    for (const { row, re, im } of this.matrix.element(m, n))
      visit(start + row, re / weights[row], -im / weights[row]);
  }
}

/** Lays out groups of fields; the fields of a group alternate block by block. Gives the weight of every row. */
function arrange(groups: readonly (readonly Field[])[]): number[] {
  const weights: number[] = [];
  for (const fields of groups)
    fields[0]?.matrix.weights.forEach((block) => {
      for (const field of fields) {
        field.starts.push(weights.length);
        for (const weight of block) weights.push(weight);
      }
    });
  return weights;
}

export class Layout {
  readonly packs: number;
  /** The irreducible momenta as points of the mesh, the last one repeated to fill the last pack. */
  readonly points: readonly number[];
  readonly momenta: readonly Vec3[];
  readonly channels: ReadonlyMap<Channel, Field>;
  readonly loops: Readonly<Record<LoopKind, Field>>;
  readonly vertexWeights: readonly number[];
  readonly loopWeights: readonly number[];

  constructor(readonly plan: FlowPlan) {
    const { wedge, mesh, basis, pairs, channels } = plan;
    this.packs = Math.ceil(wedge.points.length / PACK);
    this.points = range(this.packs * PACK).map((i) => wedge.points[Math.min(i, wedge.points.length - 1)]);
    this.momenta = this.points.map((point) => mesh.momentum(point));
    const fieldOf = (kind: LoopKind): Field =>
      new Field(kind, new MatrixRows(basis.blocks[kind], basis.isReal, pairs.count));
    this.loops = { pp: fieldOf('pp'), ph: fieldOf('ph') };
    this.channels = new Map(
      channels.map((channel) => [channel, new Field(kindOf(channel), this.loops[kindOf(channel)].matrix)]),
    );
    const fields = [...this.channels.values()];
    this.vertexWeights = arrange(['pp', 'ph'].map((wanted) => fields.filter(({ kind }) => kind === wanted)));
    this.loopWeights = arrange([[this.loops.pp], [this.loops.ph]]);
  }

  get vertexRows(): number {
    return this.vertexWeights.length;
  }

  get loopRows(): number {
    return this.loopWeights.length;
  }

  /** The length of an array with so many rows. */
  lengthOf(rows: number): number {
    return this.packs * rows * PACK;
  }

  /** Where momentum q of a row lies in an array with so many rows. */
  at(rows: number, row: number, q: number): number {
    return (Math.floor(q / PACK) * rows + row) * PACK + (q % PACK);
  }

  /** τₙ − τₘ of the anchors, in cells. Its components are whole or half numbers. */
  gaugeShift(m: number, n: number): Vec3 {
    const { basis, pairs } = this.plan;
    return times(minus(basis.gauge[pairs.anchorSite(m)], basis.gauge[pairs.anchorSite(n)]), 0.5);
  }

  /** exp(−iq·d) at each momentum. */
  wave(d: Vec3): Complex[] {
    return this.momenta.map((q) => turn(-dot(q, d)));
  }

  /** Complex functions of the momenta as an array in which each has two rows. */
  rowsOf(functions: readonly (readonly Complex[])[]): Float64Array {
    const rows = 2 * functions.length;
    const array = new Float64Array(this.lengthOf(rows));
    functions.forEach((values, i) =>
      values.forEach(({ re, im }, q) => {
        array[this.at(rows, 2 * i, q)] = re;
        array[this.at(rows, 2 * i + 1, q)] = im;
      }),
    );
    return array;
  }
}
