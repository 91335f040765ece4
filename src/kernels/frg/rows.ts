/**
 * Functions of the irreducible momenta are stored as [pack][row][lane]: a row is one real number for each momentum,
 * and a pack holds PACK momenta. The layout is the same on every target, and so is a checkpoint.
 */
import {
  type Index,
  type IndexLike,
  type Real,
  type View,
  f64,
  index,
  input,
  kernel,
  laneGroups,
  loop,
  output,
  real,
  scalar,
  variable,
} from '../language';
import type { NumberType } from '../language/tree';
import { SPARSE } from '../vectors';

export const PACK = 8;

/** The rows from `first` on, counted through all packs, for some lanes of a pack. */
export const packRows = <T extends NumberType>(buffer: View<T>, first: Index, lanes: Index): View<T> =>
  buffer.from(first.mul(PACK).add(lanes), PACK);

/** For each group of lanes: its start plus Σ term(i) over begin ≤ i < end. `term` does what all groups share first. */
function sumOver(
  begin: IndexLike,
  end: IndexLike,
  term: (i: Index) => (lanes: Index) => Real,
  start?: (lanes: Index) => Real,
): Real[] {
  const groups = laneGroups(PACK);
  const totals = groups.map((lanes) => variable((start?.(lanes) ?? real(0)).spread(lanes)));
  loop(begin, end, (i) => {
    const at = term(i);
    groups.forEach((lanes, g) => totals[g].update((total) => total.add(at(lanes))));
  });
  return totals.map((total) => total.get());
}

const storePack = (buffer: View<'f64'>, row: Index, values: readonly Real[]): void =>
  laneGroups(PACK).forEach((lanes, g) => packRows(buffer, row, lanes).store(0, values[g]));

interface SparseViews {
  readonly starts: View<'index'>;
  readonly columns: View<'index'>;
  readonly values: View<'f64'>;
}

/** One row of a sparse matrix applied to the rows of `source` that start at `first`. */
const sparseRow = (
  { starts, columns, values }: SparseViews,
  row: Index,
  source: View<'f64'>,
  first: Index,
  start?: (lanes: Index) => Real,
): Real[] =>
  sumOver(
    starts.load(row),
    starts.load(row.add(1)),
    (entry) => {
      const [column, value] = [columns.load(entry), values.load(entry)];
      return (lanes) => packRows(source, first.add(column), lanes).load().mul(value);
    },
    start,
  );

/** The same sparse matrix applied at every momentum. An item is a pack. */
export const mixRowsKernel = kernel(
  'mix-rows',
  {
    ...SPARSE,
    source: input(f64),
    result: output(f64, { each: 'packSize' }),
    packSize: scalar(index),
    sourceRows: scalar(index),
  },
  (args, chunk) =>
    chunk.forEach((pack) => {
      const rows = args.packSize.div(PACK);
      loop(0, rows, (row) =>
        storePack(
          args.result,
          pack.mul(rows).add(row),
          sparseRow(args, row, args.source, pack.mul(args.sourceRows)),
        ),
      );
    }),
);

/** amplitudes[j] = Σ_q source[rowOf[j]] · waves[waveOf[j]]. The waves are [wave][pack][lane], with the weights of q. */
export const analysisKernel = kernel(
  'analyze-rows',
  {
    source: input(f64),
    waves: input(f64),
    rowOf: input(index),
    waveOf: input(index),
    amplitudes: output(f64),
    rows: scalar(index),
    packs: scalar(index),
  },
  ({ source, waves, rowOf, waveOf, amplitudes, rows, packs }, chunk) =>
    chunk.forEach((j) => {
      const [row, wave] = [rowOf.load(j), waveOf.load(j).mul(packs)];
      const totals = sumOver(
        0,
        packs,
        (pack) => (lanes) =>
          packRows(source, pack.mul(rows).add(row), lanes)
            .load()
            .mul(packRows(waves, wave.add(pack), lanes).load()),
      );
      amplitudes.store(j, totals.reduce((a, b) => a.add(b)).sumLanes());
    }),
);

/** result = source + offset + matrix · waves, with the waves as rows. An item is a pack. */
export const synthesisKernel = kernel(
  'synthesize-rows',
  {
    ...SPARSE,
    source: input(f64),
    offset: input(f64),
    waves: input(f64),
    result: output(f64, { each: 'packSize' }),
    packSize: scalar(index),
    waveRows: scalar(index),
  },
  (args, chunk) =>
    chunk.forEach((pack) => {
      const rows = args.packSize.div(PACK);
      loop(0, rows, (row) => {
        const at = pack.mul(rows).add(row);
        const start = (lanes: Index): Real =>
          packRows(args.source, at, lanes)
            .load()
            .add(packRows(args.offset, at, lanes).load());
        storePack(args.result, at, sparseRow(args, row, args.waves, pack.mul(args.waveRows), start));
      });
    }),
);

/**
 * The largest |z|² in each pack, or NaN if there is one. The parts of z_i are the rows 2i and 2i + 1 of
 * matrix · source, plus the rows offsetOf[i] and offsetOf[i] + 1 of `offsets`.
 */
export const peakKernel = kernel(
  'peak-of-rows',
  {
    ...SPARSE,
    source: input(f64),
    offsets: input(f64),
    offsetOf: input(index),
    peaks: output(f64),
    count: scalar(index),
    sourceRows: scalar(index),
    offsetRows: scalar(index),
  },
  (args, chunk) =>
    chunk.forEach((pack) => {
      const zero = real(0).spread(laneGroups(PACK)[0]);
      const [peak, poison] = [variable(zero), variable(zero)];
      loop(0, args.count, (i) => {
        const offset = pack.mul(args.offsetRows).add(args.offsetOf.load(i));
        const [re, im] = [0, 1].map((part) =>
          sparseRow(args, i.mul(2).add(part), args.source, pack.mul(args.sourceRows), (lanes) =>
            packRows(args.offsets, offset, lanes).load(part),
          ),
        );
        const squares = re.map((x, g) => x.square().add(im[g].square()));
        peak.update((most) => most.max(squares.reduce((a, b) => a.max(b))));
        poison.update((total) => total.add(squares.reduce((a, b) => a.add(b))));
      });
      const all = poison.get().sumLanes();
      args.peaks.store(
        pack,
        peak
          .get()
          .reduceLanes((a, b) => a.max(b))
          .add(all.sub(all)),
      );
    }),
);

/** Σ weights[row] · source[row]² for each momentum. */
export const normKernel = kernel(
  'norm-of-rows',
  { source: input(f64), weights: input(f64), norms: output(f64, { each: PACK }), rows: scalar(index) },
  ({ source, weights, norms, rows }, chunk) =>
    chunk.forEach((pack) => {
      const term =
        (row: Index) =>
        (lanes: Index): Real =>
          packRows(source, pack.mul(rows).add(row), lanes).load().square().mul(weights.load(row));
      storePack(norms, pack, sumOver(0, rows, term));
    }),
);
