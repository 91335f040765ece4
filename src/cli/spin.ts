/** The commands on a SpinParser task. */
import type { RunOptions } from '../dsl/calculation';

export interface TaskFlags {
  readonly resourcePath?: string;
  readonly defer?: boolean;
  readonly verbose?: boolean;
  readonly debugLattice?: boolean;
  readonly quiet?: boolean;
}

export const TASK_FLAGS = { resourcePath: '-r', defer: '-d', debugLattice: '--debugLattice' };

export const isTaskFile = (path: string): boolean => /\.xml$/i.test(path);

export async function runTaskFile(
  path: string,
  flags: TaskFlags,
  options: RunOptions,
  say: (line: string) => void,
): Promise<void> {
  const { resourcePath: resources, defer, verbose, debugLattice: latticeOnly } = flags;
  const { runTask } = await import('../dsl/spin/task-run.js');
  await runTask(path, { ...options, resources, defer, verbose, latticeOnly, say });
}
