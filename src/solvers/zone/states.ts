/** The local Green's function, the density of states and the density. */
import { Dataset, type Tree } from '../../ir/stored';
import type { Conditions, QuantityOf } from '../../ir/zone/description';
import { type ZonePlan, countsSharply } from '../../ir/zone/plan';
import { dampedAt } from '../../ir/zone/self-energy';
import type { ZoneSymmetry } from '../../ir/zone/symmetry';
import { digammaPhase } from '../../math/digamma';
import { type FamilyOptions, integratorOf } from './families';
import { THERMAL_REACH, fermi, frequencyRule, zetaAt } from './frequencies';
import type { Context, Integrator } from './integrator';
import type { Channel, Estimate, Job } from './job';
import type { Levels } from './levels';
import { spectrumOf } from './spectrum';

function traceOfLevels({ record }: Channel, { energies, weights }: Levels): number[] {
  let [re, im] = [0, 0];
  for (let at = 0; at < record.length; at += 3) {
    const [weight, x, y] = [record[at], record[at + 1], record[at + 2]];
    for (let i = 0; i < energies.length; i++) {
      const share = (weight * weights[i]) / ((x - energies[i]) ** 2 + y * y);
      re += share * (x - energies[i]);
      im -= share * y;
    }
  }
  return [re, im];
}

function greenFamily(
  { sigma, bloch: { states } }: ZonePlan,
  symmetry: ZoneSymmetry,
  whole: boolean,
): FamilyOptions {
  const isScalar = sigma.size === 1;
  const [stride, work] = [
    isScalar ? 3 : 1 + 2 * states ** 2,
    isScalar && !whole && states <= 3 ? 20 * states : 10 * states ** 3,
  ];
  return {
    integrand: { kind: 'green', isScalar, whole },
    symmetry,
    workOf: ({ record }) => (work * record.length) / stride,
    ...(whole ? { unfold: (value) => symmetry.unfold(value) } : isScalar && { ofLevels: traceOfLevels }),
  };
}

const sharpFamily = (
  { bloch: { dimension, states } }: ZonePlan,
  symmetry: ZoneSymmetry,
  cumulative: boolean,
): FamilyOptions => ({
  integrand: { kind: 'sharp', dimension, cumulative },
  symmetry,
  companions: 'slopes',
  workOf: () => 40 * states,
});

const column = (estimates: readonly Estimate[], of: (estimate: Estimate) => number): Dataset =>
  Dataset.reals(estimates.map(of));

export function* greenJob(
  context: Context,
  { kind, energies }: QuantityOf<'dos' | 'green'>,
  mu: number,
): Job<Tree> {
  const { plan } = context;
  const { bloch, symmetry, goal } = plan;
  if (countsSharply('dos', plan.sigma, plan.temperature)) {
    const integrator = integratorOf(context, sharpFamily(plan, symmetry, false));
    const { points, estimates } = yield* spectrumOf(
      context,
      integrator,
      energies,
      (x) => ({ record: [x + mu], strip: 0 }),
      goal,
      true,
    );
    return {
      energies: Dataset.reals(points),
      dos: column(estimates, ({ value }) => value[0]),
      error: column(estimates, ({ error }) => error),
    };
  }
  const channelAt = (x: number): Channel => {
    const { zeta, damping } = zetaAt(plan, mu, x);
    return {
      record: [1, ...zeta],
      strip: damping,
      guess: bloch.states / Math.hypot(zeta[0] - bloch.centre, zeta[1], bloch.spread),
    };
  };
  const unit = kind === 'dos' ? 1 / Math.PI : 1;
  const integrator = integratorOf(context, greenFamily(plan, symmetry, kind === 'green'));
  const { points, estimates, isInterpolated } = yield* spectrumOf(context, integrator, energies, channelAt, {
    ...goal,
    abs: goal.abs / unit,
  });
  const complexOf = (shape: readonly number[], from: number, to?: number): Dataset => {
    const parts = estimates.flatMap(({ value }) => value.slice(from, to));
    const [re, im] = [0, 1].map((part) => Float64Array.from(parts.filter((_, i) => i % 2 === part)));
    return new Dataset([points.length, ...shape], re, im);
  };
  return {
    energies: Dataset.reals(points),
    dos: column(estimates, ({ value }) => -value[1] / Math.PI),
    error: column(estimates, ({ error }) => error * unit),
    trace: complexOf([], 0, 2),
    matrix: kind === 'green' ? complexOf([bloch.states, bloch.states], 2) : undefined,
    interpolated: Number(isInterpolated),
  };
}

