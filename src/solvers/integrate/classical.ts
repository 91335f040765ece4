/** Rules that refine the whole range at once: Gauss of fixed or rising order, Romberg, and tanh-sinh. */
import { gaussLegendre } from '../../math/gauss';
import { range } from '../../math/lists';
import { rombergRow } from '../../math/sampled';
import {
  EPSILON,
  type Estimate,
  type Goal,
  type Sampler,
  added,
  distance,
  failed,
  meets,
  norm,
  nothing,
  rethrowUnlessBudget,
  sampleAt,
  scaled,
  weightedSum,
} from './estimate';

export function gauss(sampler: Sampler, a: number, b: number, points: number): Estimate {
  const { nodes, weights } = gaussLegendre(points);
  const [centre, half] = [a / 2 + b / 2, b / 2 - a / 2];
  return weightedSum(
    sampler,
    nodes.map((t) => centre + half * t),
    weights.map((weight) => half * weight),
  );
}

interface Stages {
  readonly first: number;
  /** The first stage that may be accepted. */
  readonly least: number;
  readonly most: number;
  /** How many successive changes count for the error. */
  readonly changes?: number;
}

/** Refines until successive estimates agree. */
function untilAgreement(
  width: number,
  goal: Goal,
  stages: Stages,
  estimateAt: (stage: number) => Estimate,
): Estimate {
  let best = failed(width, 'budget-spent');
  const changes: number[] = [];
  try {
    for (let stage = stages.first; stage <= stages.most; stage++) {
      const next = estimateAt(stage);
      if (next.status !== 'converged') return next;
      changes.unshift(stage === stages.first ? Infinity : distance(next.value, best.value));
      const change = Math.max(...changes.slice(0, stages.changes ?? 1), 4 * EPSILON * next.magnitude);
      best = { ...next, error: next.error + change };
      if (stage >= stages.least && meets(goal, best)) return best;
    }
  } catch (cause) {
    rethrowUnlessBudget(cause);
    return { ...best, status: 'budget-spent' };
  }
  return { ...best, status: 'order-limit' };
}

export const risingGauss = (
  sampler: Sampler,
  a: number,
  b: number,
  goal: Goal,
  least: number,
  most: number,
): Estimate =>
  untilAgreement(sampler.width, goal, { first: least, least, most }, (points) =>
    gauss(sampler, a, b, points),
  );

/** Level k has 2ᵏ intervals. */
export function romberg(
  sampler: Sampler,
  a: number,
  b: number,
  goal: Goal,
  least: number,
  most: number,
): Estimate {
  let trapezoid = nothing(sampler.width);
  let rows: number[][] = trapezoid.value.map(() => []);
  const table: number[][][] = [];
  return untilAgreement(sampler.width, goal, { first: 0, least, most }, (level) => {
    const step = (b - a) / 2 ** level;
    const points = level === 0 ? [a, b] : range(2 ** (level - 1)).map((i) => a + (2 * i + 1) * step);
    const weights = points.map(() => (level === 0 ? step / 2 : step));
    trapezoid = added(scaled(trapezoid, 0.5), weightedSum(sampler, points, weights));
    rows = rows.map((row, c) => rombergRow(row, trapezoid.value[c]));
    table.push(range(level + 1).map((j) => rows.map((row) => row[j])));
    return { ...trapezoid, value: table[level][level], table };
  });
}

/** The node and weight at t of the double-exponential map onto (a, b), of which one end may be infinite. */
function doubleExponential(a: number, b: number, t: number): [x: number, weight: number] {
  const [u, slope] = [Math.PI * Math.sinh(t), Math.PI * Math.cosh(t)];
  if (a === -Infinity || b === Infinity) {
    const d = Math.exp(u / 2);
    return [b === Infinity ? a + d : b - d, (d * slope) / 2];
  }
  const fraction = 1 / (1 + Math.exp(Math.abs(u)));
  const d = 2 * fraction * (b / 2 - a / 2);
  return [t < 0 ? a + d : b - d, d * (1 - fraction) * slope];
}

/** The trapezoid rule in t, with the step 2⁻ᵏ at level k. What lies beyond the outermost usable nodes counts as error. */
export function tanhSinh(
  sampler: Sampler,
  a: number,
  b: number,
  goal: Goal,
  least: number,
  most: number,
): Estimate {
  const { width, stride } = sampler;
  let sum = nothing(width);
  const outermost = [-1, 1].map((side) => ({ side, t: 0, size: 0, bound: 6.1 }));
  return untilAgreement(width, goal, { first: 0, least, most, changes: 2 }, (level) => {
    const step = 2 ** -level;
    const count = Math.floor(6 / step);
    const nodes = range(2 * count + 1)
      .filter((i) => level === 0 || (i - count) % 2 !== 0)
      .map((i) => [(i - count) * step, ...doubleExponential(a, b, (i - count) * step)])
      .filter(([t, x]) => x > a && x < b && Math.abs(t) < outermost[t < 0 ? 0 : 1].bound);
    const points = nodes.map(([, x]) => x);
    const values = sampleAt(sampler, points);
    nodes.forEach(([t, , weight], i) => {
      const end = outermost[t < 0 ? 0 : 1];
      const size = weight * norm(values, i * stride, width);
      if (size < Infinity && Math.abs(t) > end.t) Object.assign(end, { t: Math.abs(t), size });
      // Far out, f may overflow where its term no longer matters.
      if (size < Infinity || Math.abs(t) < 2) return;
      end.bound = Math.min(end.bound, Math.abs(t));
      values.fill(0, i * stride, (i + 1) * stride);
    });
    const weights = nodes.map(([, , weight]) => weight * step);
    sum = added(scaled(sum, 0.5), weightedSum(sampler, points, weights, values));
    const gap = outermost.find(({ t, bound }) => bound < t);
    if (gap) return failed(width, 'not-finite', [doubleExponential(a, b, gap.side * gap.bound)[0]]);
    return { ...sum, error: sum.error + outermost[0].size + outermost[1].size };
  });
}
