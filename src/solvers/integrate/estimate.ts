/** What all rules take and give. */
import type { IntegralStatus } from '../../ir/integrate/integral';

export const EPSILON = Number.EPSILON;

/** An integrand. The coordinates of a point are contiguous, and so are its values. */
export interface Sampler {
  /** The numbers in a value. */
  readonly width: number;
  /** The numbers written for a point. An inner integral adds two to its value: its error and its ∫|f|. */
  readonly stride: number;
  /** Throws `BUDGET_SPENT` rather than exceed the budget. */
  sample(points: Float64Array, count: number, out: Float64Array): void;
}

export const BUDGET_SPENT = new Error('The budget of evaluations is spent.');

export function rethrowUnlessBudget(cause: unknown): void {
  if (cause !== BUDGET_SPENT) throw cause;
}

export interface Goal {
  readonly abs: number;
  readonly rel: number;
  /** An error of this fraction of ∫|f| is always accepted, so that an integral may vanish. */
  readonly floor: number;
}

export const ROUNDING_FLOOR = 200 * EPSILON;

export const allowedError = ({ abs, rel, floor }: Goal, size: number, magnitude: number): number =>
  Math.max(abs, rel * size, floor * magnitude);

export interface Part {
  readonly left: number;
  readonly right: number;
  readonly value: number[];
  readonly error: number;
  readonly status?: IntegralStatus;
}

export interface Estimate {
  value: number[];
  error: number;
  /** About ∫|f|. */
  magnitude: number;
  status: IntegralStatus | 'not-finite';
  /** The point that is to blame for a failure, or its first coordinates. */
  where?: number[];
  /** The share of the error that comes from inner integrals. */
  inherited?: number;
  standardError?: number;
  panels?: Part[];
  cycles?: Part[];
  /** Romberg's, indexed by row, column and component. */
  table?: number[][][];
}

export const zeros = (length: number): number[] => new Array<number>(length).fill(0);

export const nothing = (width: number): Estimate => ({
  value: zeros(width),
  error: 0,
  magnitude: 0,
  status: 'converged',
});

export const failed = (width: number, status: Estimate['status'], where?: number[]): Estimate => ({
  value: zeros(width).fill(NaN),
  error: Infinity,
  magnitude: NaN,
  status,
  where,
});

/** √(a² + b²) of two moduli, without overflow. Math.hypot is ten times slower. */
export function hypot(a: number, b: number): number {
  if (a === 0 || b === 0) return a + b;
  return a > b ? a * Math.sqrt(1 + (b / a) * (b / a)) : b * Math.sqrt(1 + (a / b) * (a / b));
}

export function norm(values: ArrayLike<number>, at: number = 0, count: number = values.length): number {
  let total = Math.abs(values[at]);
  for (let c = 1; c < count; c++) total = hypot(total, Math.abs(values[at + c]));
  return total;
}

export const distance = (a: readonly number[], b: readonly number[]): number =>
  norm(a.map((x, c) => x - b[c]));

export const meets = (goal: Goal, { value, error, magnitude }: Estimate): boolean =>
  error <= allowedError(goal, norm(value), magnitude);

export function scaled(estimate: Estimate, factor: number): Estimate {
  if (factor === 1) return estimate;
  const size = Math.abs(factor);
  const times = (value: number[]): number[] => value.map((x) => factor * x + 0);
  const part = (each: Part): Part => ({ ...each, value: times(each.value), error: size * each.error });
  return {
    ...estimate,
    value: times(estimate.value),
    error: size * estimate.error,
    magnitude: size * estimate.magnitude,
    standardError: estimate.standardError && size * estimate.standardError,
    panels: estimate.panels?.map(part),
    cycles: estimate.cycles?.map(part),
    table: estimate.table?.map((row) => row.map(times)),
  };
}

/** The sum, with the status of the first that failed. */
export function added(a: Estimate, b: Estimate): Estimate {
  const { status, where } = a.status === 'converged' || a.status === 'roundoff' ? b : a;
  const both = (x?: Part[], y?: Part[]): Part[] | undefined => (x && y ? [...x, ...y] : (x ?? y));
  return {
    value: a.value.map((x, c) => x + b.value[c]),
    error: a.error + b.error,
    magnitude: a.magnitude + b.magnitude,
    inherited: (a.inherited ?? 0) + (b.inherited ?? 0),
    status: status === 'converged' ? a.status : status,
    where: where ?? a.where,
    panels: both(a.panels, b.panels),
    cycles: both(a.cycles, b.cycles),
    table: a.table ?? b.table,
  };
}

/** The values at a list of points. */
export function sampleAt(
  sampler: Sampler,
  points: ArrayLike<number>,
  count: number = points.length,
): Float64Array {
  const out = new Float64Array(count * sampler.stride);
  sampler.sample(Float64Array.from(points), count, out);
  return out;
}

/** Multiplies the numbers of one point. Zero stays zero, even where a change of variable has overflowed. */
export function weigh({ width, stride }: Sampler, out: Float64Array, point: number, factor: number): void {
  for (let c = 0, at = point * stride; c < stride; c++, at++)
    if (out[at] !== 0) out[at] *= c < width ? factor : Math.abs(factor);
}

/** Σ weights[i] · f(points[i]), for a rule without an error estimate of its own. */
export function weightedSum(
  sampler: Sampler,
  points: ArrayLike<number>,
  weights: ArrayLike<number>,
  out: Float64Array = sampleAt(sampler, points, weights.length),
): Estimate {
  const { width, stride } = sampler;
  const value = zeros(width);
  let [error, magnitude] = [0, 0];
  for (let i = 0; i < weights.length; i++) {
    const size = norm(out, i * stride, width);
    if (!(size < Infinity)) {
      const dimension = points.length / weights.length;
      return failed(width, 'not-finite', Array.from(points).slice(i * dimension, (i + 1) * dimension));
    }
    for (let c = 0; c < width; c++) value[c] += weights[i] * out[i * stride + c];
    magnitude += Math.abs(weights[i]) * (stride > width ? out[i * stride + width + 1] : size);
    if (stride > width) error += Math.abs(weights[i]) * out[i * stride + width];
  }
  return { value, error, magnitude, status: 'converged' };
}
