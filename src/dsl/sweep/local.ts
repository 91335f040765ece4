/** Runs the unfinished points of a sweep on this machine. */
import { extname, join } from 'node:path';
import { availableBytes, availableCores } from '../../backends/backend';
import { RenormError } from '../../errors';
import { listenForInterruption } from '../../run/interruption';
import { reporterOf } from '../../run/progress';
import type { SweepFolder } from '../../run/sweep/folder';
import { inProcesses } from '../../run/sweep/processes';
import { type PointTask, runPoint } from './point';
import type { SweepRunOptions } from './types';

/** `bytes` is the memory of the largest point. */
export async function runLocally(
  folder: SweepFolder,
  names: readonly string[],
  bytes: number,
  options: SweepRunOptions,
): Promise<void> {
  const { backend, checkpointEvery, allowUnconverged, timeLimit, progress } = options;
  const cores = availableCores();
  const fitting = Math.min(
    Math.floor(cores / (backend?.threads ?? (backend?.kind === 'workers' ? cores : 1))),
    Math.floor(availableBytes() / bytes),
  );
  const processes =
    backend?.kind === 'mpi' ? 1 : Math.max(1, Math.min(options.processes ?? fitting, names.length));
  const shared =
    backend ??
    (processes > 1 ? { kind: 'workers', threads: Math.max(1, Math.floor(cores / processes)) } : undefined);
  const tasks = names.map((name): PointTask => ({
    folder: folder.path,
    name,
    options: { backend: shared, checkpointEvery, allowUnconverged },
  }));
  const reporter = await reporterOf(backend?.rank ? false : progress);
  const { signal, release } = listenForInterruption(options.signal, true, timeLimit);
  let step = 0;
  const onEnd = ({ name }: PointTask, crash?: string): void => {
    if (crash !== undefined)
      folder.report(name, {
        error: `Its process ended with ${crash}. If memory ran out, run the sweep again with fewer processes.`,
      });
    reporter.report({
      step: ++step,
      fraction: step / names.length,
      summary: `${step} of ${names.length} points`,
    });
  };
  try {
    if (processes > 1)
      await inProcesses({
        module: join(__dirname, `child${extname(__filename)}`),
        tasks,
        processes,
        signal,
        onEnd,
      });
    else
      for (const task of tasks) {
        const isDone = await runPoint({ ...task, options: { ...task.options, signal } }).then(
          () => true,
          (cause: RenormError) => (cause.code === 'aborted' ? false : Promise.reject(cause)),
        );
        if (!isDone) break;
        onEnd(task);
      }
  } finally {
    release();
    reporter.close();
  }
  if (step === names.length) return;
  const cure =
    options.out === undefined
      ? 'To be able to go on after an interruption, give it an output folder.'
      : `Its state is in ${folder.path}: run it again to go on.`;
  throw new RenormError('aborted', `The sweep was interrupted. ${cure}`);
}
