/** Arithmetic on long vectors. */
import { memoize, range } from '../math/lists';
import { type Real, f64, index, input, kernel, loop, output, real, scalar, variable } from './language';
import type { Input, Output, Scalar } from './language/signature';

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
