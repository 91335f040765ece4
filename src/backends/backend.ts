/** The choice of where kernels run, and how it is carried out. */
import { availableParallelism, totalmem } from 'node:os';
import { RenormError } from '../errors';
import { Device } from './device';
import { Pool } from './pool';
import { jsTarget } from './targets/js';
import { nativeTarget } from './targets/native';
import type { Target, TargetName } from './targets/target';
import { wasmTarget } from './targets/wasm';

export interface Backend {
  readonly kind: 'cpu' | 'workers';
  readonly target?: TargetName | 'auto';
  readonly threads?: number;
  readonly boundsChecks?: boolean;
}

/** The cores that this process may use. Slurm does not always pin its tasks, so its word counts. */
export function availableCores(): number {
  const granted = Number(process.env.SLURM_CPUS_PER_TASK);
  return Number.isInteger(granted) && granted > 0
    ? Math.min(granted, availableParallelism())
    : availableParallelism();
}

/** The machine's memory, or a container's share of it. */
export const availableBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** Below this many operations, starting threads costs more than they gain. */
const WORTH_THREADS = 3e9;

export interface Placement {
  readonly target: Target;
  readonly threads: number;
  /** Why the target is not the fastest one. */
  readonly fallback?: string;
}

/** Where a job of about `operations` arithmetic operations runs. */
export function place(choice: Backend | undefined, operations: number): Placement {
  const { kind, target = 'auto', threads: wanted, boundsChecks = false } = choice ?? {};
  const parallel = kind ? kind === 'workers' : operations > WORTH_THREADS;
  const threads = parallel ? (wanted ?? availableCores()) : 1;
  if (target === 'js' || boundsChecks) return { target: jsTarget(boundsChecks), threads };
  if (target === 'wasm') return { target: wasmTarget, threads };
  const native = nativeTarget();
  if (typeof native !== 'string') return { target: native, threads };
  if (target === 'auto') return { target: wasmTarget, threads, fallback: native };
  throw new RenormError(
    'no-compiler',
    `The target 'native' was asked for, but ${native}. Install GCC or Clang, name one in RENORM_CC, or use the target 'wasm'.`,
  );
}

export const describePlacement = ({ target, threads, fallback }: Placement): string =>
  `${target.description} on ${threads} thread${threads === 1 ? '' : 's'}${fallback ? `, because ${fallback}` : ''}`;

export const openDevice = ({ target, threads }: Placement): Device => new Device(target, new Pool(threads));
