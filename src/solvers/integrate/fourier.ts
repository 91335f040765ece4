/** Integrals of f cos ωx or f sin ωx up to infinity, as extrapolated sums over cycles that alternate in sign. */
import { EpsilonTable } from '../../math/epsilon';
import { EPSILON, type Estimate, type Goal, type Part, added, allowedError, norm, nothing } from './estimate';

const MOST_CYCLES = 60;

const isUsable = ({ status }: Estimate): boolean => status === 'converged' || status === 'roundoff';

/**
 * From `start` onwards, in cycles of the signed `length`, an odd number of half periods. `before` is the rest of
 * the integral, which counts for the tolerance and is part of the result.
 */
export function withCycles(
  before: Estimate,
  start: number,
  length: number,
  goal: Goal,
  integrate: (left: number, right: number) => Estimate,
): Estimate {
  const tables = before.value.map(() => new EpsilonTable());
  const cycles: Part[] = [];
  let sum = nothing(tables.length);
  let best = before;
  for (let k = 0, alternations = 0; k < MOST_CYCLES && isUsable(best); k++) {
    const [left, right] = [start + k * length, start + (k + 1) * length].sort((x, y) => x - y);
    const cycle = integrate(left, right);
    const { value, error, status } = cycle;
    if (status === 'not-finite') return cycle;
    if (!isUsable(cycle)) return { ...best, error: Infinity, status, where: cycle.where };
    const overlap = value.reduce((total, x, c) => total + x * Math.sign(cycles[k - 1]?.value[c] ?? 0), 0);
    alternations = overlap < 0 || norm(value) <= error ? alternations + 1 : 0;
    cycles.push({ left, right, value, error, status });
    sum = added(sum, { ...cycle, panels: undefined });
    tables.forEach((table, c) => table.add(sum.value[c]));
    // Where f oscillates itself, the sums may creep, and the table cannot tell how far.
    const spread = (alternations >= 4 ? 4 : 1e4) * norm(tables.map((table) => table.error));
    const limit = tables.map((table) => table.limit);
    best = added(before, { ...sum, value: limit, error: sum.error + spread, cycles });
    const allowed = allowedError(goal, norm(best.value), best.magnitude);
    if (k >= 5 && spread <= Math.max(allowed / 10, 20 * EPSILON * sum.magnitude)) return best;
  }
  return isUsable(best) ? { ...best, status: 'cycle-limit' } : best;
}
