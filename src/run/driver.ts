/** Steps any solver to its end, with progress, abort, checkpoints and resume. */
import { existsSync } from 'node:fs';
import { type Placement, openDevice, teamOf } from '../backends/backend';
import type { Device } from '../backends/device';
import type { Team } from '../backends/team';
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
    private readonly team: Team,
    private readonly leaves: boolean,
  ) {}

  /** Without a team it forms one, and leaves that when it closes. */
  static async open<S extends Solver>(job: Job<S>, signal?: AbortSignal, given?: Team): Promise<Session<S>> {
    const team = given ?? teamOf(job.placement, job.calculation, signal);
    const device = openDevice(job.placement, team);
    try {
      team.any(false);
      team.signal?.throwIfAborted();
      device.signal = team.signal;
      const solver = await job.start(device);
      device.signal = undefined;
      return new Session(solver, device, team, !given);
    } catch (cause) {
      await device.close();
      if (!given) team.leave(cause);
      throw team.signal?.aborted
        ? new RenormError('aborted', 'The run was interrupted before its first step.', { cause })
        : cause;
    }
  }

  /** The report of the next step. Only steps can be interrupted, so the result can still be taken afterwards. */
  async step(): Promise<Awaited<ReturnType<S['step']>>> {
    const { signal } = this.team;
    this.device.signal = signal;
    this.team.any(false);
    try {
      signal?.throwIfAborted();
      return (await this.solver.step()) as Awaited<ReturnType<S['step']>>;
    } catch (cause) {
      throw signal?.aborted ? abortion(cause) : cause;
    } finally {
      this.device.signal = undefined;
    }
  }

  async close(): Promise<void> {
    await this.device.close();
    if (this.leaves) this.team.leave();
  }
}

async function stepToEnd<Report extends Progress>(
  job: Job,
  team: Team,
  session: Session<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<void> {
  const { out, progress, checkpointEvery = CHECKPOINT_SECONDS } = options;
  const { solver } = session;
  const checkpoint = async (path: string): Promise<void> => {
    const container = await containerOf(job, solver);
    if (team.isLeader)
      await writeContainer(path, {
        ...container,
        checkpoint: solver.finished ? undefined : solver.snapshot(),
      });
  };
  const reporter = await reporterOf(team.isLeader || typeof progress === 'function' ? progress : false);
  try {
    for (let saved = performance.now(); !solver.finished;) {
      reporter.report(await session.step());
      const isDue = solver.atCheckpoint || performance.now() - saved >= 1000 * checkpointEvery;
      if (out === undefined || solver.finished || !team.any(isDue)) continue;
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

async function driveAs<Report extends Progress>(
  team: Team,
  job: Job<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<Container> {
  const { out, overwrite } = options;
  if (out !== undefined && team.isLeader) prepareOutput(out);
  const earlier = out === undefined || overwrite ? undefined : await earlierRun(job, out);
  if (team.any(earlier !== undefined) && !earlier)
    throw new RenormError(
      'read-failed',
      `Only some ranks see ${out}. Choose a path on a file system that all nodes share.`,
    );
  if (earlier && !earlier.checkpoint) return earlier;
  const session = await Session.open(job, undefined, team);
  try {
    try {
      if (earlier?.checkpoint) session.solver.restore(earlier.checkpoint);
    } catch (cause) {
      throw unusable(out as string, cause);
    }
    await stepToEnd(job, team, session, options);
    const container = await containerOf(job, session.solver);
    if (out !== undefined && team.isLeader) await writeContainer(out, container);
    return container;
  } finally {
    await session.close();
  }
}

async function driveNow<Report extends Progress>(
  job: Job<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<Container> {
  const { signal, release } = listenForInterruption(
    options.signal,
    options.out !== undefined,
    options.timeLimit,
  );
  try {
    const team = teamOf(job.placement, job.calculation, signal);
    const container = await driveAs(team, job, options).catch((cause: unknown) => {
      team.leave(cause ?? 'no reason');
      throw cause;
    });
    team.leave();
    return team.isLeader ? container : { ...container, isCopy: true };
  } finally {
    release();
  }
}

/** Runs under MPI take turns, or the ranks could meet in different ones. */
let lastShared: Promise<unknown> = Promise.resolve();

/** The finished job, from `out` if it is already there. */
export function drive<Report extends Progress>(
  job: Job<Solver<Report>>,
  options: DriverOptions<Report>,
): Promise<Container> {
  if (!job.placement.isShared) return driveNow(job, options);
  const run = lastShared.then(() => driveNow(job, options));
  lastShared = run.then(
    () => {},
    () => {},
  );
  return run;
}
