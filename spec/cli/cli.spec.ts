import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, vi } from 'vitest';
import { Flow } from '../../src';
import { cli, scratchFolder, startCli } from '../support';
import { hubbard } from '../support/models';

const flow = Flow.of(hubbard(3, 0, 0)).mesh([6, 6], { refine: [3, 3] });

function saved(description: unknown) {
  const path = join(scratchFolder(), 'job.json');
  writeFileSync(path, JSON.stringify(description));
  return path;
}

it('explains, runs and plots a saved calculation', async () => {
  const job = saved(flow);
  expect((await cli('explain', job, '--target', 'wasm', '--threads', '2')).stdout).toMatch(
    /C4v[^]*10 of 36 momenta[^]*wasm.*2 threads/,
  );
  expect(await cli('run', job)).toEqual({
    code: 0,
    stdout: expect.stringContaining('magnetic order'),
    stderr: expect.stringMatching(/^(step \d+, .*\n)+$/),
  });
  expect((await cli('plot', job.replace('.json', '.h5'))).code).toBe(0);
  expect(existsSync(job.replace('.json', '.svg'))).toBe(true);
});

it('ends with 2 on wrong input and 1 on a failed run, with one message and no stack', async () => {
  const outcomes = [
    await cli('run', 'missing.json'),
    await cli('run', saved(flow), '--threads', 'many'),
    await cli('run', saved(flow.stopAt(1))),
    await cli('run', saved(flow.maxSteps(1)), '--quiet'),
  ];
  expect(outcomes.map(({ code }) => code)).toEqual([2, 2, 2, 1]);
  for (const { stderr } of outcomes) expect(stderr).toMatch(/^.+\n$/);
});

it('has a REPL with the library loaded, type checks and await', async () => {
  const { child, output, ended } = startCli(['repl']);
  const answer = async (line: string, expected: string) => {
    child.stdin.write(`${line}\n`);
    await vi.waitFor(() => expect(output.stdout + output.stderr).toContain(expected), {
      timeout: 90_000,
      interval: 200,
    });
  };
  await answer("lattice.square().onsite('B', 1)", 'TS2345');
  await answer(
    'await Flow.of(lattice.chain().hop({ shell: 1 }, -1)).mesh([8]).schedule([2, 1]).run()',
    'finished after 1 step',
  );
  child.stdin.end();
  expect((await ended).code).toBe(0);
});
