/** The system's MPI library, called through koffi. It is loaded on first use, and only by the main thread. */
import { createRequire } from 'node:module';
import type * as Koffi from 'koffi';
import { RenormError, messageOf } from '../../errors';
import { memoize } from '../../math/lists';

/** The two binary interfaces differ in their constants: Open MPI's are addresses of these symbols, and MPICH's are these numbers. */
const CONSTANTS = {
  world: ['ompi_mpi_comm_world', 0x44000000],
  int: ['ompi_mpi_int', 0x4c000405],
  byte: ['ompi_mpi_byte', 0x4c00010d],
  max: ['ompi_mpi_op_max', 0x58000001],
  sum: ['ompi_mpi_op_sum', 0x58000003],
  noInfo: ['ompi_mpi_info_null', 0x1c000000],
  errorsReturn: ['ompi_mpi_errors_return', 0x54000001],
} as const;

type Constants = Record<keyof typeof CONSTANTS | 'inPlace', bigint>;

const OPEN_MPI = ['libmpi.so.40', 'libmpi.40.dylib'];
const MPICH = ['libmpi.so.12', 'libmpich.so.12', 'libmpi.12.dylib'];

/** Handles (h) are passed as wide as an address, which serves both interfaces. */
const SIGNATURES = {
  Init_thread: 'ppip',
  Finalize: '',
  Abort: 'hi',
  Comm_rank: 'hp',
  Comm_size: 'hp',
  Comm_set_errhandler: 'hh',
  Allreduce: 'ppihhh',
  Bcast: 'pihih',
  Allgatherv: 'hihppphh',
  Win_allocate: 'hihhpp',
  Win_lock_all: 'ih',
  Win_unlock_all: 'h',
  Win_flush: 'ih',
  Win_free: 'p',
  Fetch_and_op: 'pphihhh',
} as const;

type Calls = Record<keyof typeof SIGNATURES, (...args: unknown[]) => number>;

function load(): { calls: Calls; constants: Constants } {
  const { RENORM_MPI_LIBRARY: named, PMI_SIZE, OMPI_COMM_WORLD_SIZE } = process.env;
  const names = named
    ? [named]
    : PMI_SIZE && !OMPI_COMM_WORLD_SIZE
      ? [...MPICH, ...OPEN_MPI]
      : [...OPEN_MPI, ...MPICH];
  let reason = '';
  for (const name of names)
    try {
      const koffi = createRequire(__filename)('koffi') as typeof Koffi;
      const library = koffi.load(name, { global: true });
      const addressOf = (symbol: string): bigint => koffi.address(library.symbol(symbol, 'void *'));
      const types: Record<string, string> = { p: 'void *', h: 'uintptr_t', i: 'int' };
      const calls = Object.entries(SIGNATURES).map(([call, letters]) => [
        call,
        library.func(
          `MPI_${call}`,
          'int',
          [...letters].map((letter) => types[letter]),
        ),
      ]);
      let constants: [string, bigint][];
      try {
        constants = [
          ...Object.entries(CONSTANTS).map(([key, [symbol]]): [string, bigint] => [key, addressOf(symbol)]),
          ['inPlace', 1n],
        ];
      } catch {
        constants = [
          ...Object.entries(CONSTANTS).map(([key, [, value]]): [string, bigint] => [key, BigInt(value)]),
          ['inPlace', 2n ** 64n - 1n],
        ];
      }
      return {
        calls: Object.fromEntries(calls) as Calls,
        constants: Object.fromEntries(constants) as Constants,
      };
    } catch (cause) {
      reason ||= messageOf(cause);
    }
  throw new RenormError(
    'no-mpi',
    `No MPI library could be loaded as ${names.join(', ')} (${reason}). Install Open MPI (apt install openmpi-bin) or MPICH, load your cluster's MPI module, or name the library in RENORM_MPI_LIBRARY.`,
  );
}

/** All ranks of the job. Every method but `draw` is collective. */
export class World {
  readonly rank: number;
  readonly size: number;
  private readonly calls: Calls;
  private readonly constants: Constants;
  /** It holds a counter on rank 0. Some networks have no such windows. */
  private readonly window?: BigUint64Array;

  constructor() {
    ({ calls: this.calls, constants: this.constants } = load());
    const { world, errorsReturn, noInfo } = this.constants;
    const FUNNELED = 1;
    this.call('Init_thread', null, null, FUNNELED, new Int32Array(1));
    process.once('exit', (code) => this.end(code));
    this.call('Comm_set_errhandler', world, errorsReturn);
    [this.rank, this.size] = (['Comm_rank', 'Comm_size'] as const).map((name) => {
      const answer = new Int32Array(1);
      this.call(name, world, answer);
      return answer[0];
    });
    const window = new BigUint64Array(1);
    const lacksWindow = this.calls.Win_allocate(64, 4, noInfo, world, new BigUint64Array(1), window) !== 0;
    if (this.reduce('max', [Number(lacksWindow)])[0]) return;
    this.window = window;
    this.call('Win_lock_all', 0, window[0]);
  }

  private call(name: keyof Calls, ...args: unknown[]): void {
    const code = this.calls[name](...args);
    if (code !== 0)
      throw new RenormError(
        'rank-failed',
        `MPI_${name} failed with the code ${code}. Check the network, and run again.`,
      );
  }

  /** A rank that fails must not wait for the others: they may be waiting for it. */
  private end(code: number): void {
    if (code !== 0) return void this.calls.Abort(this.constants.world, code);
    if (this.window) {
      this.calls.Win_unlock_all(this.window[0]);
      this.calls.Win_free(this.window);
    }
    this.calls.Finalize();
  }

  reduce(operation: 'max' | 'sum', values: ArrayLike<number>): Int32Array {
    const result = new Int32Array(values.length);
    this.call(
      'Allreduce',
      Int32Array.from(values),
      result,
      result.length,
      this.constants.int,
      this.constants[operation],
      this.constants.world,
    );
    return result;
  }

  broadcast(bytes: Uint8Array, root: number): void {
    this.call('Bcast', bytes, bytes.length, this.constants.byte, root, this.constants.world);
  }

  /** Each rank has filled its part of `bytes`, and receives those of the others. */
  gather(bytes: Uint8Array, counts: Int32Array, starts: Int32Array): void {
    const { inPlace, byte, world } = this.constants;
    this.call('Allgatherv', inPlace, 0, byte, bytes, counts, starts, byte, world);
  }

  /** Adds to the counter of all ranks, and gives what it was; nothing if there is no counter. It wraps around. */
  draw(step: number): number | undefined {
    if (!this.window) return undefined;
    const [added, before] = [Int32Array.of(step), new Int32Array(1)];
    this.call('Fetch_and_op', added, before, this.constants.int, 0, 0, this.constants.sum, this.window[0]);
    this.call('Win_flush', 0, this.window[0]);
    return before[0];
  }
}

const started = memoize(() => new World());

export function world(): World {
  const found = started();
  const { OMPI_COMM_WORLD_SIZE, PMI_SIZE, SLURM_STEP_NUM_TASKS } = process.env;
  const launched = Number(OMPI_COMM_WORLD_SIZE ?? PMI_SIZE ?? SLURM_STEP_NUM_TASKS ?? 1);
  if (found.size > 1 || !(launched > 1)) return found;
  throw new RenormError(
    'no-mpi',
    `${launched} processes were started, but MPI sees each alone: the library does not fit the launcher. Use the library's own mpirun, or srun --mpi=pmix, or name the right library in RENORM_MPI_LIBRARY.`,
  );
}
