/** Runs a job task by task. The numbers that the tasks gave are the whole state. */
import type { Device } from '../../backends/device';
import { RenormError } from '../../errors';
import type { Path } from '../../ir/k-path';
import { Dataset, type Tree } from '../../ir/stored';
import type { QuantityOf } from '../../ir/zone/description';
import { bandsAt } from '../../ir/zone/local';
import { type Callback, type ZonePlan, typicalStrip } from '../../ir/zone/plan';
import { Wedge } from '../../ir/zone/wedge';
import { product } from '../../math/lists';
import type { Progress, Solver } from '../solver';
import { CallbackSampler } from './callback';
import { chemicalPotential } from './chemical-potential';
import { type Context, Integrator, type Log } from './integrator';
import { type Family, type Job, type Task, normOf } from './job';
import { seriesOf } from './series';
import { densityJob, greenJob } from './states';
import {
  distributionJob,
  interbandJob,
  kineticJob,
  thermoelectricJob,
  transportFunctionJob,
} from './transport';

function bandsTree(
  { bloch }: ZonePlan,
  { axes: frame }: QuantityOf<'bands'>,
  { momenta, distances, labels }: Path,
): Tree {
  const { states, axes, dimension } = bloch;
  const bands = momenta.map((k) => bandsAt(bloch, k, frame));
  const datasetOf = (key: keyof (typeof bands)[number], ...shape: number[]): Dataset =>
    Dataset.reals(
      bands.flatMap((each) => each[key]),
      [momenta.length, states, ...shape],
    );
  return {
    momenta: Dataset.reals(
      momenta.flatMap((k) => k.slice(0, dimension)),
      [momenta.length, dimension],
    ),
    distances: Dataset.reals(distances),
    labels: JSON.stringify(labels),
    energies: datasetOf('energies'),
    velocities: datasetOf('velocities', axes),
    inverseMasses: datasetOf('inverseMasses', axes, axes),
  };
}

function* callbackJob(context: Context, callback: Callback): Job<Tree> {
  const { device, plan } = context;
  const { bloch, symmetry, goal } = plan;
  const count = product(callback.shape) * (callback.complex ? 2 : 1);
  const [layout, wedge] = [
    { width: count + 1, guides: 0, steered: count },
    new Wedge(bloch.dimension, symmetry.actions),
  ];
  const family: Family = {
    ...layout,
    sampler: new CallbackSampler(device, seriesOf(bloch, 'none'), wedge, callback, layout),
    sharedWork: 1,
    workOf: () => 0,
    // An integral that cancels is done when it is down to the rounding errors of its integrand.
    sizeOf: (value) => Math.max(normOf(value, 0, count), (1e-13 * value[count]) / (goal.rel || 1)),
    unfold: (value) => [...symmetry.unfold(value.slice(0, count)), value[count]],
  };
  const integrator = new Integrator(context, family, { actions: symmetry.actions, wedge });
  const [{ value, error }] = yield* integrator.integrate([{ record: [], strip: typicalStrip(plan) }], {
    goal,
  });
  const partOf = (part: number): Float64Array =>
    Float64Array.from(value.slice(0, count).filter((_, i) => !callback.complex || i % 2 === part));
  return {
    value: new Dataset([1, ...callback.shape], partOf(0), callback.complex ? partOf(1) : undefined),
    error: Dataset.reals([error]),
  };
}

function* quantityJob(context: Context, mu: number): Job<Tree> {
  const { plan } = context;
  const { quantity } = plan.ir;
  switch (quantity.kind) {
    case 'bands':
      return bandsTree(plan, quantity, plan.path as Path);
    case 'dos':
    case 'green':
      return yield* greenJob(context, quantity, mu);
    case 'density':
    case 'chemicalPotential':
      return yield* densityJob(context, ('mu' in quantity && quantity.mu) || [mu]);
    case 'transportFunction':
      return yield* transportFunctionJob(context, mu);
    case 'distribution':
      return yield* distributionJob(context, quantity, mu);
    case 'kinetic':
    case 'conductivity':
      return yield* kineticJob(context, quantity, mu);
    case 'interband':
      return yield* interbandJob(context, quantity, mu);
    case 'thermoelectric':
      return yield* thermoelectricJob(context, mu);
    case 'integral':
      return yield* callbackJob(context, plan.callback as Callback);
  }
}

function* wholeJob(context: Context): Job<Tree> {
  const { plan, log } = context;
  const { occupation } = plan.bloch.model;
  const { mu, error } = plan.fillingSymmetry
    ? yield* chemicalPotential(context, plan.fillingSymmetry)
    : { mu: occupation.kind === 'mu' ? occupation.value : NaN, error: 0 };
  const tree = yield* quantityJob(context, mu);
  return {
    ...tree,
    mu: Dataset.reals([mu, error]),
    status: log.shortfall
      ? 'not-converged'
      : plan.meshes && !plan.ir.tolerance && !plan.path
        ? 'fixed-mesh'
        : 'converged',
    evaluations: log.evaluations,
    rules: [...log.rules].join(', ') || 'none',
  };
}

export class ZoneSolver implements Solver {
  private readonly journal: Float64Array[] = [];
  private readonly log: Log = { evaluations: 0, rules: new Set() };
  private readonly job: Job<Tree>;
  private state: IteratorResult<Task, Tree>;

  constructor(
    private readonly device: Device,
    private readonly plan: ZonePlan,
  ) {
    this.job = wholeJob({ device, plan, log: this.log });
    this.state = this.job.next();
  }

  get finished(): boolean {
    return !!this.state.done;
  }

  get shortfall(): string | undefined {
    return this.finished ? this.log.shortfall : undefined;
  }

  private accept(numbers: Float64Array): void {
    this.journal.push(numbers);
    this.state = this.job.next(numbers);
  }

  async step(): Promise<Progress> {
    const task = this.state.value as Task;
    this.accept(await task.run());
    const step = this.journal.length;
    // How many steps the tolerance will take is not known, so the fraction only creeps up.
    return { step, fraction: this.finished ? 1 : step / (step + 8), summary: task.summary };
  }

  snapshot(): Tree {
    const sizes = this.journal.map(({ length }) => length);
    const sums = new Float64Array(sizes.reduce((a, b) => a + b, 1));
    this.journal.reduce((at, numbers) => (sums.set(numbers, at), at + numbers.length), 1);
    sums[0] = sizes.length;
    return { sums: new Dataset([sums.length], sums) };
  }

  restore({ sums }: Tree): void {
    const numbers = sums instanceof Dataset ? sums.re : [NaN];
    let at = 1;
    while (!this.state.done && at + this.state.value.size <= numbers.length)
      this.accept(Float64Array.from(numbers.slice(at, (at += this.state.value.size))));
    if (at !== numbers.length || numbers[0] !== this.journal.length)
      throw new RenormError(
        'bad-file',
        'The checkpoint does not fit its calculation. It seems to be damaged.',
      );
  }

  /** Before the end, a second job gets the answers so far, and then none. */
  result(): Promise<Tree> {
    if (this.state.done) return Promise.resolve(this.state.value);
    const job = wholeJob({ device: this.device, plan: this.plan, log: { evaluations: 0, rules: new Set() } });
    let state = job.next();
    for (let i = 0; !state.done; i++) state = job.next(this.journal[i]);
    return Promise.resolve({ ...state.value, status: 'running' });
  }
}