/** A relative tolerance of the density refers to at least this. */
const DILUTE = 1e-3;

/** The frequency below which a level's spectral function holds a negligible weight. */
function tailEnd({ sigma, bloch }: ZonePlan, mu: number, precision: number): number {
  const weightBelow = (distance: number): number => {
    const { value, damping } = dampedAt(sigma, -distance);
    return (distance * Math.max(damping, sigma.size > 1 ? value.norm() : 0)) / (distance ** 2 + damping ** 2);
  };
  const nearest =
    4 * (Math.abs(mu - bloch.centre) + bloch.bounds[1] - bloch.bounds[0] + bloch.spread + sigma.at(0).norm());
  let distance = 1e20 * nearest;
  while (distance > nearest && weightBelow(distance / 4) < (precision * DILUTE) / 10) distance /= 4;
  return -distance;
}

/** The density is the last component of these integrals. */
export function densities(
  context: Context,
  symmetry: ZoneSymmetry,
  precision: number = context.plan.goal.precision,
): { integrator: Integrator; channelAt: (mu: number) => Channel } {
  const { plan } = context;
  const { sigma, temperature, bloch } = plan;
  const { range } = plan.ir.quantity as Conditions;
  const common = { floor: DILUTE, guess: bloch.states / 4 };
  const sizeOf = (value: readonly number[]): number => Math.abs(value[1]);
  if (countsSharply('density', sigma, temperature))
    return {
      integrator: integratorOf(context, sharpFamily(plan, symmetry, true)),
      channelAt: (mu) => ({ record: [mu], strip: 0, ...common }),
    };
  if (sigma.eta !== undefined && !range) {
    const strip = sigma.eta + Math.PI * temperature;
    const occupation = (x: number): number =>
      0.5 - digammaPhase(strip, x, 2 * Math.PI * temperature) / Math.PI;
    const integrator = integratorOf(context, {
      integrand: { kind: 'occupation' },
      symmetry,
      sizeOf,
      workOf: () => 200 * bloch.states,
      ofLevels: ({ record: [mu] }, { energies, weights }) => [
        0,
        energies.reduce((total, e, i) => total + weights[i] * occupation(e - mu), 0),
      ],
    });
    return { integrator, channelAt: (mu) => ({ record: [mu], strip, ...common }) };
  }
  const channelAt = (mu: number): Channel => {
    const [lower, last] = range ?? [tailEnd(plan, mu, precision), Infinity];
    const upper = Math.max(lower, Math.min(last, THERMAL_REACH * temperature));
    const weight = (x: number): number => -fermi(x, temperature) / Math.PI;
    const { nodes, error } = frequencyRule(plan, mu, precision, {
      lower,
      upper,
      shifts: [0],
      weight,
      area: bloch.spread,
    });
    // The singularities lie at the poles of the Fermi function, and at the ends of a range that cuts the integrand off.
    const edge = dampedAt(sigma, Math.min(Math.max(0, lower), upper)).damping + Math.PI * temperature;
    const cuts = (range ?? []).filter((end) => end <= upper).map((end) => dampedAt(sigma, end).damping);
    return {
      record: nodes.flatMap(([x, w]) => [w, ...zetaAt(plan, mu, x).zeta]),
      strip: Math.min(edge, ...cuts),
      bias: error,
      ...common,
    };
  };
  return { integrator: integratorOf(context, { ...greenFamily(plan, symmetry, false), sizeOf }), channelAt };
}

export function* densityJob(context: Context, mus: readonly number[]): Job<Tree> {
  const { symmetry, goal } = context.plan;
  const { integrator, channelAt } = densities(context, symmetry);
  const estimates = yield* integrator.integrate(mus.map(channelAt), { goal });
  return {
    mus: Dataset.reals(mus),
    density: column(estimates, ({ value }) => value[value.length - 1]),
    error: column(estimates, ({ error }) => error),
  };
}
