import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import type { SpinResult } from '../../src';
import { built, cli, scratchFolder } from '../support';

const { SpinFlow, Sweep, backend, lattice } = built();

const j1j2 = (count: number, values = [0, 0.3, 0.6, 0.9]) =>
  Sweep.over({ J2: values }).of(({ J2 }) =>
    SpinFlow.of(lattice.square().exchange({ shell: 1 }, 1).exchange({ shell: 2 }, J2))
      .range(4)
      .spinParser({ frequencies: { min: 0.01, max: 50, count }, cutoffs: { max: 50, min: 0.3, step: 0.95 } }),
  );

const until = (holds: () => unknown) => vi.waitUntil(holds, { timeout: 300_000, interval: 100 });
const drained = () => until(() => execFileSync('squeue', ['--noheader'], { encoding: 'utf8' }) === '');
const logOf = (folder: string, job?: string, task = 0) => {
  const path = join(folder, `slurm/${job}_${task}.log`);
  return existsSync(path) ? readFileSync(path, 'utf8') : '';
};

it('gives the results of a local run, after a task was cancelled in mid-flow and submitted again', async () => {
  const folder = join(scratchFolder(), "J1's $(touch x) `scan` #1");
  const sweep = j1j2(28);
  const slurm = sweep.slurm({
    time: '10:00',
    cpusPerTask: 1,
    partition: 'main',
    jobName: "it's #1; $HOME",
    setup: ['echo "threads: $SLURM_CPUS_PER_TASK in $SLURM_JOB_NAME"'],
  });
  // The cluster's largest array has three tasks.
  const { job, ...sizes } = await slurm.submit(folder);
  expect(sizes).toMatchObject({ points: 4, tasks: 3 });
  expect(await slurm.submit(folder)).toEqual({ points: 0, tasks: 0 });
  await until(() => /step 1,/.test(logOf(folder, job, 1)));
  await new Promise((resolve) => setTimeout(resolve, 500));
  execFileSync('scancel', [`${job}_1`]);
  expect((await Sweep.collect(folder)).rows.map(({ state }) => state)).toContain('running');
  await drained();
  expect(logOf(folder, job, 1)).toMatch(/threads: 1 in it's #1; \$HOME[^]*was interrupted/);
  expect((await cli('sweep', 'status', folder)).stdout).toMatch(/3 finished, 1 interrupted/);

  const [, again] =
    /Job (\d+) has 1 points/.exec((await cli('sweep', 'resubmit', folder, '--time', '20:00')).stdout) ?? [];
  await drained();
  expect(Number(/step (\d+),/.exec(logOf(folder, again))?.[1])).toBeGreaterThan(1);
  expect((await cli('sweep', 'collect', folder)).stdout).toMatch(/4 finished/);
  expect(readdirSync(folder).sort()).toEqual(['points', 'slurm', 'sweep.json', 'table.csv', 'table.h5']);
  const [collected, local] = [await Sweep.collect<SpinResult>(folder), await sweep.run()];
  expect(collected.rows).toEqual(local.rows);
  for (const row of [0, 1, 2, 3])
    expect((await collected.result(row)).chi()).toEqual((await local.result(row)).chi());
  expect(await Sweep.resubmit(folder)).toEqual({ points: 0, tasks: 0 });
});

it('writes a checkpoint before the wall time, from a script that was submitted by hand', async () => {
  const folder = scratchFolder();
  const { script } = await j1j2(100, [0.5])
    .slurm({ time: '3:00', margin: 174, signal: 'B:TERM@1' })
    .write(folder);
  expect((await Sweep.collect(folder)).counts).toEqual({ waiting: 1 });
  const job = execFileSync('sbatch', ['--parsable', script as string], { encoding: 'utf8' }).trim();
  expect((await Sweep.collect(folder)).rows[0].state).toMatch(/queued|running/);
  await drained();
  expect(logOf(folder, job)).toMatch(/reached its time limit/);
  expect((await Sweep.collect(folder)).counts).toEqual({ interrupted: 1 });
});

it('runs a point on two ranks under srun', async () => {
  const folder = scratchFolder();
  const sweep = j1j2(12, [0.5]);
  const setup = [
    'export SLURM_MPI_TYPE=pmix RENORM_MPI_REPORT=1 OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_mpi_yield_when_idle=1',
  ];
  const { job } = await sweep.slurm({ ntasks: 2, useMpi: true, setup }).submit(folder);
  await drained();
  expect(logOf(folder, job)).toMatch(/rank 1 ran [1-9]/);
  expect((await Sweep.collect(folder)).rows).toEqual((await sweep.run({ backend: backend.cpu() })).rows);
});

it("passes on sbatch's refusal", async () => {
  await expect(j1j2(4).slurm({ partition: 'none' }).submit(scratchFolder())).rejects.toMatchObject({
    code: 'slurm-failed',
    message: expect.stringMatching(/partition/),
  });
});
