import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MeanField, type MeanFieldResult, complex, lattice } from '../../../src';
import { abs, conj, mul, scale, sub, turn } from '../../../src/math/complex';
import { range, sum } from '../../../src/math/lists';
import { EVERY_TARGET, expectNear, noise, seeds } from '../../support';
import {
  CHAIN_BONDS,
  FockSpace,
  type Mode,
  chainModel,
  hubbard,
  onRing,
  onePass,
  parts,
  randomChain,
  regauged,
  zoneMean,
} from '../../support/meanfield';

const forSeeds = (test: (seed: number) => Promise<void>, numRuns = 6) =>
  fc.assert(fc.asyncProperty(seeds, test), { numRuns });
const invariants = (result: MeanFieldResult) => [
  result.energy,
  result.entropy,
  result.particles,
  result.grandPotential,
  result.gap,
];
const amplitudes = (result: MeanFieldResult<1>) => ({
  normal: CHAIN_BONDS.map((bond) => result.density(bond)),
  pair: CHAIN_BONDS.map((bond) => result.pairAmplitude(bond)),
});

describe('one pass', () => {
  it.each(EVERY_TARGET)(
    'equals the traces in Fock space, and bounds the exact grand potential, on %s',
    (_, backend) =>
      forSeeds(async (seed) => {
        const [chain, mu, temperature, space] = [randomChain(seed), 0.3, 0.7, new FockSpace(3)];
        const result = await onePass(onRing(chain, 3, mu, temperature), { backend });
        const free = chain.terms.filter(({ removed }) => removed.length < 2);
        const trial = space.thermal(space.hamiltonian([...free, ...chain.fields], mu), temperature);
        const ends = CHAIN_BONDS.map(({ from, to, cell }): Mode[] => [
          ['AB'.indexOf(to), cell[0]],
          ['AB'.indexOf(from), 0],
        ]);
        expectNear(
          parts(amplitudes(result).normal),
          parts(ends.map(([b, a]) => trial.mean(space.product([b], [a])))),
          1e-12,
        );
        expectNear(
          parts(amplitudes(result).pair),
          parts(ends.map((modes) => trial.mean(space.product([], modes)))),
          1e-12,
        );
        expectNear(
          [result.energy, result.entropy],
          [trial.mean(space.hamiltonian(chain.terms, 0)).re / 3, trial.entropy],
          1e-12,
        );
        expect(result.grandPotential).toBeGreaterThan(
          space.thermal(space.hamiltonian(chain.terms, mu), temperature).grandPotential,
        );
      }, 3),
  );

  it('has a Nambu spectrum at k that is minus that at −k', () =>
    forSeeds(async (seed) => {
      const k = noise(seed)();
      const through = [k, -k].map((x, i) => ({ label: `${i}`, k: [x] }));
      const { energies } = chainModel(randomChain(seed).terms).mu(0.4).nambu().bands({ through, points: 2 });
      const last = energies.shape[0] - 1;
      expectNear(
        range(4).map((m) => energies.get(0, m)),
        range(4).map((m) => -energies.get(last, 3 - m)),
        1e-13,
      );
    }));

  it('gives a projector without entropy at T = 0', () =>
    forSeeds(async (seed) => {
      const result = await onePass(onRing(randomChain(seed), 3, 0.1, 0));
      const { normal, pair } = amplitudes(result);
      expect(result.entropy).toBe(0);
      // On a ring of three cells, the first half of the bonds leads from A to every mode.
      const row = [...normal.slice(0, 6), ...pair.slice(0, 6)];
      expectNear([sum(row.map((z) => abs(z) ** 2))], [result.occupation('A')], 1e-13);
      for (const n of result.occupations.data) expect(Math.abs(n - 0.5)).toBeLessThanOrEqual(0.5);
    }));

  it('gives the free Fermi gas without interaction', async () => {
    const [mu, T] = [-0.7, 0.3];
    const result = await MeanField.of(hubbard(0).mu(mu)).mesh([7, 7]).temperature(T).run();
    const mean = (f: (level: number) => number) => 2 * zoneMean(7, (x, y) => f(-2 * (x + y)));
    const fermi = (level: number) => 1 / (Math.exp((level - mu) / T) + 1);
    expect(result.passes).toBe(1);
    expectNear(
      [result.particles, result.energy, result.grandPotential],
      [mean(fermi), mean((level) => level * fermi(level)), mean((level) => T * Math.log(1 - fermi(level)))],
      1e-13,
    );
  });

  it('makes no pairs from none, and turns them with the phase of Δ', () =>
    forSeeds(async (seed) => {
      const { terms, fields: normal } = randomChain(seed, { paired: false });
      const pairs = randomChain(seed).fields.filter(({ removed }) => removed.length === 0);
      const z = turn(noise(seed)());
      const [without, plain, turned] = await Promise.all(
        [complex(0), complex(1), z].map((factor) => {
          const fields = [...normal, ...pairs.map((term) => ({ ...term, value: mul(term.value, factor) }))];
          return onePass(onRing({ terms, fields }, 5, 0.2, 0.2));
        }),
      );
      expect(parts(amplitudes(without).pair).some(Boolean)).toBe(false);
      expectNear(parts(amplitudes(turned).pair), parts(amplitudes(plain).pair.map((t) => mul(t, z))), 1e-13);
      expectNear(parts(amplitudes(turned).normal), parts(amplitudes(plain).normal), 1e-13);
      expectNear(invariants(turned), invariants(plain), 1e-13);
    }));

  it('ignores the phase and the cell of an orbital, and the order of the legs', () =>
    forSeeds(async (seed) => {
      const [chain, z] = [randomChain(seed), turn(noise(seed)())];
      const reordered = chain.terms.map((term, i) =>
        i < chain.terms.length - 2
          ? term
          : {
              created: [...term.removed],
              removed: [...term.created].reverse(),
              value: scale(conj(term.value), -1),
            },
      );
      const moved = { terms: regauged(reordered, z), fields: regauged(chain.fields, z) };
      const [first, second] = await Promise.all(
        [chain, moved].map((each) => onePass(onRing(each, 6, 0.2, 0.3))),
      );
      expectNear(invariants(second), invariants(first), 1e-12);
    }));

  it('has the new fields as the derivative of the energy', () =>
    forSeeds(async (seed) => {
      const [chain, direction, h] = [randomChain(seed), randomChain(seed + 1).fields, 1e-5];
      const [before, here, after] = await Promise.all(
        [-h, 0, h].map((step) => {
          const fields = [
            ...chain.fields,
            ...direction.map((term) => ({ ...term, value: scale(term.value, step) })),
          ];
          return onePass(onRing({ ...chain, fields }, 7, 0.2, 0.5));
        }),
      );
      const changeOf = (pairing: boolean, bond: (typeof CHAIN_BONDS)[number]) =>
        pairing
          ? conj(sub(after.pairAmplitude(bond), before.pairAmplitude(bond)))
          : sub(after.density(bond), before.density(bond));
      const own = chain.terms
        .filter(({ removed }) => removed.length < 2)
        .map(({ created, removed, value }) => {
          const [[from], [to, cell]] = [...removed, ...created];
          return (
            2 *
            mul(value, changeOf(removed.length === 0, { from: 'AB'[from], to: 'AB'[to], cell: [cell] })).re
          );
        });
      const made = [here.fields, here.pairFields].flatMap((fields, pairing) =>
        fields.map((field) => {
          const { from, to, cell, value } = field;
          return (
            (from === to && cell[0] === 0 ? 1 : 2) *
            mul(value, changeOf(pairing === 1, { from, to, cell })).re
          );
        }),
      );
      expectNear([(after.energy - before.energy) / h], [sum([...own, ...made]) / h], 1e-8);
    }));

  // Cells of 2, 3 and 12 have Nambu matrices of 8, in lanes, and of 12 and 48, on the blocked eigensolver.
  it.each(EVERY_TARGET)('is the same in a supercell on %s', (_, backend) =>
    forSeeds(async (seed) => {
      const run = (cells: number) => onePass(onRing(randomChain(seed), 36, 0.2, 0.1, cells), { backend });
      const plain = await run(1);
      for (const cells of [2, 3, 12]) {
        const larger = await run(cells);
        expectNear(invariants(larger), invariants(plain), 1e-12);
        expectNear(
          parts(CHAIN_BONDS.map((bond) => larger.pairField({ ...bond, origin: [5] }))),
          parts(CHAIN_BONDS.map((bond) => plain.pairField(bond))),
          1e-12,
        );
      }
    }, 2),
  );
});

