import type { RunOptions } from '../calculation';

export type SweepValue = number | string;

export interface SweepRunOptions extends Omit<RunOptions, 'out' | 'overwrite'> {
  /** A folder for the points. The same call skips those that are finished there, and goes on with the others. */
  readonly out?: string;
  /** How many points run at once. By default as many as there are cores and memory for; with 1, they run in this process. */
  readonly processes?: number;
}

export type SweepState = 'finished' | 'failed' | 'running' | 'queued' | 'interrupted' | 'waiting';

/** A point's parameters, its state, the error if it failed, and what its result says in single numbers and words. */
export type SweepRow = Readonly<Record<string, SweepValue | undefined>> & {
  readonly state: SweepState;
  readonly error?: string;
};
