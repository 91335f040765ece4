/** Steps any solver to its end, with progress, abort, checkpoints and resume. */
import { existsSync } from 'node:fs';
import { type Placement, openDevice } from '../backends/backend';
import type { Device } from '../backends/device';
import { RenormError, messageOf } from '../errors';
import { type Container, readContainer, writeContainer } from '../io/container';
import { prepareOutput } from '../io/files';
import type { Progress, Solver } from '../solvers/solver';
import { TIME_IS_UP, listenForInterruption } from './interruption';
import { reporterOf } from './progress';

export interface Job<S extends Solver = Solver> {
  /** As JSON. It tells whether a file belongs to this job. */
  readonly calculation: string;
  readonly placement: Placement;
  start(device: Device): Promise<S>;
}

export interface DriverOptions<Report extends Progress> {
  readonly out?: string;
  readonly overwrite?: boolean;
  readonly checkpointEvery?: number;
  readonly timeLimit?: number;
  readonly signal?: AbortSignal;
  readonly progress?: boolean | ((progress: Report) => void);
}

const CHECKPOINT_SECONDS = 60;
const START_AFRESH = 'Choose another path, or pass overwrite: true (--overwrite) to replace it.';

const unusable = (out: string, cause: unknown): RenormError =>
  new RenormError(
    'output-exists',
    `${out} exists, but the run cannot go on from it. ${messageOf(cause)} ${START_AFRESH}`,
    { cause },
  );

/** What an earlier run of the same job left in `out`. */
async function earlierRun({ calculation }: Job, out: string): Promise<Container | undefined> {
  if (!existsSync(out)) return undefined;
  const stored = await readContainer(out).catch((cause: unknown) => Promise.reject(unusable(out, cause)));
  if (stored.calculation === calculation) return stored;
  throw new RenormError('output-exists', `${out} holds another calculation. ${START_AFRESH}`);
}

export async function containerOf({ calculation }: Job, solver: Solver): Promise<Container> {
  return { calculation, result: await solver.result(), shortfall: solver.shortfall };
}

function abortion(reason: unknown, savedIn?: string): RenormError {
  const cure = savedIn
    ? `Its state is in ${savedIn}: run it again to go on.`
    : 'To be able to go on after an interruption, give it an output file.';
  const what = reason === TIME_IS_UP ? 'reached its time limit' : 'was interrupted';
  return new RenormError('aborted', `The run ${what}. ${cure}`, { cause: reason });
}

/** A solver with its device. Close it when done. */
export class Session<S extends Solver> {
  private constructor(
    readonly solver: S,
    private readonly device: Device,
    private readonly signal?: AbortSignal,
  ) {}

  static async open<S extends Solver>(job: Job<S>, signal?: AbortSignal): Promise<Session<S>> {
    const device = openDevice(job.placement);
    try {
      signal?.throwIfAborted();
      device.signal = signal;
      const solver = await job.start(device);
      device.signal = undefined;
      return new Session(solver, device, signal);
    } catch (cause) {
      await device.close();
      throw signal?.aborted
        ? new RenormError('aborted', 'The run was interrupted before its first step.', { cause })
        : cause;
    }
  }

  /** The report of the next step. Only steps can be interrupted, so the result can still be taken afterwards. */
  async step(): Promise<Awaited<ReturnType<S['step']>>> {
    this.device.signal = this.signal;
    try {
      this.signal?.throwIfAborted();
      return (await this.solver.step()) as Awaited<ReturnType<S['step']>>;
    } catch (cause) {
      throw this.signal?.aborted ? abortion(cause) : cause;
    } finally {
      this.device.signal = undefined;
    }
  }

  close(): Promise<void> {
    return this.device.close();
  }
}

async function stepToEnd<Report extends Progress>(
  job: Job,
  session: Session<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<void> {
  const { out, checkpointEvery = CHECKPOINT_SECONDS } = options;
  const { solver } = session;
  const checkpoint = async (path: string): Promise<void> =>
    writeContainer(path, {
      ...(await containerOf(job, solver)),
      checkpoint: solver.finished ? undefined : solver.snapshot(),
    });
  const reporter = await reporterOf(options.progress);
  try {
    for (let saved = performance.now(); !solver.finished;) {
      reporter.report(await session.step());
      const isDue = solver.atCheckpoint || performance.now() - saved >= 1000 * checkpointEvery;
      if (out === undefined || solver.finished || !isDue) continue;
      await checkpoint(out);
      saved = performance.now();
    }
  } catch (cause) {
    if (out === undefined || !(cause instanceof RenormError && cause.code === 'aborted')) throw cause;
    await checkpoint(out);
    throw abortion(cause.cause, out);
  } finally {
    reporter.close();
  }
}

/** The finished job, from `out` if it is already there. */
export async function drive<Report extends Progress>(
  job: Job<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<Container> {
  const { out, overwrite } = options;
  if (out !== undefined) prepareOutput(out);
  const earlier = out === undefined || overwrite ? undefined : await earlierRun(job, out);
  if (earlier && !earlier.checkpoint) return earlier;
  const interruption = listenForInterruption(options.signal, out !== undefined, options.timeLimit);
  let session: Session<Solver<Report>> | undefined;
  try {
    session = await Session.open(job, interruption.signal);
    try {
      if (earlier?.checkpoint) session.solver.restore(earlier.checkpoint);
    } catch (cause) {
      throw unusable(out as string, cause);
    }
    await stepToEnd(job, session, options);
    const container = await containerOf(job, session.solver);
    if (out !== undefined) await writeContainer(out, container);
    return container;
  } finally {
    interruption.release();
    await session?.close();
  }
}
