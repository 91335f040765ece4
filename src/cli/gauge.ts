/** The commands on a gauge input file. */
import type { Backend } from '../backends/backend';
import { Gauge } from '../dsl/gauge';
import { refuseFlags } from './flags';

export interface InputFlags {
  readonly i?: string;
  readonly c?: string;
  readonly cern?: boolean;
  readonly G?: string;
  readonly measurements?: number;
  readonly seed?: number;
  readonly quiet?: boolean;
}

export const isInputFile = (path: string): boolean => /\.(in|toml)$/i.test(path);

export const INPUT_FLAGS = {
  c: '-c',
  cern: '--cern',
  G: '-G',
  measurements: '--measurements',
  seed: '--seed',
};

export const describedBy = async (path: string): Promise<Gauge> =>
  new Gauge((await import('../io/gauge/input.js')).readInput(path).ir);

export async function runInput(path: string, flags: InputFlags, backend?: Backend): Promise<void> {
  const others = {
    mpi: '--mpi',
    out: '--out',
    overwrite: '--overwrite',
    forceRestart: '-f',
    checkpointEvery: '--checkpoint-every',
    checkpointTime: '-t',
    timeLimit: '--time-limit',
    allowUnconverged: '--allow-unconverged',
  };
  refuseFlags(
    flags,
    others,
    'does not apply to a gauge input file, whose run appends each whole measurement to ./output/<name>.bdio. Leave it out.',
  );
  const { c: list, cern, G, measurements, seed, quiet } = flags;
  if (G !== undefined)
    process.stderr.write(`renorm: -G ${G} has no effect, since everything runs on the CPU.\n`);
  if (cern && list === undefined) process.stderr.write('renorm: --cern has no effect without a list (-c).\n');
  const { runInputFile } = await import('../dsl/gauge/input-run.js');
  await runInputFile(path, {
    list,
    format: cern ? 'cern' : 'native',
    measurements,
    seed,
    backend,
    echo: quiet ? undefined : console.log,
  });
}
