/** The array script of a sweep. Whatever a user names is quoted or refused; only the set-up lines are code. */
import { RenormError } from '../../errors';
import { isObject, show } from '../../ir/codec';

/** Any other key is an option of sbatch, in camel case or with dashes: `cpusPerTask: 8` is `--cpus-per-task=8`, and `true` a bare flag. */
export interface SlurmOptions {
  readonly partition?: string;
  readonly account?: string;
  /** As sbatch takes it, such as '04:00:00' or '2-00'. */
  readonly time?: string | number;
  readonly cpusPerTask?: number;
  readonly mem?: string | number;
  /** Lines of shell that run before the job, such as 'module load nodejs'. */
  readonly setup?: readonly string[];
  /** How long before the wall time a job writes its checkpoint and ends: by default a tenth of the time, and at most 300 s. */
  readonly margin?: number;
  /** Each point runs on all tasks of its job, through `srun` and MPI. */
  readonly useMpi?: boolean;
  /** By default the cluster's. With more points than this, a task takes several in turn. */
  readonly maxArraySize?: number;
  /** How many tasks may run at once. */
  readonly atOnce?: number;
  /** The command for Node on the compute nodes; by default the path of this one. */
  readonly node?: string;
  readonly [option: string]: string | number | boolean | readonly string[] | undefined;
}

const refuse = (message: string): never => {
  throw new RenormError('invalid-input', `In the Slurm options, ${message}`);
};

const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) > 0;

const OURS: Readonly<Record<string, readonly [string, (value: unknown) => boolean]>> = {
  setup: [
    'a list of lines',
    (value) => Array.isArray(value) && value.every((line) => typeof line === 'string'),
  ],
  margin: ['a whole number of seconds up to 65535', (value) => isCount(value) && (value as number) < 2 ** 16],
  useMpi: ['true or false', (value) => typeof value === 'boolean'],
  maxArraySize: ['a whole number from 1 up', isCount],
  atOnce: ['a whole number from 1 up', isCount],
  node: ['a path', (value) => typeof value === 'string' && /^[^\0]+$/.test(value)],
};

/** sbatch reads a directive to the end of its line, and has no way to escape within quotes. */
function directive(name: string, value: string | number | true): string {
  if (value === true) return `#SBATCH --${name}`;
  const text = `${value}`;
  if (/["\\\p{Cc}\u2028\u2029]|^$/u.test(text))
    refuse(
      `${name} is ${JSON.stringify(text)}, but sbatch takes no empty value, double quote, backslash or line end. Choose another.`,
    );
  return `#SBATCH --${name}=${/^[\w@%+=:,./-]+$/.test(text) ? text : `"${text}"`}`;
}

const quoted = (word: string): string => `'${word.replaceAll("'", `'\\''`)}'`;

/** minutes, minutes:seconds, hours:minutes:seconds, or days-hours with optional minutes and seconds. */
function secondsOf(time: unknown): number {
  if (time === undefined || /^(0|infinite|unlimited)$/i.test(`${time as string}`)) return Infinity;
  const [, days, clock] =
    /^(?:(\d+)-)?(\d+(?::\d+){0,2})$/.exec(`${time as string}`) ??
    refuse(`time is ${show(time)}. Write it as '04:00:00' or '2-12'.`);
  const parts = clock.split(':').map(Number);
  const [hours, minutes = 0, seconds = 0] = days !== undefined || parts.length === 3 ? parts : [0, ...parts];
  return 86400 * Number(days ?? 0) + 3600 * hours + 60 * minutes + seconds;
}

/** The options of sbatch by their long names. It checks ours too. */
export function sbatchOptions(options: SlurmOptions): Map<string, string | number | true> {
  if (!isObject(options))
    refuse(`an object is needed, such as { time: '04:00:00' }, but got ${show(options)}.`);
  const passed = new Map<string, string | number | true>();
  for (const [key, value] of Object.entries(options).filter(([, value]) => value !== undefined)) {
    const name = key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
    if (Object.hasOwn(OURS, key)) {
      if (!OURS[key][1](value)) refuse(`${key} is ${show(value)}, but must be ${OURS[key][0]}.`);
    } else if (!/^[a-z][a-z0-9-]+$/.test(name))
      refuse(`${show(key)} is no long option of sbatch. Write it as cpusPerTask or 'cpus-per-task'.`);
    else if (name === 'array' || name === 'wrap')
      refuse(`${name} is the sweep's to set. Leave it out; atOnce limits the running tasks.`);
    else if (typeof value === 'string' || value === true || Number.isFinite(value))
      directive(name, passed.set(name, value as string).get(name) as string);
    else if (value !== false) refuse(`${key} is ${show(value)}, but must be a string, a number or true.`);
  }
  if (secondsOf(passed.get('time')) <= (options.margin ?? 0))
    refuse('the margin takes up all of the time. Make it shorter.');
  return passed;
}

export interface ArrayJob {
  readonly folder: string;
  /** The file of the command line. */
  readonly program: string;
  readonly submission: number;
  readonly tasks: number;
}

export function arrayScript(options: SlurmOptions, { folder, program, submission, tasks }: ArrayJob): string {
  if (/[%"\\\p{Cc}\u2028\u2029]/u.test(folder))
    throw new RenormError(
      'invalid-input',
      `Slurm cannot work in the folder ${JSON.stringify(folder)}, for its %, double quote, backslash or line end. Choose another.`,
    );
  const given = sbatchOptions(options);
  const seconds = secondsOf(given.get('time'));
  const {
    setup = [],
    useMpi,
    atOnce,
    node = process.execPath,
    margin = Math.min(300, Math.ceil(seconds / 10)),
  } = options;
  const defaults = {
    'job-name': 'renorm',
    array: `0-${tasks - 1}${atOnce ? `%${atOnce}` : ''}`,
    chdir: folder,
    output: 'slurm/%A_%a.log',
    // With B: it goes to the script, which Node has replaced; without, to the ranks.
    signal: `${useMpi ? '' : 'B:'}TERM@${margin}`,
  };
  const command = [
    ...(useMpi ? ['srun --kill-on-bad-exit --cpus-per-task="${SLURM_CPUS_PER_TASK:-1}"'] : []),
    ...[node, program].map(quoted),
    `sweep task ${quoted(folder)} ${submission} "$SLURM_ARRAY_TASK_ID"`,
    ...(useMpi ? ['--mpi'] : []),
    // Slurm's signal may be a minute off, so the job also watches the clock. SECONDS is the time of the set-up.
    ...(seconds < Infinity
      ? [`--time-limit "$((${seconds - margin} > SECONDS ? ${seconds - margin} - SECONDS : 1))"`]
      : []),
  ];
  const directives = [...new Map([...Object.entries(defaults), ...given])].map(([name, value]) =>
    directive(name, value),
  );
  // The first command ends the directives, so a set-up line cannot become one.
  return ['#!/bin/bash', ...directives, '', 'set -e', ...setup, `exec ${command.join(' ')}`, ''].join('\n');
}
