import type { Tree } from '../ir/stored';

export interface Progress {
  /** The number of steps done. */
  readonly step: number;
  /** How much of the run is done, from 0 to 1. A run may end early, as a flow does when it diverges. */
  readonly fraction: number;
  /** The state in a few words. */
  readonly summary: string;
}

/** What the driver needs of any long calculation. A step that is cut short must leave the state as it was. */
export interface Solver<Report extends Progress = Progress, Data extends Tree = Tree> {
  readonly finished: boolean;
  /** If it has finished short of its goal: the cause and the cure. */
  readonly shortfall: string | undefined;
  /** Whether the last step reached a point at which the user asked for a checkpoint. */
  readonly atCheckpoint?: boolean;
  step(): Promise<Report>;
  /** All that `restore` needs to go on with the same bits. It may point into live memory, so use it before the next step. */
  snapshot(): Tree;
  restore(snapshot: Tree): void;
  /** The result so far. Taking it does not change the steps that follow. */
  result(): Promise<Data>;
}
