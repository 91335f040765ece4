/** The entry of the supervisor and the workers of `integrand-threads.ts`. */
import { join } from 'node:path';
import { parentPort, workerData } from 'node:worker_threads';
import { startWorker } from '../backends/pool';
import {
  DIED,
  FAILED,
  PENDING,
  ROUND,
  type Shared,
  loadExport,
  sharer,
  waitWhile,
} from './integrand-threads';

const shared = workerData as Shared;
const { cells, helpers } = shared;

function supervise(): void {
  let starting = helpers;
  for (let rank = 1; rank <= helpers; rank++)
    startWorker(join(__dirname, 'integrand-worker'), { ...shared, rank })
      .once('message', () => --starting === 0 && parentPort?.postMessage('ready'))
      .on('error', (cause) => {
        if (starting > 0) throw cause;
      })
      .once('exit', () => {
        if (starting > 0) throw new Error('a thread ended while it loaded the module');
        Atomics.store(cells, DIED, 1);
        Atomics.sub(cells, PENDING, 1);
        Atomics.notify(cells, PENDING);
      });
}

async function work(rank: number): Promise<void> {
  const share = sharer(await loadExport(shared.source), shared);
  parentPort?.postMessage('ready');
  for (let round = 0; ; round++) {
    waitWhile(cells, ROUND, round);
    try {
      share(rank);
    } catch {
      Atomics.store(cells, FAILED, 1);
    }
    Atomics.sub(cells, PENDING, 1);
    Atomics.notify(cells, PENDING);
  }
}

if (shared.rank === undefined) supervise();
else void work(shared.rank);
