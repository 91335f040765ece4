/** One rule inside another. The errors of inner integrals are integrated along with their values. */
import { errorOfFaults } from '../../errors';
import {
  type Level,
  type LineRule,
  PointsCodec,
  type Tolerance,
  WeightCodec,
  rangeFaults,
} from '../../ir/integrate/integral';
import { limitsAt, resolve } from './domain';
import {
  BUDGET_SPENT,
  type Estimate,
  type Goal,
  ROUNDING_FLOOR,
  type Sampler,
  allowedError,
  norm,
} from './estimate';
import { integrateLine } from './line';

export const goalOf = ({ abs, rel = 0 }: Tolerance): Goal => ({
  abs: abs ?? 0,
  rel,
  floor: abs === undefined ? ROUNDING_FLOOR : 0,
});

/** An inner integral that needs more is taken as it stands, with its error. */
const MOST_INNER_PANELS = 400;
const NO_POINTS: readonly number[] = [];

export interface Nest {
  readonly integrand: Sampler;
  readonly levels: readonly Level[];
  readonly rule: LineRule;
  readonly details: boolean;
  readonly parameter: unknown;
}

/** The integrand along its last variable, with the others as they stand in x. */
function lastVariable(integrand: Sampler, x: Float64Array): Sampler {
  const d = x.length;
  let points = new Float64Array(0);
  const sample: Sampler['sample'] = (last, count, out) => {
    if (points.length < count * d) points = new Float64Array(2 * count * d);
    for (let i = 0; i < count; i++) {
      for (let k = 0; k < d - 1; k++) points[i * d + k] = x[k];
      points[i * d + d - 1] = last[i];
    }
    integrand.sample(points, count, out);
  };
  return { width: integrand.width, stride: integrand.stride, sample };
}

const ALONE = new Float64Array(1);

/** `share` is the part of its own tolerance that each level leaves to the next. */
function nested({ integrand, levels, rule, details, parameter }: Nest, goal: Goal, share: number): Estimate {
  const d = levels.length;
  const { width } = integrand;
  const x = d === 1 ? ALONE : new Float64Array(d);
  const innermost = d === 1 ? integrand : lastVariable(integrand, x);

  function over(k: number, given: Goal): Estimate {
    const level = levels[k];
    const own = level.tolerance ? goalOf(level.tolerance) : given;
    const [lower, upper] = limitsAt(level, x, k, parameter);
    const weight = level.weight && resolve(level.weight, WeightCodec, x, k, parameter);
    const breakpoints = resolve(level.breakpoints ?? NO_POINTS, PointsCodec, x, k, parameter);
    const method = level.method ?? rule;
    const kronrod = method.kind === 'gauss-kronrod' ? method : undefined;
    const faults = weight || !kronrod ? rangeFaults(lower, upper, weight, method) : undefined;
    if (faults?.length) throw errorOfFaults(faults);
    const line = { lower, upper, weight, breakpoints };
    const options = {
      rule: method,
      points: kronrod?.points ?? (d > 2 ? 15 : 21),
      panels: kronrod?.panels ?? (d === 1 ? 8 : d === 2 ? 2 : 1),
      mostPanels:
        k === 0 ? Infinity : MOST_INNER_PANELS + (kronrod?.panels ?? 0) * 2 + breakpoints.length * 4,
      vigilant: d === 1,
      details: details && k === 0,
    };
    if (k === d - 1) return integrateLine(innermost, line, own, options);

    const inner = {
      abs: (share * own.abs) / Math.max(Math.abs(upper - lower), 1e-300),
      rel: share * (own.rel || 1e-10),
      floor: ROUNDING_FLOOR / 4,
    };
    let blame: Estimate | undefined;
    // An inner integral that does not exist counts as a singular point of this level, which may be harmless.
    const sample: Sampler['sample'] = (points, count, out) => {
      for (let i = 0, at = 0; i < count; i++) {
        x[k] = points[i];
        const estimate = over(k + 1, inner);
        const { value, error, magnitude, status, where } = estimate;
        if (status === 'budget-spent' && !where) throw BUDGET_SPENT;
        if (!(error < Infinity)) blame = { ...estimate, where: [points[i], ...(where ?? [])] };
        for (let c = 0; c < width; c++) out[at++] = error < Infinity ? value[c] : NaN;
        out[at++] = error;
        out[at++] = magnitude;
      }
    };
    const estimate = integrateLine({ width, stride: width + 2, sample }, line, own, options);
    return estimate.status === 'not-finite' && blame
      ? { ...estimate, status: blame.status, where: blame.where }
      : estimate;
  }
  return over(0, goal);
}

/** If the inner integrals cancel, their errors may be too large for the sum: they are then done again, more closely. */
export function iterated(nest: Nest, goal: Goal): Estimate {
  const first = nested(nest, goal, 1 / 4);
  const { levels, rule } = nest;
  // Where every sample was zero, about a million more look again.
  if (
    first.magnitude === 0 &&
    levels.length > 1 &&
    levels.length < 4 &&
    rule.kind === 'gauss-kronrod' &&
    !rule.panels
  )
    return iterated({ ...nest, rule: { ...rule, panels: levels.length === 2 ? 32 : 6 } }, goal);
  if (first.status !== 'roundoff' || !first.inherited) return first;
  const second = nested(
    nest,
    goal,
    allowedError(goal, norm(first.value), first.magnitude) / first.inherited / 1000,
  );
  return second.error < first.error ? second : first;
}
