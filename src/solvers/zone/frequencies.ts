/** Rules in frequency that resolve the spectral function of any level, so that the integral over k can be the outer one. */
import { RenormError } from '../../errors';
import type { ZonePlan } from '../../ir/zone/plan';
import { dampedAt, overStates } from '../../ir/zone/self-energy';
import { complex } from '../../math/complex';
import { gaussLegendre } from '../../math/gauss';
import { range, sum } from '../../math/lists';
import { Matrix } from '../../math/matrix';

/** So many times T away from its edge, the Fermi function is 0 or 1 to rounding. */
export const THERMAL_REACH = 36;

export const fermi = (x: number, temperature: number): number =>
  temperature > 0 ? 1 / (Math.exp(x / temperature) + 1) : (1 - Math.sign(x)) / 2;

/** ζ = ω + μ − Σ(ω), real and imaginary parts in turn, as a number or as a matrix over all states. */
export function zetaAt(
  { sigma, bloch }: ZonePlan,
  mu: number,
  frequency: number,
): { zeta: number[]; damping: number } {
  const { value, damping } = dampedAt(sigma, frequency);
  if (sigma.size === 1) return { zeta: [frequency + mu - value.re[0], damping], damping };
  const { re, im } = overStates(
    Matrix.of(1, 1, () => complex(frequency + mu)),
    bloch.states,
  ).plus(overStates(value, bloch.states), -1);
  return { zeta: range(re.length).flatMap((i) => [re[i], im[i]]), damping };
}

export interface Window {
  readonly lower: number;
  readonly upper: number;
  /** Σ is needed at ω plus each of these, and the weight has a Fermi edge where such a sum is 0. */
  readonly shifts: readonly number[];
  weight(frequency: number): number;
  /** The integral of the weight over the frequencies that matter. */
  readonly area: number;
}

export interface FrequencyRule {
  /** [ω, weight], with the window's weight included. */
  readonly nodes: readonly (readonly [number, number])[];
  /** Relative. */
  readonly error: number;
}

const ORDER = 16;
const MOST_NODES = 3e5;

/** Gauss panels are halved until neither a pole of G nor one of the Fermi function comes close, and until they resolve a table. */
export function frequencyRule(plan: ZonePlan, mu: number, precision: number, window: Window): FrequencyRule {
  const { sigma, temperature, bloch } = plan;
  const { nodes, weights } = gaussLegendre(ORDER);
  const rho = (1e4 / precision) ** (1 / (2 * ORDER));
  /** The least distance of a pole, in half-widths of the panel. */
  const clearance = (rho - 1 / rho) / 2;
  const panel = (centre: number, half: number): [number, number][] =>
    range(ORDER).map((j) => [
      centre + half * nodes[j],
      half * weights[j] * window.weight(centre + half * nodes[j]),
    ]);

  /** How far ζ moves over the panel, and how near it comes to a level. */
  function course(centre: number, half: number): { variation: number; distance: number } {
    const middle = sigma.at(centre);
    let [variation, distance] = [0, Infinity];
    for (const t of [-1, -0.5, 0, 0.5, 1]) {
      const { value, damping } = dampedAt(sigma, centre + t * half);
      const change = value.plus(middle, -1);
      variation = Math.max(
        variation,
        sigma.size === 1
          ? Math.hypot(t * half - change.re[0], change.im[0])
          : Math.abs(t) * half + change.norm(),
      );
      const [x, blur] =
        sigma.size === 1 ? [centre + t * half + mu - value.re[0], 0] : [centre + t * half + mu, value.norm()];
      distance = Math.min(
        distance,
        Math.hypot(damping, Math.max(0, bloch.bounds[0] - x - blur, x - blur - bloch.bounds[1])),
      );
    }
    return { variation, distance };
  }

  /** A table is only piecewise smooth. A change δΣ alters the integrand by about δΣ / distance. */
  function roughness(centre: number, half: number, shift: number, distance: number): number {
    const halves = [-0.5, 0.5].flatMap((side) => panel(centre + side * half, half / 2));
    const middle = sigma.at(centre + shift);
    const miss = [...panel(centre, half), ...halves.map(([x, w]) => [x, -w])].reduce(
      (total, [x, w]) => total.plus(sigma.at(x + shift).plus(middle, -1), w),
      new Matrix(sigma.size),
    );
    return miss.norm() / distance / window.area;
  }

  const rule: [number, number][] = [];
  let error = precision / 100;
  function cover(centre: number, half: number): void {
    const courses = window.shifts.map((shift) => ({ shift, ...course(centre + shift, half) }));
    const isSmooth = courses.every(
      ({ shift, variation, distance }) =>
        variation * clearance <= distance &&
        (temperature === 0 ||
          half * clearance <=
            Math.hypot(Math.max(0, Math.abs(centre + shift) - half), Math.PI * temperature)),
    );
    const miss =
      isSmooth && sigma.table
        ? sum(courses.map(({ shift, distance }) => roughness(centre, half, shift, distance)))
        : 0;
    if (!isSmooth || (miss > precision / 300 && half > (sigma.table?.step ?? 0) / 64))
      return [-0.5, 0.5].forEach((side) => cover(centre + side * half, half / 2));
    error += miss;
    if (rule.push(...panel(centre, half)) > MOST_NODES)
      throw new RenormError(
        'too-large',
        `Near ω = ${centre.toPrecision(3)} the self-energy damps so little that the integral over frequency needs more than ${MOST_NODES} nodes. Add a small eta to it, or use a constant eta, which needs none.`,
      );
  }

  // Edges at 0 and at growing distances from it keep the digits of a long tail.
  const edges = [window.lower, window.upper, 0];
  for (let x = -4 * (bloch.spread + Math.abs(mu - bloch.centre)); x > window.lower; x *= 4) edges.push(x);
  const sorted = [...new Set(edges)]
    .filter((x) => x >= window.lower && x <= window.upper)
    .sort((a, b) => a - b);
  sorted.slice(1).forEach((end, i) => cover((sorted[i] + end) / 2, (end - sorted[i]) / 2));
  return { nodes: rule, error };
}
