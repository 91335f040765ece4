/** The largest entry of a channel or loop over the whole mesh, from its irreducible part. */
import type { Device } from '../../backends/device';
import type { FlowPlan } from '../../ir/frg/plan';
import type { VertexTerm } from '../../ir/model/vertices';
import { representatives } from '../../ir/symmetry/group';
import { keepsVertices } from '../../ir/symmetry/invariance';
import { type Operation, isMonomial, matrixKey, momentumAction } from '../../ir/symmetry/operation';
import { imageCell } from '../../ir/symmetry/spatial';
import { PACK, peakKernel } from '../../kernels/frg/rows';
import { type Complex, ZERO, add, conj, conjIf, mul } from '../../math/complex';
import { groupBy, maxAbs } from '../../math/lists';
import { SparseBuilder } from '../../math/sparse';
import { compose, plus } from '../../math/vec3';
import { uploadSparse } from '../common/vectors';
import type { Field, Layout } from './layout';

/**
 * The operations under which the entries have to be looked at. Most only permute them. Not so one that mixes
 * orbitals, or one that keeps the bare vertex but not its division among the channels.
 */
function viewsOf({ reducers, model }: FlowPlan, bare: readonly VertexTerm[]): Operation[] {
  const keepsBare = keepsVertices(model.geometry, bare);
  const permuting = reducers.filter((operation) => isMonomial(operation) && keepsBare(operation));
  const { dimension } = model.geometry;
  return representatives(reducers, (view) =>
    permuting.map((other) =>
      matrixKey(compose(momentumAction(view, dimension), momentumAction(other, dimension))),
    ),
  );
}

/** Gives a function that finds the largest |X_mn(q)| of a field in `source`, with the bare terms of its own channel added. */
export function bindPeak(
  device: Device,
  layout: Layout,
  field: Field,
  source: Float64Array,
  bare: readonly VertexTerm[] = [],
): () => Promise<number> {
  const { plan, packs } = layout;
  const { pairs } = plan;
  const placed = bare.flatMap((term) => {
    const element = pairs.elementOf(term.channel, term);
    return element ? [{ ...element, value: term.value }] : [];
  });
  const bareAt = new Map(
    groupBy(placed, ({ m, n }) => m * pairs.count + n).map((same) => [
      same[0].m * pairs.count + same[0].n,
      same,
    ]),
  );
  const matrix = new SparseBuilder();
  const offsets: Complex[][] = [layout.momenta.map(() => ZERO)];
  const offsetOf: number[] = [];
  for (const view of viewsOf(plan, bare)) {
    const images = pairs.images(view, field.kind);
    field.matrix.forUpper((m, n) => {
      const entry = offsetOf.length;
      for (const x of images[m])
        for (const y of images[n])
          for (const term of field.matrix.element(x.state, y.state)) {
            const { re, im } = mul(mul(x.value, conj(y.value)), term);
            matrix.add(2 * entry, field.startOf(x.state) + term.row, re);
            matrix.add(2 * entry + 1, field.startOf(x.state) + term.row, im);
          }
      const waves = bareAt.get(m * pairs.count + n)?.map(({ cell, value }) => {
        const there = imageCell(view, pairs.anchorSite(m), pairs.anchorSite(n), cell);
        const wave = layout.wave(plus(there, layout.gaugeShift(images[m][0].state, images[n][0].state)));
        return wave.map((phase) => mul(phase, conjIf(view.antiunitary, value)));
      });
      offsetOf.push(
        waves ? 2 * (offsets.push(waves.reduce((a, b) => a.map((z, q) => add(z, b[q])))) - 1) : 0,
      );
    });
  }
  const sparse = matrix.build(2 * offsetOf.length);
  const peaks = device.allocate('f64', packs);
  const launch = device.bind(
    peakKernel,
    {
      ...uploadSparse(device, sparse),
      offsets: device.upload('f64', layout.rowsOf(offsets)),
      offsetOf: device.upload('index', offsetOf),
      ...{
        source,
        peaks,
        count: offsetOf.length,
        sourceRows: source.length / packs / PACK,
        offsetRows: 2 * offsets.length,
      },
    },
    { items: packs, work: 10 * sparse.values.length * PACK },
  );
  return async () => {
    await launch();
    return Math.sqrt(maxAbs(peaks));
  };
}
