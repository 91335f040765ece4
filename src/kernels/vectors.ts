/** Arithmetic on long vectors. */
import { memoize, range } from '../math/lists';
import {
  type Real,
  f64,
  forLanes,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  variable,
} from './language';
import type { Input, Output, Scalar } from './language/signature';
import { entriesOf } from './matrix-product';

type Terms = { result: Output<'f64'> } & Record<`vector${number}`, Input<'f64'>> &
  Record<`weight${number}`, Scalar<'f64'>>;

/** result = Σ weightᵢ · vectorᵢ */
export const combinationKernel = memoize((terms: number) => {
  const parameters = range(terms).flatMap(
    (i) =>
      [
        [`vector${i}`, input(f64)],
        [`weight${i}`, scalar(f64)],
      ] as const,
  );
  const signature = { result: output(f64), ...Object.fromEntries(parameters) } as Terms;
  return kernel(`combination-${terms}`, signature, (args, chunk) =>
    chunk.forLanes((at) => {
      const term = (i: number): Real => args[`vector${i}`].load(at).mul(args[`weight${i}`]);
      args.result.store(
        at,
        range(terms).reduce((total, i) => total.add(term(i)), real(0)),
      );
    }),
  );
});

/** A sparse matrix in compressed rows, as parameters of a kernel. */
export const SPARSE = { starts: input(index), columns: input(index), values: input(f64) } as const;

/** result = matrix · vector. An item is a row. */
export const sparseProduct = kernel(
  'sparse-product',
  { ...SPARSE, vector: input(f64), result: output(f64) },
  ({ starts, columns, values, vector, result }, chunk) =>
    chunk.forEach((row) => {
      const total = variable(real(0));
      loop(starts.load(row), starts.load(row.add(1)), (entry) =>
        total.update((sum) => sum.add(values.load(entry).mul(vector.load(columns.load(entry))))),
      );
      result.store(row, total.get());
    }),
);

export const PEAK_BLOCK = 4096;

/** The largest |a − weight · b|² in each block of `count` entries, or NaN if there is one. Complex ones have re and im in turn. */
export const largestKernel = memoize((isReal: boolean) =>
  kernel(
    'largest',
    { a: input(f64), b: input(f64), peaks: output(f64), count: scalar(index), weight: scalar(f64) },
    ({ a, b, peaks, count, weight }, chunk) =>
      chunk.forEach((block) => {
        const [x, y] = [a, b].map((view) => entriesOf(view, isReal));
        const [peak, total] = [variable(real(0)), variable(real(0))];
        forLanes(block.mul(PEAK_BLOCK), block.add(1).mul(PEAK_BLOCK).min(count), (at) => {
          const square = x.load(at).sub(y.load(at).scale(weight)).norm();
          peak.update((most) => most.max(square.reduceLanes((p, q) => p.max(q))));
          total.update((sum) => sum.add(square.sumLanes()));
        });
        peaks.store(block, peak.get().add(total.get().sub(total.get())));
      }),
  ),
);
