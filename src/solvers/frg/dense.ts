/** From the rows that kernels work on to the matrices of a result. */
import { Dataset } from '../../ir/stored';
import { PACK } from '../../kernels/frg/rows';
import { Numbering, range } from '../../math/lists';
import { SparseBuilder } from '../../math/sparse';
import { type Vec3, keyOf, times } from '../../math/vec3';
import type { Field, Layout } from './layout';

/** factor · X_mn(q) at the irreducible momenta, over the pairs themselves. */
export function denseMatrices(layout: Layout, field: Field, source: Float64Array, factor: number): Dataset {
  const [momenta, size] = [layout.plan.wedge.points.length, layout.plan.pairs.count];
  const rows = source.length / layout.packs / PACK;
  const shifts = new Numbering<Vec3>((shift) => keyOf(times(shift, 2)));
  const builder = new SparseBuilder();
  // m, n and the gauge shift of each element, whose parts are two rows of the sparse matrix.
  const elements: number[] = [];
  field.matrix.forUpper((m, n) => {
    const first = (2 * elements.length) / 3;
    for (const { row, re, im } of field.matrix.element(m, n)) {
      builder.add(first, (field.startOf(m) + row) * PACK, re);
      builder.add(first + 1, (field.startOf(m) + row) * PACK, im);
    }
    elements.push(m, n, shifts.add(layout.gaugeShift(n, m)));
  });
  const { starts, columns, values } = builder.build((2 * elements.length) / 3);
  const waves = shifts.items.map((shift) => layout.wave(shift));
  const [re, im] = [0, 1].map(() => new Float64Array(momenta * size * size));
  for (const q of range(momenta)) {
    const first = layout.at(rows, 0, q);
    for (let e = 0, row = 0; e < elements.length; e += 3, row += 2) {
      let x = 0;
      let y = 0;
      for (let at = starts[row]; at < starts[row + 1]; at++) x += values[at] * source[first + columns[at]];
      for (let at = starts[row + 1]; at < starts[row + 2]; at++)
        y += values[at] * source[first + columns[at]];
      const wave = waves[elements[e + 2]][q];
      const here = (q * size + elements[e]) * size + elements[e + 1];
      const mirrored = (q * size + elements[e + 1]) * size + elements[e];
      re[here] = re[mirrored] = factor * (x * wave.re - y * wave.im);
      if (here !== mirrored) im[mirrored] = -(im[here] = factor * (x * wave.im + y * wave.re));
    }
  }
  return new Dataset([momenta, size, size], re, im);
}
