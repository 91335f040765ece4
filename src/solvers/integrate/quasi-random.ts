/** Means over independently scrambled point sets in the unit cube, whose spread gives a standard error. */
import type { QuasiRandom } from '../../ir/integrate/integral';
import { range, sum } from '../../math/lists';
import {
  halton,
  primes,
  primitivePolynomials,
  randomBits,
  randomDirections,
  sobol,
} from '../../math/point-sets';
import {
  type Estimate,
  type Goal,
  type Sampler,
  distance,
  failed,
  meets,
  norm,
  rethrowUnlessBudget,
  zeros,
} from './estimate';

const BATCH = 1024;

/** Student's 99.5 % quantile by its expansion in 1/ν, and the exact 63.7 for ν = 1. */
const coverage = (nu: number): number => (nu === 1 ? 63.7 : 2.576 + 4.92 / nu + 8.8 / nu ** 2 + 20 / nu ** 3);

/** With a goal, the points are doubled until it is met. In log mode, value and errors are logarithms. */
export function quasiRandom(sampler: Sampler, d: number, method: QuasiRandom, goal?: Goal): Estimate {
  const { points = 1024, estimates = 8, seed = 0, log } = method;
  const { width } = sampler;
  const random = randomBits(seed);
  const generators = method.kind === 'sobol' ? primitivePolynomials(d - 1) : primes(d);
  const sets = range(estimates).map(() =>
    method.kind === 'sobol'
      ? sobol(randomDirections(generators, random), random)
      : halton(generators, random),
  );
  const [u, f] = [new Float64Array(BATCH * d), new Float64Array(BATCH * width)];
  let sums = sets.map(() => zeros(width));
  // In log mode, the sums are in units of exp(shift).
  let [size, shift] = [0, -Number.MAX_VALUE];
  const exponentiate = (count: number): void => {
    const top = Math.max(shift, ...f.subarray(0, count).filter((y) => y < Infinity));
    sums = sums.map(([total]) => [total * Math.exp(shift - top)]);
    size *= Math.exp(shift - top);
    shift = top;
    for (let i = 0; i < count; i++) f[i] = Math.exp(f[i] - top);
  };
  let best = failed(width, 'budget-spent');
  try {
    for (let done = 0, n = points; best.status === 'budget-spent'; done = n, n *= 2) {
      for (let set = 0; set < estimates; set++)
        for (let first = done; first < n; first += BATCH) {
          const count = Math.min(BATCH, n - first);
          for (let i = 0; i < count; i++) sets[set](u, i * d);
          sampler.sample(u, count, f);
          if (log) exponentiate(count);
          for (let i = 0; i < count; i++) {
            size += norm(f, i * width, width);
            if (!(size < Infinity))
              return failed(width, 'not-finite', Array.from(u.subarray(i * d, (i + 1) * d)));
            for (let c = 0; c < width; c++) sums[set][c] += f[i * width + c];
          }
        }
      const means = sums.map((total) => total.map((y) => y / n));
      const value = range(width).map((c) => sum(means.map((mean) => mean[c])) / estimates);
      const standardError =
        norm(means.map((mean) => distance(mean, value))) / Math.sqrt(estimates * (estimates - 1));
      const error = coverage(estimates - 1) * standardError;
      best = { value, standardError, error, magnitude: size / n / estimates, status: 'budget-spent' };
      if (!goal) best.status = 'fixed';
      else if (meets(log ? { ...goal, abs: Math.exp(Math.log(goal.abs) - shift) } : goal, best))
        best.status = 'converged';
      const inLog = (y: number): number => Math.log(y) + shift;
      if (log)
        best = { ...best, value: value.map(inLog), error: inLog(error), standardError: inLog(standardError) };
    }
  } catch (cause) {
    rethrowUnlessBudget(cause);
  }
  return best;
}
