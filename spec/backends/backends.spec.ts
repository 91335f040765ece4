import { chmodSync, copyFileSync, readdirSync, renameSync, statSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, it, vi } from 'vitest';
import { type Backend, Flow, backend } from '../../src';
import { Pool } from '../../src/backends/pool';
import { f64, kernel, output } from '../../src/kernels/language';
import { EVERY_TARGET, failure, onDevice, scratchFolder } from '../support';
import { hubbard } from '../support/models';

afterEach(() => void vi.unstubAllEnvs());

/** A pool of two threads that runs a script as 2000 chunks. Buffer 0 is shared, and buffer 1 holds the thread's number. */
async function withScript(
  body: string,
  use: (dispatch: (signal?: AbortSignal) => Promise<void>, shared: Int32Array) => Promise<void>,
) {
  const pool = new Pool(2);
  const shared = new Int32Array(new SharedArrayBuffer(4 * 2001));
  const artifact = {
    target: 'js',
    source: `return (begin, end, shared, [thread]) => { ${body} };`,
    checked: false,
  } as const;
  const common = {
    name: 'script',
    signature: {},
    artifact,
    scalars: new Float64Array(),
    items: 2000,
    itemsPerChunk: 1,
  };
  try {
    await use(
      pool.prepare([0, 1].map((thread) => ({ ...common, buffers: [shared, Int32Array.of(thread)] }))),
      shared,
    );
  } finally {
    await pool.close();
  }
}

/** Holds the calling thread back until the worker has claimed a chunk. */
const MEET =
  'if (thread) { Atomics.store(shared, 2000, 1); Atomics.notify(shared, 2000); } else Atomics.wait(shared, 2000, 0, 60000);';

describe('the pool', () => {
  it('runs each chunk once, launch after launch, with the worker taking part', () =>
    withScript(`${MEET} Atomics.add(shared, begin, 1);`, async (dispatch, shared) => {
      for (let i = 0; i < 50; i++) await dispatch();
      expect([...shared]).toEqual([...new Array(2000).fill(50), 1]);
    }));

  it.each([
    ['throws', 'throw new Error("boom")', 'boom'],
    ['dies', 'process.exit(3)', 'code 3'],
  ])('fails when a worker %s', (_, action, reason) =>
    withScript(`${MEET} if (thread) ${action};`, async (dispatch) => {
      const error = await failure(dispatch);
      expect([error.code, error.message]).toEqual(['worker-failed', expect.stringContaining(reason)]);
    }),
  );

  it('stops in the middle of a launch when the signal fires', () =>
    withScript(`${MEET} Atomics.wait(shared, 2000, 1, 20); shared[begin] = 1;`, async (dispatch, shared) => {
      const controller = new AbortController();
      const watcher = setInterval(() => shared[0] && controller.abort(new Error('enough')), 5);
      await expect(dispatch(controller.signal).finally(() => clearInterval(watcher))).rejects.toThrow(
        'enough',
      );
      expect(shared[1999]).toBe(0);
    }));
});

describe('the kernel cache', () => {
  const seven = (choice: Backend) =>
    onDevice(choice, async (device) => {
      const y = device.allocate('f64', 1);
      const fill = kernel('seven', { y: output(f64) }, (args, chunk) =>
        chunk.forEach((i) => args.y.store(i, 7)),
      );
      await device.bind(fill, { y }, { items: 1, work: 1 })();
      return y[0];
    });

  it.each(EVERY_TARGET.slice(1))('rebuilds a damaged %s file', async (_, choice) => {
    const folder = scratchFolder();
    vi.stubEnv('RENORM_CACHE', folder);
    await seven(choice);
    const [file] = readdirSync(folder)
      .filter((name) => !name.endsWith('.sha256'))
      .map((name) => join(folder, name));
    const { size } = statSync(file);
    // By rename, since the library is loaded.
    copyFileSync(file, `${file}.cut`);
    truncateSync(`${file}.cut`, 20);
    renameSync(`${file}.cut`, file);
    expect(await seven(choice)).toBe(7);
    expect(statSync(file).size).toBe(size);
  });

  it('keeps out of a folder that others can write to', async () => {
    const folder = scratchFolder();
    chmodSync(folder, 0o777);
    vi.stubEnv('RENORM_CACHE', folder);
    expect(await seven(backend.cpu({ target: 'wasm' }))).toBe(7);
    expect(readdirSync(folder)).toEqual([]);
  });
});

describe.each([
  ['no-such-compiler', 'it was not found'],
  ['false', 'it ended with code 1'],
])('with the compiler "%s"', (compiler, reason) => {
  it('falls back to wasm and says why, unless native was asked for', async () => {
    vi.stubEnv('RENORM_CC', compiler);
    const flow = Flow.of(hubbard()).mesh([6, 6]).schedule([2, 1]);
    expect(flow.explain()).toMatch(new RegExp(`wasm.*because.*${reason}`));
    expect((await flow.run()).status).toBe('finished');
    expect((await failure(() => flow.run({ backend: backend.cpu({ target: 'native' }) }))).code).toBe(
      'no-compiler',
    );
  });
});
