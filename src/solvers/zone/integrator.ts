/** Takes the integrals of one family to their tolerance, each by the rule that should be the cheapest. */
import type { Device } from '../../backends/device';
import { RenormError } from '../../errors';
import { type Setting, equispacedPoints, iteratedPoints, meshPoints, meshSizes } from '../../ir/zone/effort';
import type { Goal, ZonePlan } from '../../ir/zone/plan';
import type { ShiftedMesh, Wedge } from '../../ir/zone/wedge';
import { MOMENTS } from '../../kernels/zone/rules';
import { range, runsOf, sum } from '../../math/lists';
import { vec3 } from '../../math/vec3';
import { iterated, tree } from './adaptive';
import { type Channel, type Estimate, type Family, type Job, type Task, estimateOf, normOf } from './job';
import { type Levels, MOST_BINS, binsFor, levelsOf } from './levels';
import { type MeshWalker, sharedWork } from './sampler';

/** What a run has to tell besides its numbers. */
export interface Log {
  evaluations: number;
  readonly rules: Set<string>;
  shortfall?: string;
}

export interface Context {
  readonly device: Device;
  readonly plan: ZonePlan;
  readonly log: Log;
}

export interface Demand {
  readonly goal: Goal;
  /** Whether a relative tolerance refers to the largest of the channels. */
  readonly together?: boolean;
  /** How many times as many channels will follow in all. */
  readonly repeats?: number;
}

/** So many panels together may use a level's tolerance several times over: a halving gains digits, so most use little of theirs. */
const SHARES = 10;
const MOST_PASSES = 6;
/** Beyond this relative tolerance, an adaptive rule could step over a peak without seeing it. */
const LOOSEST = 3e-3;

const leastStrip = (channels: readonly Channel[]): number =>
  channels.reduce((least, { strip }) => Math.min(least, strip), Infinity);

export class Integrator {
  private readonly levels = new Map<string, Levels>();

  /** `hasCells` shifts the meshes, away from the points where a band has no slope. */
  constructor(
    private readonly context: Context,
    readonly family: Family,
    private readonly domain: Pick<Setting, 'actions'> & {
      readonly wedge: Wedge;
      readonly walker?: MeshWalker;
      readonly hasCells?: boolean;
    },
  ) {}

  private settingFor({ precision }: Goal): Setting {
    return { bloch: this.context.plan.bloch, actions: this.domain.actions, precision };
  }

  sizeOf(value: readonly number[]): number {
    return this.family.sizeOf?.(value) ?? normOf(value, this.family.guides, this.family.steered);
  }

  private *perform(rule: string, task: Task): Job<Float64Array | undefined> {
    const numbers = yield task;
    if (!numbers) return undefined;
    if (numbers.some(Number.isNaN))
      throw new RenormError(
        'not-finite',
        'An integrand overflowed. Bring the energies and the broadening closer to 1, by another unit.',
      );
    this.context.log.evaluations += numbers[task.size - 1];
    this.context.log.rules.add(rule);
    return numbers;
  }

  private unfolded(numbers: ArrayLike<number>, from: number): number[] {
    const value = range(this.family.width).map((c) => numbers[from + c]);
    return this.family.unfold?.(value) ?? value;
  }

  /** The operations at each point of a mesh, and whether that is by way of the levels. */
  private meshWork(
    channels: readonly Channel[],
    { goal, repeats = 1 }: Demand,
  ): { work: number; byLevels: boolean } {
    const { family, domain, context } = this;
    const direct = repeats * (family.sharedWork + sum(channels.map((channel) => family.workOf(channel))));
    const fits =
      family.ofLevels && binsFor(context.plan.bloch, leastStrip(channels), goal.precision).count <= MOST_BINS;
    const compressed = fits && domain.walker ? sharedWork(domain.walker.series.shape, 'levels') : Infinity;
    return { work: Math.min(direct, compressed), byLevels: compressed < direct };
  }

  /** With `levelStrip`, the channels are evaluated on the levels, binned for that strip. */
  private *onMesh(
    channels: readonly Channel[],
    mesh: ShiftedMesh,
    goal: Goal,
    levelStrip?: number,
  ): Job<number[][] | undefined> {
    const { family, domain, context } = this;
    const summary = `mesh ${mesh.size.slice(0, domain.wedge.dimension).join(' x ')}`;
    if (levelStrip === undefined || !domain.walker) {
      const size = channels.length * family.width + 1;
      const means = yield* this.perform('equispaced', {
        summary,
        size,
        run: () => family.sampler.onMesh(channels, mesh),
      });
      return means && channels.map((_, c) => this.unfolded(means, c * family.width));
    }
    const { walker } = domain;
    const bins = binsFor(context.plan.bloch, levelStrip, goal.precision);
    const key = `${summary} ${bins.width}`;
    if (!this.levels.has(key)) {
      const size = bins.count * MOMENTS;
      const moments = yield* this.perform('equispaced', {
        summary,
        size: size + 1,
        run: () => walker.moments(mesh, bins.lowest, bins.width, size),
      });
      if (!moments) return undefined;
      this.levels.set(key, levelsOf(bins, moments));
    }
    return channels.map((channel) => family.ofLevels?.(channel, this.levels.get(key) as Levels) as number[]);
  }

