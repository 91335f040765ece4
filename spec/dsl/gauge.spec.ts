import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Gauge, GaugeConfiguration, GaugeResult, Observable, fromJSON, load } from '../../src';
import { crossingTime } from '../../src/dsl/gauge/scales';
import { range } from '../../src/math/lists';
import { fluxConfiguration } from '../conformance/domains/gauge/input';
import { failure, noise, scratchFolder } from '../support';
import { measuring } from '../support/gauge';

const chain = Gauge.su3([2, 2, 2, 4])
  .action({ beta: 6 })
  .hmc({ steps: 4, eps: 0.2, thermalize: 2, measureEvery: 2 })
  .trajectories(8);
const quarks = { kappa: 0.11, csw: 1 };
const full = chain
  .flow({ times: [0.05, 0.1], eps: 0.05 })
  .quarks(quarks)
  .noiseSources({ count: 3, time: 0 });

it.each([
  [Gauge.su3([4, 4, 3, 4]), /size\[2\] is 3, but must be an even number/],
  [Gauge.su3([4, 4, 4, 4]), /no gauge fields/],
  [chain.trajectories(7), /multiple of measureEvery/],
  [chain.configurations(['a']), /either from configurations/],
  [chain.flow({ times: [0.3, 0.1] }), /not ascending/],
  [chain.flow({ times: [1], eps: 0.2 }), /unstable/],
  [chain.boundary('open').flow({ times: [1], kernel: 'zeuthen' }), /periodic lattices only/],
  [chain.quarks(quarks), /no source/],
  [full.boundary('open'), /boundary slice x0 = 0/],
  [full.boundary('open').pointSource([0, 0, 0, 3]), /boundary slice x0 = 3/],
  [full.boundary('sf-afwb').pointSource([0, 0, 0, 4]), /boundary slice x0 = 4/],
  [full.pointSource([2, 0, 0, 1]), /outside the lattice/],
  [Gauge.su3([2, 2, 2, 2]).configurations(['no-such-file']), /no such file/],
])('refuses bad input %#', async (gauge, message) =>
  expect((await failure(() => gauge.run())).message).toMatch(message),
);

it('goes on from an HDF5 checkpoint with the same chain, and loads and plots the result', async () => {
  const [folder, controller] = [scratchFolder(), new AbortController()];
  const out = join(folder, 'run.h5');
  await failure(() =>
    full.run({
      out,
      signal: controller.signal,
      progress: ({ measurements }) => measurements === 2 && controller.abort(),
    }),
  );
  expect(await load(out)).toMatchObject({ status: 'running', measurements: 2 });
  await fromJSON(JSON.stringify(full)).run({ out });
  const result = await load<GaugeResult>(out);
  expect(result.arrays).toEqual((await full.run()).arrays);
  expect(result.arrays.pp_corr_tfl.shape).toEqual([4, 4, 3, 2]);
  await result.plot(join(folder, 'run.svg'));
  expect(readFileSync(join(folder, 'run.svg'), 'utf8')).toMatch(
    /History.*Gradient flow.*Pseudoscalar.*Axial/s,
  );
});

it('measures the same on the configurations that a chain has saved', async () => {
  const stem = join(scratchFolder(), 'cnfg/run');
  const first = await full.saveConfigurations(stem, { format: 'cern' }).run();
  const files = range(4).map((n) => `${stem}n${n + 1}`);
  const again = await Gauge.su3([2, 2, 2, 4])
    .configurations(files)
    .quarks(quarks)
    .noiseSources({ count: 3, time: 0 })
    .run();
  expect(again.arrays.pp_corr).toEqual(first.arrays.pp_corr);
  expect(
    Observable.derive([first.mean('plaquette'), again.mean('plaquette')], (a, b) => a - b).error,
  ).toBeLessThan(1e-12);
});

