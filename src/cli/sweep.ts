/** The commands on the folder of a sweep. */
import { join } from 'node:path';
import { RenormError } from '../errors';
import { Sweep, type SweepRunOptions } from '../dsl/sweep';
import { type BackendFlags, backendOf } from './flags';

type RunFlags = BackendFlags &
  Pick<SweepRunOptions, 'processes' | 'timeLimit'> & { readonly quiet?: boolean };

export async function status(folder: string): Promise<void> {
  console.log((await Sweep.collect(folder)).toString());
}

export async function collect(folder: string): Promise<void> {
  const table = await Sweep.collect(folder);
  const [csv, hdf5] = ['table.csv', 'table.h5'].map((name) => join(folder, name));
  await table.saveCsv(csv);
  await table.save(hdf5);
  console.log(`${table.toString()}\nThe table is in ${csv} and ${hdf5}.`);
}

export async function resubmit(
  folder: string,
  flags: { readonly time?: string; readonly mem?: string; readonly partition?: string },
): Promise<void> {
  const { job, points, tasks } = await Sweep.resubmit(folder, { ...flags });
  console.log(
    job === undefined
      ? 'Every point that can run is finished or in the queue.'
      : `Job ${job} has ${points} points in ${tasks} tasks.`,
  );
}

export async function run(
  folder: string,
  { processes, timeLimit, quiet, ...flags }: RunFlags,
): Promise<void> {
  const backend = backendOf(flags);
  const table = await (
    await import('../dsl/sweep/folder-sweep.js')
  ).run(undefined, { out: folder, backend, processes, timeLimit, progress: !quiet });
  if (table.counts.failed) throw new RenormError('point-failed', table.toString());
  if (!backend?.rank) console.log(table.toString());
}

export async function task(
  folder: string,
  submission: string,
  index: string,
  flags: RunFlags,
): Promise<void> {
  const { runTask } = await import('../dsl/sweep/folder-sweep.js');
  await runTask(folder, Number(submission), Number(index), {
    backend: backendOf(flags),
    timeLimit: flags.timeLimit,
  });
}