describe('a solution', () => {
  it('has ∂Ω/∂μ = −N and ∂Ω/∂T = −S', () =>
    forSeeds(async (seed) => {
      const [chain, mu, T, h] = [randomChain(seed), 0.2, 0.4, 1e-5];
      const here = await onRing(chain, 8, mu, T).run();
      const at = async (dMu: number, dT: number) =>
        (
          await onRing(chain, 8, mu + dMu, T + dT)
            .start(here)
            .run()
        ).grandPotential /
        (2 * h);
      expectNear(
        [(await at(h, 0)) - (await at(-h, 0)), (await at(0, h)) - (await at(0, -h))],
        [-here.particles, -here.entropy],
        1e-7,
      );
    }));

  it('is |det P| times as large in a model that is a supercell', async () => {
    const model = hubbard(-3).exchange({ shell: 1 }, [0.3, 0.3, 0.1]).pairing({ shell: 1 }, 0.1).filling(0.4);
    const [plain, larger] = await Promise.all([
      MeanField.of(model).mesh([6, 6]).temperature(0.3).start('s-wave').run(),
      MeanField.of(
        model.supercell([
          [2, 0],
          [0, 3],
        ]),
      )
        .mesh([3, 2])
        .temperature(0.3)
        .start('s-wave')
        .run(),
    ]);
    expectNear(
      invariants(larger).slice(0, 4),
      invariants(plain)
        .slice(0, 4)
        .map((x) => 6 * x),
      1e-8,
    );
  });

  it('has the same gap for pairing at −U and for Néel order at +U', () =>
    fc.assert(
      fc.asyncProperty(fc.double({ min: 1.5, max: 9, noNaN: true }), async (U) => {
        const magnet = await MeanField.of(hubbard(U).filling(0.5)).mesh([12, 12]).start('neel').run();
        const paired = await MeanField.of(hubbard(-U).mu(-U / 2))
          .mesh([12, 12])
          .start('s-wave')
          .run();
        const gap = (U * magnet.moment('A')[2]) / 2;
        expectNear(
          [
            abs(paired.pairField({ from: 'A' })),
            paired.gap,
            magnet.gap,
            -(U * magnet.moment('A', [1, 0])[2]) / 2,
          ],
          [gap, gap, gap, gap],
          1e-8,
        );
        expectNear(
          [U * zoneMean(12, (x, y) => 0.5 / Math.hypot(2 * (x + y), gap)), magnet.mu],
          [1, U / 2],
          1e-8,
        );
      }),
      { numRuns: 5 },
    ));
});

