/** The chemical potential of a filling. */
import { RenormError } from '../../errors';
import type { Conditions } from '../../ir/zone/description';
import { DEFAULT_TOLERANCE, type Goal, countsSharply } from '../../ir/zone/plan';
import type { ZoneSymmetry } from '../../ir/zone/symmetry';
import { minBy } from '../../math/lists';
import { Bracket } from '../../math/roots';
import type { Context } from './integrator';
import type { Job } from './job';
import { densities } from './states';

const MOST_ITERATIONS = 100;
/** Of the number of states: a density that is closer than this to another differs by rounding. */
const ROUNDING = 1e-13;

interface Trial {
  readonly mu: number;
  /** The density less the wanted one, and the error of that. */
  readonly excess: number;
  readonly error: number;
}

interface Potential {
  readonly mu: number;
  readonly error: number;
}

type Ends = readonly [Trial, Trial];

/** Looks for the μ of a density, to within a margin. */
class Search {
  private readonly seen: Trial[] = [];
  private readonly goal: Goal;
  /** How closely a jump of the density is located. */
  private readonly resolution: number;
  private readonly densities: ReturnType<typeof densities>;

  constructor(
    private readonly context: Context,
    symmetry: ZoneSymmetry,
    private readonly target: number,
    private readonly margin: number,
  ) {
    const { goal, bloch } = context.plan;
    const precision = Math.min(goal.precision, margin / Math.min(target, bloch.states - target));
    this.goal = { ...goal, abs: margin / 4, rel: 0, precision: Math.max(ROUNDING, precision / 4) };
    this.resolution = 1e-3 * goal.precision * bloch.spread;
    this.densities = densities(context, symmetry, precision);
  }

  *at(mu: number): Job<Trial> {
    const { goal, target } = this;
    const { integrator, channelAt } = this.densities;
    const { bias = 0, ...channel } = channelAt(mu);
    const [{ value, error }] = yield* integrator.integrate([channel], { goal, repeats: 20 });
    const trial = { mu, excess: value[value.length - 1] - target, error: error + bias * target };
    this.seen.push(trial);
    return trial;
  }

  /** One μ whose density lies just below the goal and one just above, each by more than its error. It walks out from the centre. */
  *ends(centre: number, firstStep: number): Job<Ends | undefined> {
    const { margin, seen } = this;
    const { bloch, ir } = this.context.plan;
    const farthest = ((ir.quantity as Conditions).range ? 1e3 : 1e9) * bloch.spread;
    for (const side of [-1, 1])
      for (let step = firstStep; side * (yield* this.at(centre + side * step)).excess < margin; step *= 2)
        if (step > farthest)
          throw new RenormError(
            'out-of-range',
            `No chemical potential gives the filling ${bloch.model.occupation.value}: the frequencies hold too little weight. Widen the range, or lower the filling.`,
          );
    const ends: Trial[] = [];
    for (const aim of [(-2 * margin) / 3, (2 * margin) / 3]) {
      if (seen.some(({ excess }) => Number.isNaN(excess))) return undefined;
      ends.push(yield* this.near(aim));
    }
    return [ends[0], ends[1]];
  }

  private *near(aim: number): Job<Trial> {
    const above = minBy(
      this.seen.filter(({ excess }) => excess > aim),
      ({ mu }) => mu,
    );
    const below = minBy(
      this.seen.filter(({ mu, excess }) => excess <= aim && mu < above.mu),
      ({ mu }) => -mu,
    );
    const bracket = new Bracket(below.mu, below.excess - aim, above.mu, above.excess - aim);
    for (let iteration = 0; iteration <= MOST_ITERATIONS; iteration++) {
      const trial = yield* this.at(bracket.guess);
      const miss = trial.excess - aim;
      // A flat band makes the density jump.
      if (Math.abs(miss) <= this.margin / 3 || bracket.width <= this.resolution) return trial;
      if (Number.isNaN(miss)) break;
      bracket.update(miss);
    }
    this.context.log.shortfall ??=
      'The chemical potential was not found. Give a temperature, or loosen .tolerance().';
    return aim < 0 ? below : above;
  }

  /** The root of the chord, if the density follows it. Else the middle: in a gap, half its width is then the error. */
  *between([low, high]: Ends): Job<Potential> {
    const [width, rise] = [high.mu - low.mu, high.excess - low.excess];
    // There a plateau is off the chord by a quarter of the rise or more.
    const share = -low.excess > high.excess ? 1 / 4 : 3 / 4;
    const probe = yield* this.at(low.mu + share * width);
    const bend = Math.abs(probe.excess - low.excess - share * rise);
    const error = Math.max(low.error, high.error);
    if (width > 0 && low.excess < 0 && high.excess > 0 && bend < rise / 20)
      return { mu: low.mu - (low.excess * width) / rise, error: ((error + 2 * bend) * width) / rise };
    // On a given mesh the density may be less accurate than the margin assumes.
    const widening = 1 + Math.max(0, (2 * error) / this.margin - 0.5);
    return { mu: low.mu + width / 2, error: (widening * Math.abs(width)) / 2 + this.resolution };
  }
}

export function* chemicalPotential(context: Context, symmetry: ZoneSymmetry): Job<Potential> {
  const { bloch, goal, ir, sigma, temperature } = context.plan;
  const target = bloch.model.occupation.value * bloch.states;
  // An absolute tolerance in the units of another quantity says nothing about the density.
  const isOwn = ir.quantity.kind === 'chemicalPotential' || ir.quantity.kind === 'density';
  const [abs, rel] = isOwn
    ? [goal.abs, goal.rel]
    : [0, Math.min(goal.precision, goal.rel || DEFAULT_TOLERANCE)];
  const searchFor = (carriers: number, least: number = 0): Search =>
    new Search(context, symmetry, target, Math.min(Math.max(abs, rel * carriers, least), carriers / 10));
  const room = Math.min(target, bloch.states - target);
  let search = searchFor(room);
  let ends = yield* search.ends(bloch.centre, 2 * bloch.spread);
  // Where the density hardly follows μ, whole bands are inert, and only the carriers beside them count.
  // Meshes of sharp levels would miss their pockets.
  const doping = Math.abs(target - Math.round(target));
  if (ends && doping > 100 * ROUNDING * bloch.states && doping < room / 10) {
    const [width, rise] = [ends[1].mu - ends[0].mu, ends[1].excess - ends[0].excess];
    if (rise * bloch.spread < room * width && !countsSharply('density', sigma, temperature)) {
      search = searchFor(doping, 10 * ROUNDING * bloch.states);
      ends = yield* search.ends(ends[0].mu + width / 2, width / 2);
    }
  }
  return ends ? yield* search.between(ends) : { mu: bloch.centre, error: Infinity };
}
