import { format, parse, resolve } from 'node:path';
import type { Backend } from '../backends/backend';
import { type CpuOptions, backend } from '../dsl/backend';
import { Calculation, type Result } from '../dsl/calculation';
import { read } from '../dsl/read';
import { fromJSON, load } from '../dsl/stored';
import { RenormError } from '../errors';
import { readContainer } from '../io/container';
import { isHdf5 } from '../io/hdf5';
import { readJson } from '../io/text';
import { type InputFlags, describedBy, isInputFile, runInput, strayInputFlag } from './gauge';

interface BackendFlags {
  readonly threads?: number;
  readonly target?: CpuOptions['target'];
}

interface RunFlags extends BackendFlags, InputFlags {
  readonly out?: string;
  readonly overwrite?: boolean;
  readonly checkpointEvery?: number;
  readonly allowUnconverged?: boolean;
  readonly quiet?: boolean;
}

const backendOf = ({ threads, target }: BackendFlags): Backend | undefined =>
  threads === undefined && target === undefined ? undefined : backend.workers({ threads, target });

const withEnding = (path: string, ext: string): string => format({ ...parse(path), base: undefined, ext });

async function calculationIn(file: string): Promise<Calculation> {
  if (isInputFile(file)) return describedBy(file);
  const described = fromJSON(isHdf5(file) ? (await readContainer(file)).calculation : readJson(file));
  if (described instanceof Calculation) return described;
  throw new RenormError(
    'invalid-input',
    `${file} holds a model, which cannot run by itself. Save a calculation, such as Flow.of(model).`,
  );
}

export async function run(argument: string | undefined, flags: RunFlags): Promise<void> {
  const file = argument ?? flags.i;
  if (file === undefined || (argument !== undefined && flags.i !== undefined))
    throw new RenormError(
      'invalid-input',
      'Name one file to run, as in "renorm run job.json" or "renorm run -i input.in".',
    );
  if (flags.i !== undefined || isInputFile(file)) return runInput(file, flags, backendOf(flags));
  const stray = strayInputFlag(flags);
  if (stray)
    throw new RenormError(
      'invalid-input',
      `${stray} belongs to a gauge input file, but ${file} is none. Leave it out, or name the file with -i.`,
    );
  const calculation = await calculationIn(file);
  const {
    out = isHdf5(file) ? file : withEnding(file, '.h5'),
    overwrite,
    checkpointEvery,
    allowUnconverged,
    quiet,
  } = flags;
  if (resolve(out) === resolve(file) && !isHdf5(file))
    throw new RenormError(
      'invalid-input',
      `The result would replace the input ${file}. Give --out another path.`,
    );
  const result = await calculation.run({
    backend: backendOf(flags),
    out,
    overwrite,
    checkpointEvery,
    allowUnconverged,
    progress: !quiet,
  });
  console.log(`${result.toString()}\nThe result is in ${out}.`);
}

export async function explain(file: string, flags: BackendFlags): Promise<void> {
  console.log((await calculationIn(file)).explain({ backend: backendOf(flags) }));
}

export async function plot(
  file: string,
  flags: { readonly out?: string; readonly kind?: string },
): Promise<void> {
  const { out = withEnding(file, '.svg'), kind } = flags;
  const result: Result = await (file.endsWith('.bdio') ? read.gaugeMeasurements(file) : load(file));
  await result.plot(out, { kind });
  console.log(`The plot is in ${out}.`);
}
