import fc from 'fast-check';
import { describe, expect, it, vi } from 'vitest';
import { type Backend, GaugeConfiguration, type GaugeResult, backend } from '../../../src';
import { maxAbs, memoize, range, sum } from '../../../src/math/lists';
import { Dirac } from '../../../src/solvers/gauge/dirac';
import { GradientFlow } from '../../../src/solvers/gauge/flow';
import { FlowHistory } from '../../../src/solvers/gauge/history';
import { randomKey } from '../../../src/solvers/gauge/lattice';
import { Propagator } from '../../../src/solvers/gauge/propagator';
import { QuarkFlow } from '../../../src/solvers/gauge/quark-flow';
import { type Quark, Spinors } from '../../../src/solvers/gauge/spinors';
import { EVERY_TARGET, expectNear, failure, noise, seeds } from '../../support';
import {
  BOUNDARIES,
  dagger,
  gaugeOn,
  linkOf,
  measuring,
  onLattice,
  randomField,
  randomSu3,
  sizes,
  times,
} from '../../support/gauge';

const FEW = { numRuns: 2 };
const QUARKS = { kappa: 0.12, csw: 1.3, ct: 0.9, theta: [0.5, -0.2, 1] as const, tolerance: 1e-13 };
const FLOW = { times: [0.05, 0.15], eps: 0.05 };

const numbersOf = ({ arrays }: GaugeResult) => Object.values(arrays).flatMap(({ data }) => [...data]);
const idle = async () => {};
const dot = (a: Quark, b: Quark) => a.whole.reduce((total, x, i) => total + x * b.whole[i], 0);

describe.each(BOUNDARIES)('with $kind boundaries', (boundary) => {
  it('no gauge transformation, and no θ + 2π, changes what is measured from a point', () =>
    fc.assert(
      fc.asyncProperty(sizes, seeds, async (size, seed) => {
        const [field, next] = [randomField(size, boundary, seed), noise(seed + 1)];
        const isSf = boundary.kind.startsWith('sf');
        const rotation = memoize((site: number[]) => randomSu3(next, isSf && site[3] === 0 ? 0 : 1));
        const rotated = GaugeConfiguration.of(
          size,
          (site, direction) => {
            const ahead = site.map((x, i) => (x + Number('xyzt'[i] === direction)) % size[i]);
            return times(times(rotation([...site]), linkOf(field, site, direction)), dagger(rotation(ahead)));
          },
          boundary,
        );
        const measure = async (one: GaugeConfiguration, shift: number) =>
          (await measuring(one))
            .flow(FLOW)
            .quarks({ ...QUARKS, theta: [0.5 + shift, -0.2, 1] })
            .pointSource([1, 0, 1, 2])
            .run();
        const result = await measure(field, 0);
        expectNear(numbersOf(await measure(rotated, 2 * Math.PI)), numbersOf(result), 1e-12);
        const { pp_corr_t, ap_corr_t } = result.arrays;
        expect(maxAbs(ap_corr_t.data)).toBeGreaterThan(0);
        expect(ap_corr_t.data.every((ap, i) => Math.abs(ap) <= pp_corr_t.data[i])).toBe(true);
      }),
      FEW,
    ));

  it('γ5 D is Hermitian, the backflow is the adjoint of the flow, and that commutes with γ5', () =>
    fc.assert(
      fc.asyncProperty(sizes, seeds, (size, seed) =>
        onLattice(randomField(size, boundary, seed), async (lattice, links) => {
          const spinors = new Spinors(lattice, 2, [1, 0.5, -0.3, 2]);
          const [a, b, left, right, third] = range(5).map(() => spinors.allocate());
          await spinors.fillWithNoise(a, randomKey(seed >>> 0, 0));
          await spinors.fillWithNoise(b, randomKey(seed >>> 0, 1));
          const gamma5 = ({ whole }: Quark) =>
            whole.map((x, i) => (Math.floor(i / lattice.lanes) % 24 < 12 ? x : -x));
          const dirac = new Dirac(spinors, QUARKS);
          await dirac.setField(links);
          for (const [from, to] of [
            [a, left],
            [b, right],
          ]) {
            await dirac.apply(from, to);
            to.whole.set(gamma5(to));
          }
          expect(dot(left, b)).toBeCloseTo(dot(a, right), 9);

          const flow = new GradientFlow(lattice, { times: [0.2], kernel: 'wilson', maxStep: 0.04 });
          const quarkFlow = new QuarkFlow(spinors);
          const history = new FlowHistory(lattice, flow, { keptSteps: 0, saves: 2 });
          await history.record(links, 0.2, idle);
          [a.whole, b.whole, gamma5(b)].forEach((values, i) => [left, right, third][i].whole.set(values));
          await history.backwards(0, (stages, eps) => quarkFlow.adjointStep(stages, eps, left));
          await history.forwards(async (stages, eps) => {
            for (const field of [right, third]) await quarkFlow.step(stages, eps, field);
          }, idle);
          expect(dot(left, b)).toBeCloseTo(dot(a, right), 10);
          expectNear(third.whole, gamma5(right), 0);
        }),
      ),
      FEW,
    ));
});