  /** Kinks leave an erratic error of first or second order. In one dimension they are single points, whose errors do not average out. */
  private get sharesWithKinks(): number[] {
    if (this.domain.wedge.dimension === 1) return [4, 3, 2, 1.5, 1];
    return this.family.isCumulative ? [2, 1, 1 / 2] : [3, 2, 1.5];
  }

  /** The error oscillates, so two meshes can agree by accident. The steps before them have their say too. */
  private *equispaced(state: Progress, chosen: readonly number[], demand: Demand): Job<void> {
    const { goal } = demand;
    const { meshes } = this.context.plan;
    const channelsOf = (indices: readonly number[]): Channel[] => indices.map((c) => state.channels[c]);
    // Rounded down, so that later calls meet the same meshes.
    const strip = 2 ** (Math.floor(4 * Math.log2(leastStrip(channelsOf(chosen)))) / 4);
    const levelStrip = this.meshWork(channelsOf(chosen), demand).byLevels ? strip : undefined;
    const sizes = meshSizes(this.settingFor(goal), strip);
    const steps = new Map<number, Estimate[]>();
    // The weight of each step in the error, the latest first.
    const shares = meshes ? [1] : strip > 0 ? [1, 1 / 30] : this.sharesWithKinks;
    for (
      let [open, done, spent] = [chosen, 0, 0];
      open.length > 0 && done < (meshes ? 2 : Infinity);
      done++
    ) {
      const { value: size } = sizes.next();
      const mesh = meshes?.[1 - done] ?? {
        size,
        shift: vec3((i) => (this.domain.hasCells && size[i] > 1 ? 1 : 0)),
      };
      spent += meshPoints(this.settingFor(goal), mesh.size);
      const values =
        meshes || spent <= goal.budget
          ? yield* this.onMesh(channelsOf(open), mesh, goal, levelStrip)
          : undefined;
      if (!values) return;
      open.forEach((c, i) => {
        const last = state.estimates[c].value;
        const step = estimateOf(
          this.family,
          values[i],
          values[i].map((x, j) => (done > 0 ? x - last[j] : Infinity)),
        );
        const latest = [step, ...(done > 1 ? (steps.get(c) ?? []) : [])].slice(0, shares.length);
        const widened = (key: 'error' | 'restError'): number =>
          Math.max(...latest.map((each, j) => shares[j] * each[key]));
        steps.set(c, latest);
        state.estimates[c] = { value: step.value, error: widened('error'), restError: widened('restError') };
      });
      // A channel opens again if the largest one, which its tolerance may refer to, has shrunk.
      if (done >= shares.length) open = state.unsettled(chosen);
    }
  }

  private *adaptive(
    state: Progress,
    chosen: readonly number[],
    { goal }: Demand,
    rule: 'iterated' | 'tree',
  ): Job<void> {
    const { family, domain, context } = this;
    const { states, spread } = context.plan.bloch;
    const common = {
      family,
      wedge: domain.wedge,
      guideTolerance: (0.005 * states) / spread,
      budget: goal.budget,
    };
    const [used, exhausted] = [new Map<number, number>(), new Set<number>()];
    const atOnce = rule === 'tree' ? 1 : [256, 16, 1][domain.wedge.dimension - 1];
    for (
      let [open, pass] = [chosen, 0];
      open.length > 0 && pass < MOST_PASSES;
      pass++, open = state.unsettled(chosen).filter((c) => !exhausted.has(c))
    ) {
      const allowances = state.allowances();
      for (const run of runsOf(open, atOnce)) {
        const channels = run.map((c) => state.channels[c]);
        const tolerances = run.map((c) => {
          const { allowed, size } = allowances[c];
          // With nothing to go by, a first pass follows the guides alone.
          if (pass === 0 && !size && !goal.abs) return Infinity;
          return Math.min(allowed, LOOSEST * size || Infinity, (used.get(c) ?? Infinity) / 3);
        });
        const panels =
          iteratedPoints(this.settingFor(goal), leastStrip(channels) || spread / 1000) **
            (1 / domain.wedge.dimension) /
          15;
        const share = Math.min(0.5, SHARES / panels);
        const numbers = yield* this.perform(rule, {
          summary: `${rule} rule, integral ${run[0] + 1} of ${state.channels.length}`,
          size: 2 * run.length * family.width + 1,
          run: () => ({ iterated, tree })[rule]({ ...common, channels, tolerances, share }),
        });
        if (!numbers) return;
        run.forEach((c, i) => {
          const first = 2 * i * family.width;
          state.estimates[c] = estimateOf(
            family,
            this.unfolded(numbers, first),
            numbers.subarray(first + family.width),
          );
          used.set(c, tolerances[i]);
          if (numbers[numbers.length - 1] >= goal.budget * run.length) exhausted.add(c);
        });
      }
    }
  }

