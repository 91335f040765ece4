import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Gauge, GaugeConfiguration } from '../../../src';
import { Geometry } from '../../../src/ir/gauge/geometry';
import { maxAbs, range } from '../../../src/math/lists';
import { cutIntoBlocks } from '../../../src/solvers/gauge/blocks';
import { Hmc } from '../../../src/solvers/gauge/hmc';
import { randomKey } from '../../../src/solvers/gauge/lattice';
import { fluxConfiguration } from '../../conformance/domains/gauge/input';
import { expectNear, seeds } from '../../support';
import { BOUNDARIES, dagger, linkOf, measuring, onLattice, randomField, sizes } from '../../support/gauge';

const FEW = { numRuns: 3 };
const IWASAKI = { beta: 2.6, c0: 3.648, cG: 1.1 };
const distance = (a: ArrayLike<number>, b: ArrayLike<number>) => maxAbs(Array.from(a, (x, i) => x - b[i]));

it('cuts any even lattice into blocks whose neighbours are blocks, for every width of register', () => {
  const extent = fc.constantFrom(2, 4, 6);
  fc.assert(
    fc.property(
      fc.tuple(extent, extent, extent, extent),
      fc.constantFrom(1, 2, 4, 8),
      fc.constantFrom(...BOUNDARIES),
      (size, lanes, boundary) => {
        const geometry = new Geometry(size, boundary);
        const { sites, hops, period } = cutIntoBlocks(geometry, lanes);
        expect(new Set(sites).size).toBe(period * geometry.spaceVolume);
        const isSound = sites.every((site, place) => {
          const [block, lane] = [Math.floor(place / lanes), place % lanes];
          const leadsTo = (n: number) =>
            sites[hops[17 * block + 2 * n] * lanes + (lane ^ hops[17 * block + 2 * n + 1])];
          const parity = geometry.coordinates(site).reduce((a, b) => a + b) % 2;
          return (
            parity === block % 2 &&
            range(8).every((n) => leadsTo(n) === geometry.neighbour(site, n >> 1, n & 1 ? -1 : 1, period))
          );
        });
        expect(isSound).toBe(true);
      },
    ),
    { numRuns: 40 },
  );
});

describe.each(BOUNDARIES)('with $kind boundaries', (boundary) => {
  it('the force is the derivative of the action', () =>
    fc.assert(
      fc.asyncProperty(sizes, seeds, fc.constantFrom(1, 5 / 3, 3.648), (size, seed, c0) =>
        onLattice(randomField(size, boundary, seed), async (lattice, links) => {
          const hmc = new Hmc(lattice, { ...IWASAKI, c0, steps: 1, eps: 1 });
          const [moved, force] = [lattice.field('moved'), lattice.field('force', 32)];
          await hmc.drawMomenta(randomKey(seed >>> 0, 0));
          const actionAt = async (step: number) => {
            await hmc.loops.update({ links, moved, algebra: hmc.momenta, keep: 1, gain: 0, step });
            return hmc.action(moved);
          };
          const slope = ((await actionAt(1e-5)) - (await actionAt(-1e-5))) / 2e-5;
          await hmc.loops.update({ links, moved, algebra: force, keep: 0, gain: IWASAKI.beta / 6, step: 0 });
          expect(slope).toBeCloseTo(-force.reduce((total, F, i) => total + F * hmc.momenta[i], 0), 5);
        }),
      ),
      FEW,
    ));

  it('trajectories reverse, and their error falls like the fourth power of the step', () =>
    fc.assert(
      fc.asyncProperty(sizes, seeds, (size, seed) =>
        onLattice(randomField(size, boundary, seed), async (lattice, links) => {
          const errors = [];
          for (const steps of [4, 8]) {
            const hmc = new Hmc(lattice, { ...IWASAKI, steps, eps: 0.4 / steps });
            await hmc.drawMomenta(randomKey(seed >>> 0, 0));
            const [before, end] = [hmc.kinetic() + (await hmc.action(links)), lattice.field('end')];
            end.set(await hmc.evolve(links));
            errors.push(hmc.kinetic() + (await hmc.action(end)) - before);
            hmc.momenta.set(hmc.momenta.map((x) => -x));
            expect(distance(await hmc.evolve(end), links)).toBeLessThan(1e-12);
          }
          expect(Math.log2(errors[0] / errors[1])).toBeCloseTo(4, 0);
        }),
      ),
      FEW,
    ));

  it('the Wilson flow lowers the action, and is of third order', () =>
    fc.assert(
      fc.asyncProperty(sizes, seeds, async (size, seed) => {
        const gauge = await measuring(randomField(size, boundary, seed));
        const energies = async (eps: number) =>
          (await gauge.flow({ times: [0, 0.08, 0.16, 0.32], eps }).run()).arrays.E_plaquette.data;
        const [coarse, middle, fine] = [await energies(0.02), await energies(0.01), await energies(0.005)];
        expect([...fine]).toEqual([...new Set(fine)].sort((a, b) => b - a));
        expect(Math.log2(distance(coarse, middle) / distance(middle, fine))).toBeCloseTo(3, 0);
      }),
      FEW,
    ));
});

