import { RenormError, asRenormError } from '../../errors';
import { show } from '../../ir/codec';
import { explainFlow } from '../../ir/frg/explain';
import type { FlowIR } from '../../ir/frg/flow';
import { type FlowPlan, planFlow } from '../../ir/frg/plan';
import { CHANNELS, type Channel } from '../../ir/model/model';
import { type Job, Session, containerOf } from '../../run/driver';
import type { FlowProgress, FlowSolver } from '../../solvers/frg/solver';
import { Calculation, type Method, type RunOptions, formatSections } from '../calculation';
import { frozen } from '../frozen';
import { type Dimension, Model, type Vector } from '../model';
import { FlowResult } from './result';

export interface EulerOptions {
  /** A tenth of the first scale by default. */
  readonly firstStep?: number;
  /** Each later step is Λ · min(relativeStep, vertexScale / the largest entry), and at least minStep: 0.1, 1 and 1e-6. */
  readonly relativeStep?: number;
  readonly vertexScale?: number;
  readonly minStep?: number;
}

/** One step of `Flow.steps()`. Its methods work until the loop moves on. */
export interface FlowStep<D extends Dimension = Dimension> extends FlowProgress {
  /** The flow as it stands. */
  result(): Promise<FlowResult<D>>;
  /** Makes the next step end at this scale. An adaptive step may end sooner, to keep its tolerance. */
  continueTo(scale: number): void;
}

const METHOD: Method<FlowPlan, FlowSolver, FlowResult> = {
  plan: planFlow,
  explain: explainFlow,
  start: async (device, plan) => (await import('../../solvers/frg/solver.js')).FlowSolver.start(device, plan),
  view: (container) => new FlowResult(container),
};

/** A functional renormalisation-group flow of the static vertex: one loop, T = 0, a sharp frequency cutoff Λ. */
export class Flow<D extends Dimension = Dimension> extends Calculation<FlowResult<D>, FlowProgress> {
  /** @internal */
  protected readonly ir: FlowIR;

  /** @internal */
  constructor(ir: FlowIR) {
    super();
    this.ir = frozen(ir);
    Object.freeze(this);
  }

  /** @internal */
  protected get method(): Method<FlowPlan, FlowSolver, FlowResult<D>> {
    return METHOD;
  }

  static of<D extends Dimension, Site extends string, Name extends string>(
    model: Model<D, Site, Name>,
  ): Flow<D> {
    if (!(model instanceof Model))
      throw new RenormError(
        'invalid-input',
        `Flow.of() takes a model such as lattice.square().hop(...), but got ${show(model)}. If it comes from a file, await it first.`,
      );
    return new Flow({
      kind: 'frg',
      model: model.ir,
      scheme: { kind: 'tu' },
      channels: CHANNELS,
      integrator: { kind: 'adaptive' },
      symmetry: true,
    });
  }

  private with(changes: Partial<FlowIR>): Flow<D> {
    return new Flow({ ...this.ir, ...changes });
  }

  /** The momenta of the vertex. The propagators live on a mesh that is `refine` times finer, 1 by default. */
  mesh(size: Vector<D>, options: { readonly refine?: Vector<D> } = {}): Flow<D> {
    return this.with({ mesh: { ...options, size } });
  }

  /**
   * The truncated-unity scheme, which keeps pairs of legs up to a distance in the lattice's units, or up to a shell.
   * By default that is shell 3, or less if that would make more than 64 pairs.
   */
  tu(options: { readonly formFactors?: number | { readonly shell: number } } = {}): Flow<D> {
    return this.with({ scheme: { ...options, kind: 'tu' } });
  }

  /** The channels that flow. One that is left out is absent altogether, with the bare terms that were given in it. */
  channels(...channels: readonly [Channel, ...Channel[]]): Flow<D> {
    return this.with({ channels });
  }

  /** The range of Λ: by default from 50 down to 1e-5, in units of the model's largest hopping. */
  cutoff(range: { readonly from?: number; readonly to?: number }): Flow<D> {
    return this.with({ cutoff: range });
  }

  /** The flow has diverged when an entry of a channel reaches this: by default 50 in the units of `cutoff`. */
  stopAt(vertexMax: number): Flow<D> {
    return this.with({ stopAt: vertexMax });
  }

  /** Error-controlled steps, which are the default. The tolerance is relative, for each step, and 1e-4 by default. */
  adaptive(options: { readonly tolerance?: number } = {}): Flow<D> {
    return this.with({ integrator: { ...options, kind: 'adaptive' } });
  }

  /**
   * The customary Euler rule, to reproduce published numbers: its critical scales are 29 to 59 % too low.
   * Its defaults, those of `cutoff` and `stopAt` included, do not follow the model's energy scale.
   */
  euler(options: EulerOptions = {}): Flow<D> {
    return this.with({ integrator: { ...options, kind: 'euler' } });
  }

  /** One Euler step from each of these falling scales to the next. */
  schedule(scales: readonly number[]): Flow<D> {
    return this.with({ integrator: { kind: 'schedule', scales } });
  }

  /** More steps than this, 10,000 by default, count as a failure to converge. */
  maxSteps(count: number): Flow<D> {
    return this.with({ maxSteps: count });
  }

  /** With `false`, all momenta are computed, with complex, full matrices. The numbers stay the same. */
  symmetry(enabled: boolean): Flow<D> {
    return this.with({ symmetry: enabled });
  }

  /** The flow step by step, as in `for await (const step of flow.steps())`. Leaving the loop ends it. */
  async *steps(
    options: Pick<RunOptions, 'backend' | 'signal' | 'allowUnconverged'> = {},
  ): AsyncGenerator<FlowStep<D>, void> {
    const ignored = Object.keys(options).find((key) =>
      ['out', 'overwrite', 'checkpointEvery', 'progress'].includes(key),
    );
    if (ignored)
      throw new RenormError(
        'invalid-input',
        `steps() has no option "${ignored}". Use run(), or save step.result() in the loop.`,
      );
    const job = this.job(options) as Job<FlowSolver>;
    const session = await Session.open(job, options.signal);
    const { solver } = session;
    const result = async (): Promise<FlowResult<D>> => this.method.view(await containerOf(job, solver));
    try {
      while (!solver.finished) {
        const progress = await session.step();
        if (solver.shortfall !== undefined && !options.allowUnconverged)
          throw new RenormError('not-converged', solver.shortfall, { partial: await result() });
        let isCurrent = true;
        const whileCurrent = <T>(action: () => T): T => {
          if (isCurrent) return action();
          throw new RenormError(
            'invalid-input',
            `The flow has moved on from step ${progress.step}. Use a step inside the loop that gave it.`,
          );
        };
        try {
          yield {
            ...progress,
            result: async () => whileCurrent(result),
            continueTo: (scale) => whileCurrent(() => solver.aimAt(scale)),
          };
        } finally {
          isCurrent = false;
        }
      }
    } catch (cause) {
      throw asRenormError(cause);
    } finally {
      await session.close();
    }
  }

  toString(): string {
    const { model, ...settings } = this.ir;
    const lines = Object.entries(settings).flatMap(([name, value]) =>
      name === 'kind' ? [] : [`${name}: ${show(value)}`],
    );
    return `${new Model(model).toString()}\n${formatSections({ flow: lines })}`;
  }
}