it('combines replicas, but not a chain with itself or with other physics', async () => {
  const [a, b, other] = await Promise.all(
    [chain, chain.seed(1), chain.action({ beta: 5 })].map((gauge) => gauge.run()),
  );
  const both = GaugeResult.combine([a, b]);
  expect(both.replicas).toEqual([4, 4]);
  expect(both.mean('plaquette').value).toBeCloseTo(
    (a.mean('plaquette').value + b.mean('plaquette').value) / 2,
    14,
  );
  expect((await failure(() => GaugeResult.combine([a, a]))).message).toMatch(/same chain/);
  const later = await chain.hmc({ steps: 4, eps: 0.2, thermalize: 4, measureEvery: 2 }).run();
  expect((await failure(() => GaugeResult.combine([a, later]))).message).toMatch(/overlap/);
  expect((await failure(() => GaugeResult.combine([a, other]))).message).toMatch(/must agree/);
});

it('finds the mass of two free quarks', async () => {
  const gauge = (await measuring(GaugeConfiguration.of([2, 2, 2, 48]))).quarks({
    kappa: 0.1,
    csw: 0,
    tolerance: 1e-15,
  });
  const result = await gauge.pointSource([0, 0, 0, 0]).run();
  expect(result.pionMass({ from: 14, to: 15 }).value).toBeCloseTo(2 * Math.log(2), 4);
});

describe('the scales', () => {
  it('are those of a constant E on a constant flux', async () => {
    const gauge = await measuring(fluxConfiguration([4, 4, 4, 4], [1, 1]));
    const result = await gauge.flow({ times: [0.2, 0.4, 0.6, 0.8, 1] }).run();
    const E = 4 * Math.sin(Math.PI / 8) ** 2;
    expect(result.t0().value).toBeCloseTo(Math.sqrt(0.3 / E), 10);
    expect(result.w0().value).toBeCloseTo((0.15 / E) ** 0.25, 10);
    expect((await failure(() => result.t0({ level: 5 }))).message).toMatch(/Add later flow times/);
  });

  it('carry the error of E', () => {
    const [E, times] = [
      Observable.of(
        range(200)
          .map(noise(1))
          .map((x) => 0.5 + 0.01 * x),
      ),
      [0.5, 0.7, 0.9],
    ];
    const exact = Observable.derive([E], (value) => Math.sqrt(0.3 / value));
    expect(crossingTime('t0', times, [E, E, E], 0.3).error / exact.error).toBeCloseTo(1, 6);
  });
});

describe('the Gamma method', () => {
  function autoregressive(seed: number, length: number) {
    const next = noise(seed);
    let x = 0;
    return range(length).map(() => (x = 0.8 * x + 0.6 * Math.sqrt(3) * next()));
  }

  it('finds the autocorrelation time of replicas', () => {
    const { error, tau, tauError } = Observable.of(
      [1, 2, 3].map((seed) => autoregressive(seed, 10_000 * seed)),
    ).analyze().ensembles.default;
    expect(Math.abs(tau - 4.5)).toBeLessThan(3 * tauError);
    expect(error / Math.sqrt(9 / 60_000)).toBeCloseTo(1, 1);
  });

  it('adds ensembles in quadrature, and refuses series that do not match', async () => {
    const [a, b] = [Observable.of(autoregressive(1, 500), 'a'), Observable.of(autoregressive(2, 700), 'b')];
    expect(Observable.derive([a, b], (x, y) => x + 2 * y).error).toBeCloseTo(
      Math.hypot(a.error, 2 * b.error),
      10,
    );
    expect(
      (await failure(() => Observable.derive([a, Observable.of([1, 2], 'a')], (x, y) => x + y))).message,
    ).toMatch(/500 and 2/);
  });

  it('gives no NaN for constant, short or anticorrelated series', () => {
    expect(Observable.of([0.1, 0.1, 0.1]).error).toBe(0);
    expect(String(Observable.of([1, 2]))).toMatch(/^1\.50\(35\) .*too few/);
    expect(String(Observable.of(range(40).map((i) => i % 2)))).toMatch(/^0\.500\(79\) .*anticorrelated/);
  });
});