it('gives the free condensate on unit links', () =>
  fc.assert(
    fc.asyncProperty(sizes, fc.double({ min: 0.08, max: 0.12, noNaN: true }), async (size, kappa) => {
      const gauge = (await measuring(GaugeConfiguration.of(size)))
        .flow(FLOW)
        .quarks({ ...QUARKS, kappa })
        .pointSource([1, 1, 0, 3]);
      const theta = [...QUARKS.theta, Math.PI];
      const momenta = size.reduce(
        (outer, L, mu) =>
          outer.flatMap((p) => range(L).map((n) => [...p, (2 * Math.PI * n + theta[mu]) / L])),
        [[]] as number[][],
      );
      const terms = momenta.map((p) => {
        const [M, z] = [
          1 / (2 * kappa) - sum(p.map(Math.cos)),
          -FLOW.eps * sum(p.map((x) => 2 - 2 * Math.cos(x))),
        ];
        return ((1 + z + z ** 2 / 2 + z ** 3 / 6) ** 6 * M) / (M * M + sum(p.map((x) => Math.sin(x) ** 2)));
      });
      expectNear((await gauge.run()).arrays.Sigma_point.data, [(12 * sum(terms)) / terms.length], 1e-12);
    }),
    FEW,
  ));

it('meets the same gauge fields for any number of saves, and flows them only once where there is room', () =>
  onLattice(randomField([2, 4, 2, 4], BOUNDARIES[0], 5), async (lattice, links) => {
    const plan = { times: [0, 0.03, 0.2, 0.25], kernel: 'wilson', maxStep: 0.02, tolerance: 1e-7 } as const;
    async function walk(keptSteps: number, saves: number) {
      const flow = new GradientFlow(lattice, plan);
      const history = new FlowHistory(lattice, flow, { keptSteps, saves });
      await history.record(links, 0.2, idle);
      const [seen, again] = [[] as number[], vi.spyOn(flow, 'stages')];
      const visit = (stages: readonly Float64Array[], eps: number) => {
        seen.push(eps, ...stages.map((field) => sum([...field])));
        return idle();
      };
      await history.backwards(2, visit);
      await history.forwards(visit, (k) => visit([], k));
      return { seen, flowed: again.mock.calls.length };
    }
    const kept = await walk(1000, 0);
    expect(kept.seen.length).toBeGreaterThan(4 * 23);
    expect(kept.flowed).toBe(0);
    for (const [keptSteps, saves] of [
      [0, 0],
      [0, 1],
      [5, 3],
      [0, 100],
    ]) {
      const { seen, flowed } = await walk(keptSteps, saves);
      expect(seen).toEqual(kept.seen);
      expect(flowed).toBeGreaterThan(0);
    }
  }));

describe('a measurement with noise', () => {
  const on = async () =>
    (await measuring(randomField([2, 4, 2, 4], BOUNDARIES[0], 5)))
      .quarks(QUARKS)
      .noiseSources({ count: 2, time: 1 });

  it('is of third order in the flow step', async () => {
    const gauge = await on();
    const [a, b, c] = await Promise.all(
      [0.02, 0.01, 0.005].map(
        async (eps) => (await gauge.flow({ times: [0.2], eps }).run()).mean('pp_corr_tfl').value,
      ),
    );
    expect(Math.log2((a - b) / (b - c))).toBeCloseTo(3, 0);
  });

  it('takes the source at the flow time that is asked for', async () => {
    const gauge = (await on()).flow(FLOW);
    const [early, short] = [
      await gauge.noiseSources({ count: 2, time: 1, flowTime: 0.05 }).run(),
      await gauge.flow({ ...FLOW, times: [0.05] }).run(),
    ];
    expect(early.series('pp_corr_tfl', { k: 0 })).toEqual(short.series('pp_corr_tfl', { k: 0 }));
  });

  it('is not stored if the solver does not converge', async () => {
    const error = await failure(async () => (await on()).quarks({ ...QUARKS, maxIterations: 2 }).run());
    expect(error).toMatchObject({
      code: 'not-converged',
      message: /Measurement 1 is not stored.*in 2 iterations/,
    });
    expect(error.partial).toMatchObject({ measurements: 0, status: 'not-converged' });
  });
});

it('solves beyond the critical kappa, where BiCGStab stalls', () =>
  onLattice(randomField([4, 4, 4, 4], BOUNDARIES[0], 2, 0.4), async (lattice, links) => {
    const spinors = new Spinors(lattice, 1, [Math.PI, 0, 0, 0]);
    const dirac = new Dirac(spinors, { kappa: 0.25, csw: 1, ct: 1 });
    const [source, solution, image] = range(3).map(() => spinors.allocate());
    await dirac.setField(links);
    await spinors.fillWithNoise(source, randomKey(1, 0));
    await new Propagator(dirac, { tolerance: 1e-10, maxIterations: 20_000 }).solve(source, solution);
    await dirac.apply(solution, image);
    expectNear(image.whole, source.whole, 1e-9);
  }));

it('gives the same chain and measurements on every target, and the same bits on two threads', async () => {
  const gauge = gaugeOn([2, 2, 2, 4], BOUNDARIES[3])
    .action({ beta: 3, kind: 'iwasaki' })
    .hmc({ steps: 1, eps: 0.1 })
    .trajectories(1)
    .flow({ times: [0.005] })
    .quarks(QUARKS)
    .noiseSources({ count: 1, time: 1 });
  const run = async (choice: Backend, which = gauge) => numbersOf(await which.run({ backend: choice }));
  const expected = await run(backend.cpu());
  for (const [, choice] of EVERY_TARGET) expectNear(await run(choice), expected, 1e-11);
  const larger = gaugeOn([4, 4, 4, 8], BOUNDARIES[1])
    .action({ beta: 6 })
    .hmc({ steps: 2, eps: 0.1 })
    .trajectories(1)
    .flow(FLOW)
    .quarks(QUARKS)
    .noiseSources({ count: 2, time: 1 });
  expect(await run(backend.workers({ threads: 2 }), larger)).toEqual(await run(backend.cpu(), larger));
});