describe('the linearized map', () => {
  it.each([
    ['pairing', 0],
    ['pairing', 1 / 3],
    ['particle-hole', 0],
    ['particle-hole', 1 / 3],
    ['particle-hole', 1 / 2],
  ] as const)('takes its %s modes at q = %d where a pass takes small fields', (channel, q) =>
    forSeeds(async (seed) => {
      const model = chainModel(randomChain(seed, { paired: false }).terms).filling(0.4);
      const meanField = MeanField.of(model).mesh([12]).temperature(0.8).tolerance(1e-13);
      const normal = (await meanField.start({}).run()).asStart();
      const { modes } = await meanField.gapEquation({ channel, q: [q] }).run();
      for (const { eigenvalue, start } of [modes[0], modes[modes.length - 1]]) {
        const key = channel === 'pairing' ? 'pairFields' : 'fields';
        const changes = [];
        for (const size of [1e-5, -1e-5]) {
          const small = (start[key] ?? []).map((field) => ({
            ...field,
            value: mul(complex(size), field.value as never),
          }));
          // The normal fields stand in each cell of the wave, and the small ones vary with it.
          const cells = range(6).map((cell) => [cell] as const);
          const fields = cells.flatMap((origin) => [
            ...(normal.fields ?? []).map((field) => ({
              ...field,
              origin,
              value: mul(field.value as never, turn(-q * origin[0])),
            })),
          ]);
          const given = {
            supercell: [[6]] as const,
            q: [q] as const,
            fields,
            [key]: key === 'fields' ? [...fields, ...small] : small,
          };
          let seen = { input: [0], output: [0] };
          await onePass(
            meanField
              .start(given)
              .watch(({ input, output }) => (seen = { input: [...input], output: [...output] })),
          );
          changes.push(seen);
        }
        const [plus, minus] = changes;
        const [input, output] = (['input', 'output'] as const).map((name) =>
          plus[name].map((x, i) => (x - minus[name][i]) / 2e-5),
        );
        expect(Math.max(...input.map(Math.abs))).toBeGreaterThan(1e-3);
        expectNear(
          output,
          input.map((x) => eigenvalue * x),
          1e-7,
        );
      }
    }, 3),
  );

  it('has Tc where the gap of the full equations closes', async () => {
    const meanField = MeanField.of(
      lattice.triangular().hop({ shell: 1 }, -1).vertex('D', { shell: 0 }, -4).filling(0.35),
    ).mesh([15, 15]);
    const { temperature } = await meanField.criticalTemperature().run();
    const squares = [];
    for (const t of [0.998, 0.999, 1.001])
      squares.push(
        abs(
          (
            await meanField
              .temperature(t * temperature)
              .start('s-wave')
              .run()
          ).pairField({ from: 'A' }),
        ) ** 2,
      );
    expectNear([squares[0] / squares[1]], [2], 1e-3);
    expect(squares[2]).toBeLessThan(1e-12);
  });
});