it('exponentiates large arguments: many small rotations make one large one', () =>
  onLattice(randomField([2, 2, 2, 2], BOUNDARIES[0], 1), async (lattice, links) => {
    const hmc = new Hmc(lattice, { beta: 1, c0: 1, cG: 1, steps: 1, eps: 1 });
    await hmc.drawMomenta(randomKey(1, 0));
    const rotate = (from: Float64Array, moved: Float64Array, step: number) =>
      hmc.loops.update({ links: from, moved, algebra: hmc.momenta, keep: 1, gain: 0, step });
    const [once, other] = [lattice.field('once'), lattice.field('other')];
    await rotate(links, once, 20);
    for (let n = 0; n < 100; n++) await (n % 2 ? rotate(other, links, 0.2) : rotate(links, other, 0.2));
    expect(distance(once, links)).toBeLessThan(1e-12);
  }));

it('samples with ⟨exp(−dH)⟩ = 1, and meets the strong-coupling series of the plaquette', async () => {
  const result = await Gauge.su3([4, 4, 4, 4])
    .action({ beta: 1 })
    .hmc({ steps: 1, eps: 1.3, thermalize: 20 })
    .trajectories(1200)
    .run();
  const [plaquette, weight] = [
    result.mean('plaquette'),
    result.meanOf(result.series('hmc_dH').map((dH) => Math.exp(-dH))),
  ];
  expect(Math.abs(weight.value - 1)).toBeLessThan(4 * weight.error);
  expect(plaquette.error).toBeLessThan(5e-4);
  expect(Math.abs(plaquette.value - (1 / 18 + 1 / 216 - 5 / 93312))).toBeLessThan(4 * plaquette.error);
});

it('flips Q under a reflection', () =>
  fc.assert(
    fc.asyncProperty(seeds, async (seed) => {
      const field = randomField([4, 4, 4, 4], BOUNDARIES[0], seed);
      const mirrored = GaugeConfiguration.of(field.size, ([x, ...rest], direction) =>
        direction === 'x'
          ? dagger(linkOf(field, [3 - x, ...rest], 'x'))
          : linkOf(field, [(4 - x) % 4, ...rest], direction),
      );
      const [Q, flipped] = await Promise.all(
        [field, mirrored].map(
          async (one) =>
            (await (await measuring(one)).flow({ times: [0, 0.1], eps: 0.05 }).run()).arrays.Q.data,
        ),
      );
      expect(maxAbs(Q)).toBeGreaterThan(1e-4);
      expectNear(
        flipped,
        Q.map((q) => -q),
        1e-13,
      );
    }),
    FEW,
  ));

it('keeps a constant flux under every flow, with its E and Q', () =>
  fc.assert(
    fc.asyncProperty(
      fc.integer({ min: -2, max: 2 }),
      fc.integer({ min: 1, max: 2 }),
      fc.constantFrom('wilson', 'symanzik', 'zeuthen'),
      async (n, m, kernel) => {
        const { arrays } = await (
          await measuring(fluxConfiguration([4, 6, 4, 4], [n, m]))
        )
          .flow({ times: [0.2], kernel })
          .run();
        const [a, b] = [Math.sin((2 * Math.PI * n) / 16), Math.sin((2 * Math.PI * m) / 24)];
        expectNear(
          [arrays.Q.get(0, 0), arrays.Eoft.get(0, 0)],
          [(384 * a * b) / (2 * Math.PI ** 2), 2 * (a * a + b * b)],
          1e-12,
        );
      },
    ),
    { numRuns: 6 },
  ));
