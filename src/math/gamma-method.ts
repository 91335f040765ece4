/** Wolff's Gamma method: the error of a mean over a Markov chain, from the autocorrelation function. */
import { range, sum } from './lists';

export interface Autocorrelation {
  readonly error: number;
  /** The integrated autocorrelation time, in steps of the series: 1/2 without correlation. */
  readonly tau: number;
  readonly tauError: number;
  /** The last distance that is summed over. */
  readonly window: number;
  /** Γ(0) */
  readonly variance: number;
  /** Γ(t)/Γ(0) for t from 0 to the window. */
  readonly rho: readonly number[];
  /** Why the error is not to be trusted, if so. */
  readonly warning?: string;
}

const LEAST_WINDOW = 5;

/** `replicas` are the deviations from the common mean. S is the guess of τ_exp/τ_int that sets the window, unless that is `fixed`. */
export function gammaMethod(replicas: readonly Float64Array[], S: number, fixed?: number): Autocorrelation {
  const count = sum(replicas.map(({ length }) => length));
  const longest = Math.max(0, Math.floor(Math.max(...replicas.map(({ length }) => length)) / 2) - 1);
  const gamma = (t: number): number => {
    let [total, pairs] = [0, 0];
    for (const delta of replicas)
      for (let i = t; i < delta.length; i++, pairs++) total += delta[i - t] * delta[i];
    return total / pairs;
  };
  const variance = gamma(0);
  const tooShort = `${count} measurements are too few to find the autocorrelation time.`;
  if (variance === 0)
    return {
      error: 0,
      tau: 0.5,
      tauError: 0,
      window: 0,
      variance,
      rho: [1],
      warning: count < 2 ? tooShort : undefined,
    };
  const rho = [1];
  let [tau, isFound] = [0.5, fixed !== undefined];
  while (rho.length <= longest && (!isFound || rho.length <= (fixed ?? LEAST_WINDOW))) {
    const W = rho.length;
    rho.push(gamma(W) / variance);
    tau += rho[W];
    const decay = S / Math.log((2 * tau + 1) / (2 * tau - 1));
    isFound ||= tau <= 0.5 || Math.exp(-W / decay) < decay / Math.sqrt(W * count);
  }
  const window = rho.length - 1;
  const warning =
    tau <= 0
      ? `The autocorrelation time came out as ${tau.toPrecision(2)}, so the error is that of independent measurements. The series is too short or anticorrelated.`
      : !isFound || window < (fixed ?? LEAST_WINDOW)
        ? tooShort
        : undefined;
  return {
    error: Math.sqrt(((tau > 0 ? 2 * tau : 1) * variance) / count),
    tauError: Math.abs(tau) * Math.sqrt(Math.max(0, 4 * window + 6 - 2 * tau) / count),
    ...{ tau, window, variance, rho, warning },
  };
}

/** The gradient by central differences of fourth order, with a step for each argument. */
export function gradient(
  f: (values: number[]) => number,
  values: readonly number[],
  steps: readonly number[],
): number[] {
  return range(values.length).map((i) => {
    const difference = (h: number): number =>
      f(values.with(i, values[i] + h)) - f(values.with(i, values[i] - h));
    return steps[i] === 0 ? 0 : (8 * difference(steps[i]) - difference(2 * steps[i])) / (12 * steps[i]);
  });
}
