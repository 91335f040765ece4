import { format, parse, resolve } from 'node:path';
import type { Backend } from '../backends/backend';
import { type CpuOptions, backend } from '../dsl/backend';
import { Calculation } from '../dsl/calculation';
import { fromJSON, load } from '../dsl/stored';
import { RenormError } from '../errors';
import { readContainer } from '../io/container';
import { isHdf5 } from '../io/hdf5';
import { readJson } from '../io/text';

interface BackendFlags {
  readonly threads?: number;
  readonly target?: CpuOptions['target'];
}

interface RunFlags extends BackendFlags {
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
  const described = fromJSON(isHdf5(file) ? (await readContainer(file)).calculation : readJson(file));
  if (described instanceof Calculation) return described;
  throw new RenormError(
    'invalid-input',
    `${file} holds a model, which cannot run by itself. Save a calculation, such as Flow.of(model).`,
  );
}

export async function run(file: string, flags: RunFlags): Promise<void> {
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
  await (await load(file)).plot(out, { kind });
  console.log(`The plot is in ${out}.`);
}
