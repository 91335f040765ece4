import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { type Channel, Flow, type FlowResult, backend, lattice } from '../../../src';
import { range, sum } from '../../../src/math/lists';
import { EVERY_TARGET, expectNear, noise, seeds } from '../../support';
import { FAMILIES, hubbard, randomModel } from '../../support/models';

type Triple = [number, number, number];
const CHANNELS = ['P', 'C', 'D'] as const;
const wasm = { backend: backend.cpu({ target: 'wasm' }) };

function randomFlow(family: string, seed: number) {
  const { model, mesh, shell } = randomModel(family, seed);
  const flow = Flow.of(model)
    .mesh(mesh, { refine: mesh.map(() => 3) as Triple })
    .tu({ formFactors: { shell } });
  const x = noise(seed + 1);
  const momenta = range(3).map(() => mesh.map((n) => Math.round(n * x()) / n) as Triple);
  return {
    flow,
    short: flow.schedule([6, 4, 2.5, 1.5, 1]),
    momenta: [...momenta, mesh.map(() => x()) as Triple],
  };
}

/** All that a user can see of a result. */
function numbersOf(result: FlowResult<3>, momenta: Triple[]) {
  const { channelMax, loopMax, scale } = result.history;
  const matrices = momenta.flatMap((q) => [
    ...CHANNELS.map((channel) => result.vertex(channel, q)),
    ...(['superconducting', 'charge'] as const).map((order) => result.susceptibility(order, q).matrix),
  ]);
  const arrays = [
    scale,
    ...Object.values(channelMax),
    ...Object.values(loopMax),
    ...matrices.flatMap(({ re, im }) => [re, im]),
  ];
  return [result.mu, ...arrays.flatMap(({ data }) => [...data])];
}

describe.each(Object.keys(FAMILIES))('a random model (%s)', (family) => {
  it('flows the same with and without symmetry', () =>
    fc.assert(
      fc.asyncProperty(seeds, async (seed) => {
        const { short, momenta } = randomFlow(family, seed);
        expectNear(
          numbersOf(await short.run(wasm), momenta),
          numbersOf(await short.symmetry(false).run(wasm), momenta),
          1e-11,
        );
      }),
      { numRuns: 2 },
    ));

  it('has Hermitian channels, which exchanging the two particles keeps', () =>
    fc.assert(
      fc.asyncProperty(seeds, async (seed) => {
        const { short, momenta } = randomFlow(family, seed);
        const result = await short.run(wasm);
        for (const q of momenta)
          for (const channel of CHANNELS) {
            const { re, im } = result.vertex(channel, q);
            const entries = range(re.size).map((at) => [Math.floor(at / re.shape[0]), at % re.shape[0]]);
            expectNear(
              [...re.data, ...im.data],
              [...entries.map(([m, n]) => re.get(n, m)), ...entries.map(([m, n]) => -im.get(n, m))],
              1e-12,
            );
          }
        const [q] = momenta;
        for (const channel of ['C', 'D'] as const)
          expectNear(
            result.eigenvalues(channel, q).data,
            result.eigenvalues(channel, q.map((x) => -x) as Triple).data,
            1e-11,
          );
      }),
      { numRuns: 1 },
    ));
});

describe('any random model', () => {
  const families = fc.noShrink(fc.constantFrom(...Object.keys(FAMILIES)));

  it('takes the same adaptive steps with and without symmetry', () =>
    fc.assert(
      fc.asyncProperty(families, seeds, async (family, seed) => {
        const { flow, momenta } = randomFlow(family, seed);
        const [reduced, plain] = [
          await flow.cutoff({ to: 0.5 }).run(wasm),
          await flow.cutoff({ to: 0.5 }).symmetry(false).run(wasm),
        ];
        expectNear(numbersOf(reduced, momenta), numbersOf(plain, momenta), 1e-7);
        expect(reduced.instability?.irrep).toBe(plain.instability?.irrep);
      }),
      { numRuns: 4 },
    ));

  it.each(['square on an oblong mesh', 'declared p orbitals', 'three orbitals in blocks', 'no symmetry'])(
    'agrees on all targets to rounding (%s)',
    (family) =>
      fc.assert(
        fc.asyncProperty(seeds, async (seed) => {
          const { flow, momenta } = randomFlow(family, seed);
          const numbers = [];
          for (const [, choice] of EVERY_TARGET)
            numbers.push(
              numbersOf(await flow.cutoff({ from: 3, to: 2.9 }).run({ backend: choice }), momenta),
            );
          for (const other of numbers.slice(1)) expectNear(other, numbers[0], 1e-12);
        }),
        { numRuns: 1 },
      ),
  );

  it.each(EVERY_TARGET)('gives the same bits on one thread and on two (%s)', (name) =>
    fc.assert(
      fc.asyncProperty(
        fc.noShrink(fc.constantFrom('three orbitals in blocks', 'no symmetry')),
        seeds,
        async (family, seed) => {
          const { flow, momenta } = randomFlow(family, seed);
          const larger = flow.mesh([12, 12, 1], { refine: [5, 5, 1] }).cutoff({ from: 2, to: 1 });
          const target = name as 'js';
          const [one, two] = [
            await larger.run({ backend: backend.cpu({ target }) }),
            await larger.run({ backend: backend.workers({ target, threads: 2 }) }),
          ];
          expect(numbersOf(two, momenta.slice(0, 1))).toEqual(numbersOf(one, momenta.slice(0, 1)));
        },
      ),
      { numRuns: 1 },
    ),
  );
});

