/** Times a job on the built package, with its answer checked, and a peer in turns with it. */
import { execFileSync, execSync } from 'node:child_process';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, parse } from 'node:path';
import { Argument, Option, program } from 'commander';
import type { Measurement, Request } from './measure';

interface Flags extends Omit<Request, 'job' | 'budget'> {
  json?: boolean;
  against?: string;
}

const ROUNDS = 3;
const SECONDS_PER_ROUND = 2;

const rounded = (x: number) => Number(x.toPrecision(3));

function measure(request: Request, cache: string): Measurement {
  const options = {
    env: { ...process.env, RENORM_CACHE: cache },
    stdio: ['ignore', 'pipe', 'inherit'] as ['ignore', 'pipe', 'inherit'],
  };
  const [command, ...args] = [
    ...(request.mpi?.split(' ') ?? []),
    process.execPath,
    join(__dirname, 'measure.js'),
  ];
  return JSON.parse(execFileSync(command, [...args, JSON.stringify(request)], options).toString());
}

/** The `seconds` of the JSON on the command's last line, or else its wall time. */
function secondsOf(command: string): number {
  const start = performance.now();
  const output = execSync(command, {
    encoding: 'utf8',
    maxBuffer: Infinity,
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const reported = /^\{.*"seconds":\s*([\d.e+-]+)/.exec(output.trim().split('\n').at(-1) ?? '');
  return reported ? Number(reported[1]) : (performance.now() - start) / 1000;
}

function main(job: string, { json, against, ...setting }: Flags) {
  const { target, threads } = setting;
  const cache = mkdtempSync(join(tmpdir(), 'renorm-bench-'));
  try {
    const cold = measure({ job, ...setting, budget: 0 }, cache);
    const rounds = Array.from({ length: ROUNDS }, () => ({
      ours: measure({ job, ...setting, budget: SECONDS_PER_ROUND }, cache),
      theirs: against ? secondsOf(against) : NaN,
    }));
    const least = (values: number[]) => rounded(Math.min(...values));
    const seconds = least(rounds.flatMap(({ ours }) => ours.seconds));
    const peakMB = Math.max(...rounds.map(({ ours }) => ours.peakMB));
    const peer = least(rounds.map(({ theirs }) => theirs));
    console.log(
      `${job} on ${target}, ${threads} thread${threads > 1 ? 's' : ''}: ${seconds} s, ${peakMB} MB`,
    );
    console.log(
      `first run of a process: ${least(rounds.map(({ ours }) => ours.seconds[0]))} s; with an empty kernel cache: ${least(cold.seconds)} s`,
    );
    if (against) console.log(`against: ${peer} s, ratio ${rounded(peer / seconds)}`);
    if (json) console.log(JSON.stringify({ job, target, threads, seconds, peakMB }));
  } catch (error) {
    console.error(`The benchmark failed: ${(error as Error).message.split('\n')[0]}`);
    process.exitCode = 1;
  } finally {
    rmSync(cache, { recursive: true, force: true });
  }
}

program
  .name('bench')
  .addArgument(
    new Argument('<job>').choices(readdirSync(join(__dirname, 'jobs')).map((file) => parse(file).name)),
  )
  .option('--data <folder>', 'the folder of real input files')
  .addOption(
    new Option('--target <name>', 'how kernels are compiled').choices(['native', 'wasm']).default('native'),
  )
  .option('--threads <n>', 'number of threads', Number, 1)
  .option('--mpi <launcher>', "run on the ranks of a launcher, such as 'mpirun -n 2'")
  .option('--json', 'end on a line of JSON')
  .option('--against <command>', 'a peer to time in turns')
  .action(main)
  .parse();
