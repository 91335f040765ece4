import type { Backend } from '../backends/backend';
import { world } from '../backends/mpi/library';
import { decode, flag, oneOf, orThrow, struct, variant, wholeNumber } from '../ir/codec';
import { frozen } from './frozen';

export interface CpuOptions {
  /** 'auto', the default, is 'native' where a C compiler answers and 'wasm' elsewhere. */
  readonly target?: 'auto' | 'native' | 'wasm' | 'js';
  /** Runs on 'js' and checks each memory access. For debugging. */
  readonly boundsChecks?: boolean;
}

export interface WorkersOptions extends CpuOptions {
  /** The calling thread counts as one. By default, one for each core. */
  readonly threads?: number;
}

const common = { target: oneOf('auto', 'native', 'wasm', 'js'), boundsChecks: flag };
const threaded = { ...common, threads: wholeNumber(1, 1024) };

const OPTIONS = {
  cpu: struct({}, common),
  workers: struct({}, threaded),
};

export const BackendCodec = variant({
  ...OPTIONS,
  mpi: struct({ rank: wholeNumber(0), ranks: wholeNumber(1) }, threaded),
});

function checked(kind: Backend['kind'], options: unknown): Backend {
  orThrow(decode(OPTIONS[kind === 'cpu' ? kind : 'workers'], options, `In backend.${kind}()`));
  return frozen({ ...(options as WorkersOptions), kind });
}

/** Where kernels run. On one target, every back end gives the same bits. */
export const backend = Object.freeze({
  /** On the calling thread. */
  cpu: (options: CpuOptions = {}): Backend => checked('cpu', options),
  /** On threads that share memory. */
  workers: (options: WorkersOptions = {}): Backend => checked('workers', options),
  /** On all ranks of `mpirun` or `srun`, each with its own threads. It starts MPI. Every rank gets the result, and rank 0 writes. */
  mpi: (options: WorkersOptions = {}): Backend & { readonly rank: number; readonly ranks: number } =>
    frozen({ ...checked('mpi', options), rank: world().rank, ranks: world().size }),
});
