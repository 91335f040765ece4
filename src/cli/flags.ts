import type { Backend } from '../backends/backend';
import { type CpuOptions, backend } from '../dsl/backend';
import { RenormError } from '../errors';

export interface BackendFlags {
  readonly threads?: number;
  readonly target?: CpuOptions['target'];
  readonly mpi?: boolean;
}

export function backendOf({ threads, target, mpi }: BackendFlags): Backend | undefined {
  if (mpi) return backend.mpi({ threads, target });
  return threads === undefined && target === undefined ? undefined : backend.workers({ threads, target });
}

/** Fails if one of these flags, by its key and its spelling, was given. `complaint` follows the spelling. */
export function refuseFlags(
  flags: object,
  spellings: Readonly<Record<string, string>>,
  complaint: string,
): void {
  const given = Object.keys(flags).find((key) => key in spellings);
  if (given !== undefined) throw new RenormError('invalid-input', `${spellings[given]} ${complaint}`);
}