  /** How many of the channels, from the narrowest, are left to the iterated rule. */
  private narrowCount(sorted: readonly Channel[], demand: Demand): number {
    const { goal, repeats = 1 } = demand;
    const setting = this.settingFor(goal);
    let [best, least, spent] = [0, Infinity, 0];
    for (let count = 0; count <= sorted.length && spent < least; count++) {
      const [last, next] = [sorted[count - 1], sorted[count]];
      if (last)
        spent +=
          repeats * iteratedPoints(setting, last.strip) * (this.family.sharedWork + this.family.workOf(last));
      if (last && next && Math.floor(Math.log2(next.strip)) === Math.floor(Math.log2(last.strip))) continue;
      const points = next ? equispacedPoints(setting, next.strip) : 0;
      const cost =
        spent +
        (next
          ? 2 * points > goal.budget
            ? Infinity
            : points * this.meshWork(sorted.slice(count), demand).work
          : 0);
      if (cost < least) [best, least] = [count, cost];
    }
    return best;
  }

  *integrate(channels: readonly Channel[], demand: Demand): Job<Estimate[]> {
    const { plan, log } = this.context;
    const { rule = 'auto', tolerance } = plan.ir;
    const state = new Progress(this, channels, demand);
    const order = range(channels.length).sort((a, b) => channels[a].strip - channels[b].strip);
    const narrow =
      plan.meshes || this.domain.hasCells || rule === 'equispaced'
        ? 0
        : rule === 'auto'
          ? this.narrowCount(
              order.map((c) => channels[c]),
              demand,
            )
          : order.length;
    if (narrow < order.length) yield* this.equispaced(state, order.slice(narrow), demand);
    yield* this.adaptive(state, order.slice(0, narrow), demand, rule === 'tree' ? 'tree' : 'iterated');
    const allowances = state.allowances();
    const biases = state.estimates.map(({ value }, c) => (channels[c].bias ?? 0) * this.sizeOf(value) || 0);
    const excess = state.estimates.reduce(
      (most, { error }, c) => Math.max(most, Math.max(error, biases[c]) / allowances[c].allowed || 0),
      0,
    );
    if (
      !(excess <= 1 && state.estimates.every(({ error }) => error < Infinity)) &&
      (!plan.meshes || tolerance)
    )
      log.shortfall ??= `An integral over the zone ${excess > 1 && excess < Infinity ? `is off by ${excess.toPrecision(2)} times its tolerance` : 'has no error estimate yet'}. ${plan.meshes ? 'Take a finer mesh, or leave it out' : 'Loosen .tolerance(), raise .budget() or the broadening, or try another .rule()'}.`;
    return state.estimates.map((estimate, c) => ({ ...estimate, error: estimate.error + biases[c] }));
  }
}

/** The estimates so far, and what the tolerance makes of them. */
class Progress {
  readonly estimates: Estimate[];

  constructor(
    private readonly integrator: Integrator,
    readonly channels: readonly Channel[],
    private readonly demand: Demand,
  ) {
    const value = range(integrator.family.width).map(() => NaN);
    this.estimates = channels.map(() => ({ value, error: Infinity, restError: Infinity }));
  }

  allowances(): { size: number; allowed: number }[] {
    const { goal, together } = this.demand;
    const sizes = this.channels.map(({ guess = 0, floor = 0 }, c) => {
      const size = this.integrator.sizeOf(this.estimates[c].value);
      return Math.max(Number.isNaN(size) ? guess : size, floor);
    });
    const largest = together ? sizes.reduce((a, b) => Math.max(a, b)) : 0;
    return sizes
      .map((own) => Math.max(own, largest))
      .map((size) => ({ size, allowed: Math.max(goal.abs, goal.rel * size) }));
  }

  unsettled(indices: readonly number[]): number[] {
    const allowances = this.allowances();
    return indices.filter((c) => this.estimates[c].error > allowances[c].allowed);
  }
}
