/** Runs one job in a process of its own, and prints its times and the peak memory of its first run as JSON. */
import { createRequire } from 'node:module';
import { backend } from 'renorm';
import type { Job } from './job';

export interface Request {
  job: string;
  data?: string;
  target: 'native' | 'wasm';
  threads: number;
  /** The launcher. */
  mpi?: string;
  /** Runs are repeated until so many seconds have passed. Ranks, whose clocks differ, run once. */
  budget: number;
}

export interface Measurement {
  seconds: number[];
  peakMB: number;
}

async function measure({
  job,
  data,
  target,
  threads,
  mpi,
  budget,
}: Request): Promise<Measurement | undefined> {
  const choice = mpi
    ? backend.mpi({ target, threads })
    : threads > 1
      ? backend.workers({ target, threads })
      : backend.cpu({ target });
  const build: Job = createRequire(__filename)(`./jobs/${job}`).default;
  const seconds = [];
  let peakMB = 0;
  const until = performance.now() + 1000 * budget;
  do {
    // A new description each time, so that no plan is remembered.
    const timed = await build({
      data,
      backend: choice,
    });
    const start = performance.now();
    const result = await timed.run();
    seconds.push((performance.now() - start) / 1000 / (timed.repeats ?? 1));
    peakMB ||= Math.round((process.resourceUsage().maxRSS * 1024) / 1e6);
    timed.check(result);
  } while (!mpi && performance.now() < until);
  return choice.rank ? undefined : { seconds, peakMB };
}

measure(JSON.parse(process.argv[2])).then(
  (measurement) => measurement && console.log(JSON.stringify(measurement)),
  (error) => {
    console.error(error.message);
    process.exitCode = 1;
  },
);
