/** The exchange part of the self-energy in the truncated unity: Σ_A(R) = Σ_j S_j(R) ρ_j(±R + shift). */
import {
  Complex,
  ComplexView,
  complexSum,
  f64,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  when,
} from '../language';
import { PACK } from './rows';

/**
 * sums[q][j] = weight(q) Σ coefficient · source[row](q) · wave(q) at the irreducible momenta, and 0 at the others.
 * `slots[q]` is the place of q among them, or −1; `waves` is [slot][wave], and complex arrays have re and im in turn.
 */
export const exchangeSumsKernel = kernel(
  'exchange-sums',
  {
    source: input(f64),
    slots: input(index),
    weights: input(f64),
    waves: input(f64),
    starts: input(index),
    rowOf: input(index),
    waveOf: input(index),
    coefficients: input(f64),
    sumsRe: output(f64, { each: 'sumCount' }),
    sumsIm: output(f64, { each: 'sumCount' }),
    sumCount: scalar(index),
    waveCount: scalar(index),
    rows: scalar(index),
  },
  (args, chunk) =>
    chunk.forEach((q) => {
      const slot = args.slots.load(q);
      const out = new ComplexView(args.sumsRe, args.sumsIm).from(q.mul(args.sumCount));
      const fill = (): void => {
        const source = args.source.from(slot.div(PACK).mul(args.rows).mul(PACK).add(slot.rem(PACK)), PACK);
        const waves = ComplexView.interleaved(args.waves).from(slot.mul(args.waveCount));
        loop(0, args.sumCount, (j) => {
          const total = complexSum(q);
          loop(args.starts.load(j), args.starts.load(j.add(1)), (term) => {
            const value = ComplexView.interleaved(args.coefficients)
              .load(term)
              .scale(source.load(args.rowOf.load(term)));
            total.update((sum) => sum.addProduct(value, waves.load(args.waveOf.load(term))));
          });
          out.store(j, total.get().scale(args.weights.load(slot)));
        });
      };
      when(slot.lt(0), () => loop(0, args.sumCount, (j) => out.store(j, new Complex(real(0)))), fill);
    }),
);

/** result[R][A] = Σ sums[j][R] · density[cells[shiftOf[j]][R]][entryOf[j]] over the j of A. An item is a cell R. */
export const exchangeKernel = kernel(
  'exchange',
  {
    sumsRe: input(f64),
    sumsIm: input(f64),
    density: input(f64),
    starts: input(index),
    shiftOf: input(index),
    entryOf: input(index),
    cells: input(index),
    result: output(f64, { each: 'cellSize' }),
    cellSize: scalar(index),
    count: scalar(index),
  },
  (args, chunk) =>
    chunk.forLanes((cell) => {
      const entries = args.cellSize.div(2);
      loop(0, entries, (entry) => {
        const total = complexSum(cell);
        loop(args.starts.load(entry), args.starts.load(entry.add(1)), (j) => {
          const there = args.cells.load(args.shiftOf.load(j).mul(args.count).add(cell));
          const density = ComplexView.interleaved(args.density).load(
            there.mul(entries).add(args.entryOf.load(j)),
          );
          total.update((sum) =>
            sum.addProduct(
              new ComplexView(args.sumsRe, args.sumsIm).load(j.mul(args.count).add(cell)),
              density,
            ),
          );
        });
        ComplexView.interleaved(args.result).store(cell.mul(entries).add(entry), total.get());
      });
    }),
);
