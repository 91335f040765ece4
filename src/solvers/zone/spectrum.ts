/** Integrals as functions of a frequency: at given ones, or on Chebyshev panels that are halved until they fit. */
import { type Grid, SPECTRUM_DEGREE, endsOf, pointsOf } from '../../ir/zone/description';
import type { Goal } from '../../ir/zone/plan';
import { piecewiseChebyshev } from '../../math/chebyshev';
import { range } from '../../math/lists';
import type { Context, Integrator } from './integrator';
import type { Channel, Estimate, Job } from './job';

export interface Spectrum {
  readonly points: readonly number[];
  readonly estimates: readonly Estimate[];
  /** Then the points are those of Chebyshev and Lobatto on each panel, whose ends they share. */
  readonly isInterpolated: boolean;
}

/** A bound on the growth of the nodes' errors in their interpolant. */
const LEBESGUE = 3;
const MOST_POINTS = 20_000;

function* interpolated(
  { log }: Context,
  integrator: Integrator,
  [from, to]: readonly number[],
  channelAt: (x: number) => Channel,
  goal: Goal,
): Job<Spectrum> {
  const { guides, steered, width } = integrator.family;
  const known = new Map<number, Estimate>();
  const atNodes = {
    ...goal,
    abs: goal.abs / (2 * LEBESGUE),
    rel: goal.rel / (2 * LEBESGUE),
    precision: goal.precision / (2 * LEBESGUE),
  };
  const zeros = range(width).map(() => 0);
  const fit = (
    edges: readonly number[],
    first: number,
    last: number,
    abs: number,
    missing?: Set<number>,
  ): ReturnType<typeof piecewiseChebyshev> =>
    piecewiseChebyshev(
      (x) => {
        if (!known.has(x)) missing?.add(x);
        return (known.get(x)?.value ?? zeros).slice(first, last);
      },
      edges,
      { degree: SPECTRUM_DEGREE, abs, rel: 0, budget: MOST_POINTS },
    );
  // The fit reads zeros where a value is missing, and so stops at the panels that are new. Those are the next batch.
  let [largest, allowed, edges] = [
    0,
    Infinity,
    range(5).map((i) => (i === 4 ? to : from + ((to - from) * i) / 4)) as readonly number[],
  ];
  for (;;) {
    const missing = new Set<number>();
    edges = fit(edges, guides, steered, allowed, missing).edges;
    if (missing.size === 0) break;
    const points = [...missing];
    const channels = points.map((x) => ({ ...channelAt(x), floor: largest }));
    const estimates = yield* integrator.integrate(channels, {
      goal: atNodes,
      together: true,
      repeats: known.size > 0 ? 20 : 6,
    });
    estimates.forEach((estimate, i) => known.set(points[i], estimate));
    largest = estimates.reduce((most, { value }) => Math.max(most, integrator.sizeOf(value)), largest);
    allowed = log.shortfall ? Infinity : Math.max(goal.abs, goal.rel * largest) / 2;
  }
  const [main, rest, all] = [
    [guides, steered],
    [Math.min(steered, width - 1), width],
    [0, width],
  ].map(([first, last]) => fit(edges, first, last, Infinity));
  if (main.error > allowed)
    log.shortfall ??= `The spectrum is still off by ${main.error.toPrecision(2)} near ${main.worstAt.toPrecision(6)}. Loosen .tolerance(), or give a number of points.`;
  const worst = (key: 'error' | 'restError'): number =>
    LEBESGUE * [...known.values()].reduce((most, estimate) => Math.max(most, estimate[key]), 0);
  const errors = {
    error: main.error + worst('error'),
    restError: steered < width ? rest.error + worst('restError') : 0,
  };
  const points = [
    from,
    ...edges
      .slice(1)
      .flatMap((end, i) =>
        range(SPECTRUM_DEGREE).map(
          (j) => end - ((end - edges[i]) * (1 + Math.cos((Math.PI * (j + 1)) / SPECTRUM_DEGREE))) / 2,
        ),
      ),
  ];
  const value = new Float64Array(width);
  const estimates = points.map((x) => {
    all.evaluate(x, value);
    return { value: [...value], ...errors };
  });
  return { points, estimates, isInterpolated: true };
}

/** With `together`, and in any interpolated spectrum, a relative tolerance refers to the largest value. */
export function* spectrumOf(
  context: Context,
  integrator: Integrator,
  grid: Grid,
  channelAt: (x: number) => Channel,
  goal: Goal,
  together: boolean = false,
): Job<Spectrum> {
  const points = pointsOf(grid);
  if (!points) return yield* interpolated(context, integrator, endsOf(grid), channelAt, goal);
  return {
    points,
    estimates: yield* integrator.integrate(points.map(channelAt), { goal, together }),
    isInterpolated: false,
  };
}
