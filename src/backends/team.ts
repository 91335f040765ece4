import { type Executor, Pool } from './pool';

/**
 * The processes that run one calculation together. Each holds all of its memory and runs all of its host code, so whatever
 * one of them knows alone, such as the time or a signal, must go through here before it decides anything.
 */
export interface Team {
  /** The one that writes files and shows progress. */
  readonly isLeader: boolean;
  /** It fires on all at the same point of the run. */
  readonly signal?: AbortSignal;
  executor(): Executor;
  /** Whether any of them says so. All must ask at the same point. It throws if another has failed. */
  any(opinion: boolean): boolean;
  /** Call it once, at the end, with the error if there is one. It throws if only another has failed. */
  leave(cause?: unknown): void;
}

export const alone = (threads: number, signal?: AbortSignal): Team => ({
  isLeader: true,
  signal,
  executor: () => new Pool(threads),
  any: (opinion) => opinion,
  leave: () => {},
});
