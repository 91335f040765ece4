/** Runs one point of a sweep from its folder. */
import { asRenormError } from '../../errors';
import { readJson } from '../../io/text';
import { type Columns, SweepFolder } from '../../run/sweep/folder';
import type { Result, RunOptions } from '../calculation';
import { fromJSON } from '../stored';

export interface PointTask {
  readonly folder: string;
  readonly name: string;
  readonly options: Pick<
    RunOptions,
    'backend' | 'checkpointEvery' | 'allowUnconverged' | 'timeLimit' | 'signal' | 'progress'
  >;
}

/** The single numbers and words of a result. */
const columnsOf = (result: Result): Columns =>
  Object.fromEntries(
    Object.entries({ ...result, ...result.headline() }).filter(
      ([, value]) => typeof value === 'string' || Number.isFinite(value),
    ),
  ) as Columns;

/** It throws only if the run was interrupted. Any other failure is the point's own, and is noted in the folder. */
export async function runPoint({ folder: path, name, options }: PointTask): Promise<void> {
  const folder = new SweepFolder(path);
  const writes = !options.backend?.rank;
  try {
    if (writes) folder.reopen(name);
    const result = await fromJSON(readJson(folder.file(name, '.json'))).run({
      progress: false,
      ...options,
      out: folder.file(name, '.h5'),
    });
    if (writes) folder.report(name, { columns: columnsOf(result) });
  } catch (cause) {
    const error = asRenormError(cause);
    if (error.code === 'aborted') throw error;
    if (writes) folder.report(name, { error: error.message });
  }
}