it.each([
  ['P', 1],
  ['C', 1],
  ['D', -2],
] as [Channel, number][])('sums the ladder in the channel %s alone', (channel, factor) =>
  fc.assert(
    fc.asyncProperty(seeds, async (seed) => {
      const x = noise(seed);
      const [next, mu, U, from, to] = [0.4 * x(), x(), 0.5 + 0.3 * x(), 20, 0.4];
      const model = lattice
        .chain()
        .hop({ shell: 1 }, -1)
        .hop({ shell: 2 }, next)
        .vertex(channel, { shell: 0 }, U)
        .mu(mu);
      const flow = Flow.of(model)
        .mesh([6], { refine: [5] })
        .tu({ formFactors: 0 })
        .channels(channel);
      const result = await flow.cutoff({ from, to }).adaptive({ tolerance: 1e-11 }).run(wasm);
      const xi = (k: number) => -2 * Math.cos(2 * Math.PI * k) + 2 * next * Math.cos(4 * Math.PI * k) - mu;
      const A = (e: number) => Math.atan(e / to) - Math.atan(e / from);
      const F = (a: number, b: number) =>
        (Math.abs(a - b) > 1e-7
          ? (A(a) - A(b)) / (a - b)
          : to / (a * a + to * to) - from / (a * a + from * from)) / Math.PI;
      for (const q of [0, 1 / 6, 1 / 2]) {
        const bubble =
          sum(
            range(30).map((i) =>
              channel === 'P' ? F(xi(i / 30), -xi(q - i / 30)) : -F(xi(i / 30), xi(i / 30 - q)),
            ),
          ) / 30;
        expect(result.eigenvalues(channel, [q]).get(0)).toBeCloseTo(U / (1 + factor * U * bubble), 8);
        // With the bare loop this is the random-phase approximation's susceptibility.
        if (channel === 'C')
          expect(result.susceptibility('magnetic', [q]).trace).toBeCloseTo(-bubble / (1 + U * bubble), 8);
      }
    }),
    { numRuns: 5 },
  ),
);

it('folds the spectra of two momenta into one when the cell is doubled', async () => {
  const terms = (model: ReturnType<typeof lattice.chain>) =>
    model.hop({ shell: 1 }, -1).vertex('D', { shell: 0 }, 2).vertex('D', { shell: 1 }, 0.4).mu(0.3);
  const doubled = lattice.custom({ vectors: [[2]], sites: { A: [0], B: [0.5] } });
  const run = (model: ReturnType<typeof terms>, size: number) =>
    Flow.of(model)
      .mesh([size], { refine: [3] })
      .tu({ formFactors: 2.01 })
      .schedule([5, 3, 2, 1])
      .run(wasm);
  const [small, large] = [await run(terms(lattice.chain()), 12), await run(terms(doubled as never), 6)];
  for (const channel of CHANNELS) {
    const union = Float64Array.from(
      [1 / 12, 7 / 12].flatMap((q) => [...small.eigenvalues(channel, [q]).data]),
    ).sort();
    expectNear(large.eigenvalues(channel, [1 / 6]).data, union, 1e-12);
  }
});

it('scales with the unit of energy, defaults included', async () => {
  const model = (t: number) =>
    lattice
      .square()
      .hop({ shell: 1 }, -t)
      .vertex('D', { shell: 0 }, 3 * t);
  const scaleOf = async (t: number) =>
    (
      await Flow.of(model(t))
        .mesh([8, 8], { refine: [3, 3] })
        .run(wasm)
    ).instability?.scale ?? NaN;
  expect((await scaleOf(1e-3)) / (await scaleOf(1))).toBeCloseTo(1e-3, 12);
});

it('interpolates between momenta as a finer mesh would have it', async () => {
  const run = (size: number) =>
    Flow.of(hubbard())
      .mesh([size, size], { refine: [48 / size, 48 / size] })
      .cutoff({ to: 3 })
      .run(wasm);
  const [coarse, fine] = [await run(12), await run(24)];
  const { re, im } = coarse.vertex('C', [1 / 24, 5 / 24]);
  const exact = fine.vertex('C', [1 / 24, 5 / 24]);
  expectNear([...re.data, ...im.data], [...exact.re.data, ...exact.im.data], 1e-5);
});
