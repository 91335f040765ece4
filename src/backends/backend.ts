/** The choice of where kernels run, and how it is carried out. */
import { availableParallelism, cpus, totalmem } from 'node:os';
import { RenormError } from '../errors';
import { Device } from './device';
import { world } from './mpi/library';
import { MpiTeam } from './mpi/team';
import { jsTarget } from './targets/js';
import { nativeTarget } from './targets/native';
import type { Target, TargetName } from './targets/target';
import { wasmTarget } from './targets/wasm';
import { type Team, alone } from './team';

export interface Backend {
  readonly kind: 'cpu' | 'workers' | 'mpi';
  readonly target?: TargetName | 'auto';
  readonly threads?: number;
  readonly boundsChecks?: boolean;
  /** Under MPI, the number of this process from 0, and how many there are. */
  readonly rank?: number;
  readonly ranks?: number;
}

/** The cores that this process may use. Slurm does not always pin its tasks, so its word counts. */
export function availableCores(): number {
  const granted = Number(process.env.SLURM_CPUS_PER_TASK);
  return Number.isInteger(granted) && granted > 0
    ? Math.min(granted, availableParallelism())
    : availableParallelism();
}

/** Ranks that no launcher has pinned divide the cores of their node. */
function coresOfRank(): number {
  const { SLURM_CPUS_PER_TASK, OMPI_COMM_WORLD_LOCAL_SIZE, MPI_LOCALNRANKS, SLURM_STEP_ID } = process.env;
  if (SLURM_CPUS_PER_TASK) return availableCores();
  if (SLURM_STEP_ID) return 1;
  const neighbours = Number(OMPI_COMM_WORLD_LOCAL_SIZE ?? MPI_LOCALNRANKS) || 1;
  return Math.max(1, Math.min(availableParallelism(), Math.floor(cpus().length / neighbours)));
}

/** The machine's memory, or a container's share of it. */
export const availableBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity);

/** Below this many operations, starting threads costs more than they gain. */
const WORTH_THREADS = 3e9;

export interface Placement {
  readonly target: Target;
  readonly threads: number;
  /** Whether the ranks of an MPI job share the work. */
  readonly isShared?: boolean;
  /** Why the target is not the fastest one. */
  readonly fallback?: string;
}

/** Where a job of about `operations` arithmetic operations runs. */
export function place(choice: Backend | undefined, operations: number): Placement {
  const { kind = operations > WORTH_THREADS ? 'workers' : 'cpu', threads } = choice ?? {};
  const usual = kind === 'mpi' ? coresOfRank : availableCores;
  return {
    ...targetOf(choice),
    threads: kind === 'cpu' ? 1 : (threads ?? usual()),
    isShared: kind === 'mpi',
  };
}

function targetOf(choice: Backend | undefined): Pick<Placement, 'target' | 'fallback'> {
  const { target = 'auto', boundsChecks = false } = choice ?? {};
  if (target === 'js' || boundsChecks) return { target: jsTarget(boundsChecks) };
  if (target === 'wasm') return { target: wasmTarget };
  const native = nativeTarget();
  if (typeof native !== 'string') return { target: native };
  if (target === 'auto') return { target: wasmTarget, fallback: native };
  throw new RenormError(
    'no-compiler',
    `The target 'native' was asked for, but ${native}. Install GCC or Clang, name one in RENORM_CC, or use the target 'wasm'.`,
  );
}

export const describePlacement = ({ target, threads, isShared, fallback }: Placement): string =>
  `${target.description} on ${threads} thread${threads === 1 ? '' : 's'}${isShared ? ` in each of ${world().size} ranks` : ''}${fallback ? `, because ${fallback}` : ''}`;

/** `identity` names what the team is to do. `signal` is this process's own. */
export const teamOf = (
  { target, threads, isShared }: Omit<Placement, 'target'> & Partial<Placement>,
  identity: string,
  signal?: AbortSignal,
): Team =>
  isShared
    ? new MpiTeam(world(), threads, `${target?.description}\n${identity}`, signal)
    : alone(threads, signal);

export const openDevice = ({ target, threads }: Placement, team: Team = alone(threads)): Device =>
  new Device(target, team.executor());
