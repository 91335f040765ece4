/** The gradient flow, by Lüscher's third-order Runge-Kutta scheme with one accumulator. */
import { actionLoops } from '../../ir/gauge/loops';
import type { FlowPlan } from '../../ir/gauge/settings';
import { zeuthenKernel } from '../../kernels/gauge/force';
import { distanceKernel } from '../../kernels/gauge/links';
import { maxAbs } from '../../math/lists';
import { Action, type Update } from './action';
import type { Lattice } from './lattice';

/** The fields W0, W1 and W2 at which a step takes its derivatives. */
export type Stages = readonly [Float64Array, Float64Array, Float64Array];

export interface Watcher {
  /** Called within the step from `time` to `time + eps`. */
  inStep?(stages: Stages, time: number, eps: number): void;
  atTime(links: Float64Array, k: number): Promise<void>;
}

type Alongside = (stages: Stages) => Promise<void> | void;

const FIRST_STEP = 0.005;
/** An adaptive flow redoes every tenth step as two halves. */
const CHECK_EVERY = 10;

export class GradientFlow {
  private readonly action: Action;

  constructor(
    private readonly lattice: Lattice,
    readonly plan: FlowPlan,
  ) {
    const { geometry } = lattice;
    // Loops within an open boundary have half the weight, which the flow makes up for.
    const mobility = (t: number, mu: number): number => (mu > 0 && !geometry.isInterior(t) ? 2 : 1);
    this.action = new Action(
      lattice,
      actionLoops(geometry, plan.kernel === 'wilson' ? 1 : 5 / 3, 1),
      mobility,
    );
  }

  private async stage(change: Omit<Update, 'algebra'>): Promise<void> {
    const { lattice, action } = this;
    const update = { ...change, algebra: lattice.field('accumulator', 32) };
    if (this.plan.kernel !== 'zeuthen') return action.update(update);
    const force = lattice.field('force', 32);
    await action.update({ ...change, algebra: force, keep: 0, gain: 1, step: 0 });
    await lattice.run(zeuthenKernel(lattice.lanes), { ...update, hops: lattice.hops, force }, 8000);
  }

  /** The first two thirds of a step. */
  async stages(links: Float64Array, eps: number): Promise<Stages> {
    const [first, second] = [this.lattice.field('stage 1'), this.lattice.field('stage 2')];
    await this.stage({ links, moved: first, keep: 0, gain: eps, step: 1 / 4 });
    await this.stage({ links: first, moved: second, keep: -17 / 36, gain: (8 / 9) * eps, step: 1 });
    return [links, first, second];
  }

  /** One step. `moved` may be `links`; `alongside` sees the stages before it is written. */
  async step(links: Float64Array, moved: Float64Array, eps: number, alongside?: Alongside): Promise<void> {
    const stages = await this.stages(links, eps);
    await alongside?.(stages);
    await this.stage({ links: stages[2], moved, keep: -1, gain: (3 / 4) * eps, step: 1 });
  }

  /** One step, and its distance from two half steps. */
  private async checkedStep(
    links: Float64Array,
    moved: Float64Array,
    eps: number,
    alongside: Alongside,
  ): Promise<number> {
    const { lattice } = this;
    const [halves, density] = [lattice.field('half steps'), lattice.field('density', 1)];
    await this.step(links, halves, eps / 2);
    await this.step(halves, halves, eps / 2);
    await this.step(links, moved, eps, alongside);
    await lattice.run(
      distanceKernel(lattice.lanes),
      { hops: lattice.hops, one: moved, other: halves, density },
      200,
    );
    return Math.sqrt(maxAbs(density));
  }

  /** Flows a copy of `start` through all the times. */
  async integrate(start: Float64Array, watcher: Watcher): Promise<void> {
    const { times, maxStep, tolerance } = this.plan;
    let [links, time, unchecked] = [start, 0, Infinity];
    let longest = tolerance ? Math.min(FIRST_STEP, maxStep) : maxStep;
    for (const [k, goal] of times.entries()) {
      while (time < goal) {
        const left = Math.max(1, Math.ceil((goal - time) / longest - 1e-9));
        const [eps, moved] = [(goal - time) / left, this.lattice.field('flowed')];
        const alongside = (stages: Stages): void => watcher.inStep?.(stages, time, eps);
        // A step that a flow time has cut short says little about the right length.
        if (tolerance && ++unchecked >= CHECK_EVERY && eps > longest / 4) {
          const error = await this.checkedStep(links, moved, eps, alongside);
          longest = Math.min(maxStep, 2 * longest, 0.9 * eps * Math.cbrt(tolerance / error));
          unchecked = 0;
        } else await this.step(links, moved, eps, alongside);
        [links, time] = [moved, left === 1 ? goal : time + eps];
      }
      await watcher.atTime(links, k);
    }
  }
}
