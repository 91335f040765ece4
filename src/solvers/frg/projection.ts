/**
 * Φ_X = X + the bare vertex + what X can hold of the other channels. The sum over the irreducible momenta gives the
 * shared elements up to an average over the group; they are then exchanged and transformed back.
 */
import type { Device, Launch } from '../../backends/device';
import { transversals } from '../../ir/symmetry/group';
import { momentumAction } from '../../ir/symmetry/operation';
import { PACK, analysisKernel, synthesisKernel } from '../../kernels/frg/rows';
import { mul } from '../../math/complex';
import { Numbering } from '../../math/lists';
import { PairTable } from '../../math/pair-table';
import { type Sparse, SparseBuilder } from '../../math/sparse';
import { type Vec3, isZero, keyOf, negate, plus, pointsForward, times } from '../../math/vec3';
import { bindSparseProduct, uploadSparse } from '../common/vectors';
import type { Field, Layout } from './layout';
import { SharedElements } from './shared-elements';

/** The bare terms that each channel can hold, whichever they were given in. */
function bareRows(layout: Layout): Float64Array {
  const { plan, vertexRows } = layout;
  const rows = new Float64Array(layout.lengthOf(vertexRows));
  for (const [channel, field] of layout.channels)
    for (const term of plan.bare) {
      const element = plan.pairs.elementOf(channel, term);
      if (!element) continue;
      const values = layout
        .wave(plus(element.cell, layout.gaugeShift(element.m, element.n)))
        .map((phase) => mul(phase, term.value));
      field.forInverse(element.m, element.n, (row, re, im) =>
        values.forEach((value, q) => (rows[layout.at(vertexRows, row, q)] += re * value.re - im * value.im)),
      );
    }
  return rows;
}

/** A row together with cos(q·d), as wave 2i, or with −sin(q·d), as wave 2i + 1, for the i-th displacement d. */
interface Harmonics {
  readonly displacements: readonly Vec3[];
  readonly rowOf: readonly number[];
  readonly waveOf: readonly number[];
  /** From the amplitudes of the harmonics to the shared elements, and back. */
  readonly toElements: Sparse;
  readonly fromElements: Sparse;
}

function harmonicsOf(layout: Layout, { list }: SharedElements): Harmonics {
  const displacements = new Numbering<Vec3>((d) => keyOf(times(d, 2)));
  const [rowOf, waveOf]: number[][] = [[], []];
  const numbers = new PairTable(layout.vertexRows);
  const [toElements, fromElements] = [new SparseBuilder(), new SparseBuilder()];
  list.forEach(({ channel, m, n, cell }, element) => {
    const field = layout.channels.get(channel) as Field;
    const d = plus(cell, layout.gaugeShift(m, n));
    const sign = isZero(d) ? 0 : pointsForward(d) ? 1 : -1;
    const firstWave = 2 * displacements.add(sign < 0 ? negate(d) : d);
    const [start, weights] = [field.startOf(m), field.matrix.weights[field.matrix.blockOf[m]]];
    const couple = (row: number, wave: number, part: number, value: number): void => {
      if (Math.abs(value) < 1e-15) return;
      let harmonic = numbers.get(wave, start + row);
      if (harmonic < 0) {
        harmonic = numbers.set(wave, start + row, rowOf.push(start + row) - 1);
        waveOf.push(wave);
      }
      toElements.add(2 * element + part, harmonic, value);
      // The way back is the transpose. An element off the diagonal also stands for its conjugate.
      fromElements.add(harmonic, 2 * element + part, ((m === n ? 1 : 2) * value) / weights[row]);
    };
    for (const { row, re, im } of field.matrix.element(m, n)) {
      couple(row, firstWave, 0, re);
      couple(row, firstWave, 1, im);
      couple(row, firstWave + 1, 0, sign * im);
      couple(row, firstWave + 1, 1, -sign * re);
    }
  });
  return {
    displacements: displacements.items,
    rowOf,
    waveOf,
    toElements: toElements.build(2 * list.length),
    fromElements: fromElements.build(rowOf.length),
  };
}

/** The harmonics in the order of their rows, as the pattern of a sparse matrix from waves to rows. */
function byRow({ rowOf, waveOf }: Harmonics, rows: number): { pattern: Sparse; order: Int32Array } {
  const builder = new SparseBuilder();
  rowOf.forEach((row, harmonic) => builder.add(row, waveOf[harmonic], harmonic + 1));
  const pattern = builder.build(rows);
  return { pattern, order: Int32Array.from(pattern.values, (value) => value - 1) };
}

function withRows({ starts, columns, values }: Sparse, order: Int32Array): Sparse {
  const builder = new SparseBuilder();
  order.forEach((row, i) => {
    for (let entry = starts[row]; entry < starts[row + 1]; entry++)
      builder.add(i, columns[entry], values[entry]);
  });
  return builder.build(order.length);
}

/** Gives a function that writes Φ of the channels in `source` into `result`. */
export function bindProjection(
  device: Device,
  layout: Layout,
  source: Float64Array,
  result: Float64Array,
): () => Promise<void> {
  const { plan, packs, vertexRows: rows } = layout;
  const elements = new SharedElements(layout);
  const harmonics = harmonicsOf(layout, elements);
  const waves = harmonics.displacements.map((d) => layout.wave(d));
  const weightOf = (q: number): number => (plan.wedge.weights[q] ?? 0) / plan.mesh.count;
  const weighted = waves.flatMap((wave) => [
    wave.map(({ re }, q) => re * weightOf(q)),
    wave.map(({ im }, q) => im * weightOf(q)),
  ]);
  const amplitudes = device.allocate('f64', harmonics.rowOf.length);
  const analyze = device.bind(
    analysisKernel,
    {
      waves: device.upload('f64', weighted.flat()),
      rowOf: device.upload('index', harmonics.rowOf),
      waveOf: device.upload('index', harmonics.waveOf),
      ...{ source, amplitudes, rows, packs },
    },
    { items: amplitudes.length, work: 6 * packs * PACK },
  );
  const actions = plan.reducers.map((operation) => momentumAction(operation, plan.model.geometry.dimension));
  const averages = transversals(actions).map((set) => elements.average(set.map((i) => plan.reducers[i])));
  const { pattern, order } = byRow(harmonics, rows);
  const synthesis = uploadSparse(device, pattern);
  const stages = [
    harmonics.toElements,
    ...averages,
    elements.exchange,
    withRows(harmonics.fromElements, order),
  ];
  const work = [0, 1].map(() => device.allocate('f64', 2 * elements.list.length));
  const between: Launch[] = stages.map((matrix, i) =>
    bindSparseProduct(
      device,
      matrix,
      i === 0 ? amplitudes : work[(i + 1) % 2],
      i === stages.length - 1 ? synthesis.values : work[i % 2],
    ),
  );
  const synthesize = device.bind(
    synthesisKernel,
    {
      offset: device.upload('f64', bareRows(layout)),
      waves: device.upload('f64', layout.rowsOf(waves)),
      ...{ ...synthesis, source, result, packSize: rows * PACK, waveRows: 2 * waves.length },
    },
    { items: packs, work: 6 * (amplitudes.length + rows) * PACK },
  );
  return async () => {
    for (const launch of [analyze, ...between, synthesize]) await launch();
  };
}
