/** From a plan and an integrand to an estimate. */
import { type IntegralPlan, type Level, isLineRule } from '../../ir/integrate/integral';
import { adaptiveCubature } from './cubature';
import { checkSymmetry, fromCube, onUnitCube, reduceDomain } from './domain';
import { type Estimate, type Goal, failed, rethrowUnlessBudget, scaled, zeros } from './estimate';
import type { Integrand } from './integrand';
import { goalOf, iterated } from './iterated';
import { quasiRandom } from './quasi-random';
import { tensorGauss } from './tensor';

function overDomain(
  { ir, method, tolerance, budget }: IntegralPlan,
  levels: readonly Level[],
  integrand: Integrand,
  goal: Goal,
): Estimate {
  const { parameter } = integrand;
  if (isLineRule(method))
    return iterated({ integrand, levels, rule: method, details: ir.details ?? false, parameter }, goal);
  const d = levels.length;
  const cube = onUnitCube(integrand, levels, parameter, method.kind !== 'cubature' && method.log);
  let estimate =
    method.kind === 'cubature'
      ? ((budget > 1e4 ? tensorGauss(cube, d, goal, budget / 4) : undefined) ??
        adaptiveCubature(cube, d, goal))
      : quasiRandom(cube, d, method, tolerance && goal);
  // Cubature takes few samples of what looks like zero, so scattered points look again.
  if (method.kind === 'cubature' && estimate.magnitude === 0)
    estimate = quasiRandom(cube, d, { kind: 'sobol', points: 8192 }, goal);
  if (!estimate.where) return estimate;
  const x = new Float64Array(d);
  fromCube(levels, estimate.where, 0, x, parameter);
  return { ...estimate, where: Array.from(x) };
}

export function solveIntegral(plan: IntegralPlan, integrand: Integrand): Estimate {
  const { symmetry } = plan.ir;
  const goal = goalOf(plan.tolerance ?? {});
  if (!symmetry) return overDomain(plan, plan.levels, integrand, goal);
  try {
    checkSymmetry(integrand, plan.levels, symmetry, integrand.parameter);
  } catch (cause) {
    rethrowUnlessBudget(cause);
    return failed(integrand.width, 'budget-spent');
  }
  const { levels, copies } = reduceDomain(plan.levels, symmetry);
  if (!symmetry.odd?.length)
    return scaled(overDomain(plan, levels, integrand, { ...goal, abs: goal.abs / copies }), copies);
  // The halves of an odd integrand cancel only if they exist.
  const { status, where, magnitude } = overDomain(plan, levels, integrand, { abs: 0, rel: 0, floor: 1e-3 });
  const exists = status === 'converged' || status === 'fixed';
  return exists
    ? { value: zeros(integrand.width), error: 0, magnitude, status }
    : failed(integrand.width, status, where);
}
