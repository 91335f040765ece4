/**
 * Shares the batches of an integrand among threads. The rules are synchronous, so the calling thread blocks while it
 * waits and would miss a worker's death: a supervisor thread owns the workers, and reports that through shared memory.
 */
import { createRequire } from 'node:module';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Worker } from 'node:worker_threads';
import { startWorker } from '../backends/pool';
import { RenormError, messageOf } from '../errors';
import type { ModuleExport, UserFunction } from '../ir/integrate/integral';
import { type Delegate, Integrand, type Signature } from '../solvers/integrate/integrand';
import type { Layout } from '../solvers/integrate/values';

type Exports = Record<string, unknown> & { default?: Record<string, unknown> };

export async function loadExport({ module, export: name = 'default' }: ModuleExport): Promise<UserFunction> {
  const path = resolve(module);
  let exports: Exports;
  try {
    const load = createRequire(__filename);
    const typed = path.endsWith('.ts');
    if (typed && !load.extensions['.ts']) load('ts-node/register/transpile-only');
    exports = (typed ? load(path) : await import(pathToFileURL(path).href)) as Exports;
  } catch (cause) {
    throw new RenormError(
      'bad-file',
      `The module ${path} does not load: ${messageOf(cause)}. Give its path with the extension.`,
      { cause },
    );
  }
  const f = [exports[name], exports.default?.[name]].find((member) => typeof member === 'function');
  if (f) return f as UserFunction;
  throw new RenormError(
    'invalid-input',
    `The module ${path} exports no function '${name}'. Name one in { module, export }.`,
  );
}

export interface Assignment {
  readonly source: ModuleExport;
  readonly signature: Signature;
  readonly parameter: unknown;
}

export interface Shared extends Assignment {
  readonly helpers: number;
  readonly cells: Int32Array;
  /** The points of a round, then their values. */
  readonly numbers: Float64Array;
  /** The thread's place, from 1; undefined for the supervisor. */
  readonly rank?: number;
}

/** The cells. The shape of a value follows its rank. */
export const [ROUND, PENDING, COUNT, FAILED, DIED, COMPLEX, RANK] = [0, 1, 2, 3, 4, 5, 6];
const CAPACITY = 2 ** 20;
const SPINS = 20000;

export function waitWhile(cells: Int32Array, cell: number, value: number): void {
  for (let i = 0; i < SPINS; i++) if (Atomics.load(cells, cell) !== value) return;
  while (Atomics.load(cells, cell) === value) Atomics.wait(cells, cell, value);
}

/** A function that evaluates one thread's share of the current round. */
export function sharer(
  f: UserFunction,
  { cells, numbers, helpers, signature, parameter }: Shared,
): (rank: number) => void {
  let integrand: Integrand | undefined;
  return (rank) => {
    const layout = (): Layout => ({
      complex: cells[COMPLEX] === 1,
      shape: Array.from(cells.subarray(RANK + 1, RANK + 1 + cells[RANK])),
    });
    integrand ??= Object.assign(new Integrand(f, signature, layout()), { parameter, evaluations: 1 });
    const [count, d] = [cells[COUNT], signature.dimension];
    const [first, end] = [rank, rank + 1].map((k) => Math.floor((k * count) / (helpers + 1)));
    integrand.sample(
      numbers.subarray(first * d),
      end - first,
      numbers.subarray(count * d + first * integrand.width),
    );
  };
}

export class Crew {
  private readonly share: (rank: number) => void;

  private constructor(
    private readonly supervisor: Worker,
    private readonly shared: Shared,
    f: UserFunction,
  ) {
    this.share = sharer(f, shared);
  }

  static async start(helpers: number, f: UserFunction, assignment: Assignment): Promise<Crew> {
    const cells = new Int32Array(new SharedArrayBuffer(256));
    const shared = {
      ...assignment,
      helpers,
      cells,
      numbers: new Float64Array(new SharedArrayBuffer(8 * CAPACITY)),
    };
    try {
      const supervisor = startWorker(join(__dirname, 'integrand-worker'), shared);
      await new Promise((ready, reject) =>
        supervisor.once('message', ready).on('error', reject).once('exit', reject),
      );
      return new Crew(supervisor, shared, f);
    } catch (cause) {
      throw new RenormError(
        'worker-failed',
        `The worker threads did not start: ${messageOf(cause)}. The parameter must be plain data.`,
        { cause },
      );
    }
  }

  readonly evaluate: Delegate = ({ shape, complex }, points, count, out) => {
    const { cells, numbers, helpers, signature } = this.shared;
    const d = signature.dimension;
    const width = shape.reduce((a, b) => a * b, complex ? 2 : 1);
    const most = Math.floor(CAPACITY / (d + width));
    if (most === 0)
      throw new RenormError(
        'too-large',
        `A value of ${width} numbers is too large for worker threads. Use backend.cpu().`,
      );
    cells.set([Number(complex), shape.length, ...shape], COMPLEX);
    for (let first = 0; first < count; first += most) {
      const n = Math.min(most, count - first);
      numbers.set(points.subarray(first * d, (first + n) * d));
      cells[COUNT] = n;
      Atomics.add(cells, PENDING, helpers);
      Atomics.add(cells, ROUND, 1);
      Atomics.notify(cells, ROUND);
      this.share(0);
      for (let left; (left = Atomics.load(cells, PENDING)) > 0 && !Atomics.load(cells, DIED);)
        waitWhile(cells, PENDING, left);
      if (Atomics.load(cells, DIED))
        throw new RenormError(
          'worker-failed',
          'A worker thread ended while it evaluated the integrand. Run on backend.cpu() to see why.',
        );
      // Doing a failed share again here raises the error with its true cause.
      if (Atomics.exchange(cells, FAILED, 0)) for (let rank = 1; rank <= helpers; rank++) this.share(rank);
      out.set(numbers.subarray(n * d, n * (d + width)), first * width);
    }
  };

  async close(): Promise<void> {
    await this.supervisor.terminate();
  }
}
