import { readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { Impurity, type ImpurityResult, load, read } from '../../src';
import { expectNear, failure, scratchFolder } from '../support';

function sample(name: string) {
  const path = join(scratchFolder(), `${name}.h5`);
  writeFileSync(path, brotliDecompressSync(readFileSync(join(__dirname, 'impurity', `${name}.h5.br`))));
  return path;
}

const numbers = ({ re, im }: ReturnType<ImpurityResult['vertex']>) => [...re.data, ...im.data];

describe('a state file of KeldyshQFT', () => {
  it.each([
    ['pt2_asymmetric', -0.3, 0.762619426, -0.065817956, -0.071828444, -0.477718317],
    ['parquet_k3_symmetric', -1, 1, 0, -0.089817084, -0.866061572],
    ['frg_1loop_k2_asymmetric', -0.3, 0.784280537, -0.076855089, -0.060752709, -0.765963782],
  ])('gives the stored numbers of %s', async (name, level, hartree, re, im, k1) => {
    const result = await read.keldyshQft(sample(name));
    expectNear(Object.values(result.model), [2, 1, level, 0.3, 0], 1e-12);
    const [sigma, vertex] = [result.selfEnergy(0), result.vertex({ channel: 'a', part: 'K1' })];
    expectNear(
      [result.hartreeTerm, sigma.re, sigma.im, vertex.re.get(1)],
      [hartree, hartree + re, im, k1],
      1e-9,
    );
    expect([result.status, result.source, result.gridError]).toEqual(['finished', 'KeldyshQFT', undefined]);
    // A retarded function taken for the advanced one would show here.
    expect(result.checks.fluctuationDissipation).toBeLessThan(0.02);
  });

  it('has the vertex of our own solution in every channel and class, as far as its coarse grids go', async () => {
    const theirs = await read.keldyshQft(sample('parquet_k3_symmetric'));
    const ours = await Impurity.anderson(theirs.model)
      .parquet({ tolerance: 1e-3 })
      .grid({ points: 18 })
      .run();
    for (const channel of ['a', 'p', 't'] as const)
      for (const [part, share] of [
        ['K1', 0.03],
        ['K2', 0.2],
        ['K2prime', 0.2],
        ['K3', 0.3],
        ['full', 0.1],
      ] as const) {
        const at = { channel, part, omega: -0.42, nu: 0.42, nuPrime: -0.42 };
        const [a, b] = [numbers(theirs.vertex(at)), numbers(ours.vertex(at))];
        expect(
          Math.hypot(...a.map((x, i) => x - b[i])) / Math.hypot(...b),
          `${part} of ${channel}`,
        ).toBeLessThan(share);
      }
  });

  it('gives the stages of a flow, any layer, and χ from its vertex', async () => {
    const path = sample('frg_1loop_k2_asymmetric');
    const result = await read.keldyshQft(path);
    expectNear(
      result.stages.map(({ model }) => model.delta),
      [2, 1.565140185, 1],
      1e-9,
    );
    // The limit of fine grids, from an independent implementation.
    expectNear(Object.values(result.chiFromVertex ?? {}), [0.378192, 0.150242, 0.147846], 5e-4);
    expect((await failure(() => result.stages[1].vertex())).message).toMatch(/option layer/);
    expect((await read.keldyshQft(path, { layer: 1 })).chi).toEqual(result.stages[1].chi);
    expect((await failure(() => read.keldyshQft(path, { layer: 3 }))).message).toMatch(/layers 0 to 2/);

    const copy = join(scratchFolder(), 'copy.h5');
    await result.save(copy);
    expect(numbers((await load<ImpurityResult>(copy)).vertex({ nu: 1 }))).toEqual(
      numbers(result.vertex({ nu: 1 })),
    );
  });

  it('refuses other files and damaged ones', async () => {
    const [path, other] = [sample('pt2_asymmetric'), join(scratchFolder(), 'other.h5')];
    await (await Impurity.anderson({ U: 1, delta: 1 }).hartree().run()).save(other);
    expect((await failure(() => read.keldyshQft(other))).message).toMatch(
      /no state file of KeldyshQFT: it has no array lambdas/,
    );
    expect((await failure(() => read.keldyshQft(__filename))).message).toMatch(/not an HDF5 file/);
    truncateSync(path, 100_000);
    expect((await failure(() => read.keldyshQft(path))).code).toBe('bad-file');
  });
});
