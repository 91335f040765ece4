import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { MeanField, type Model, type Vector, chernNumber, complex, lattice, z2Index } from '../../../src';
import { mul, turn } from '../../../src/math/complex';
import { range } from '../../../src/math/lists';
import { failure, noise, seeds } from '../../support';
import { twoBands } from '../../support/meanfield';

const graphene = lattice.honeycomb().hop({ shell: 1 }, -1);
const kaneMele = (lambda: number, mass: number) =>
  graphene.kaneMele(lambda).onsite('A', mass).onsite('B', -mass);

/** Three orbitals with random complex hops, each orbital with a phase of its own. */
function randomBands(seed: number, phases = [0, 0, 0]): Model<2> {
  const random = noise(seed);
  let model: Model<2> = lattice.square().orbitals(['a', 'b', 'c']).onsite('a', -1).onsite('c', 1);
  for (const cell of [
    [1, 0],
    [0, 1],
  ] as const)
    for (const i of range(3))
      for (const j of range(3))
        model = model.hop(
          { from: 'abc'[i], to: 'abc'[j], cell },
          mul(complex(random(), random()), turn(phases[j] - phases[i])),
        );
  return model;
}

/** Four bands on the cubic lattice: Σ sin kᵢ σᵢ τx + (m + Σ cos kᵢ) τz. */
function diracModel(m: number): Model<3> {
  let model: Model<3> = lattice.cubic().orbitals(['e', 'o']).onsite('e', m).onsite('o', -m);
  for (const [axis, spin] of (['x', 'y', 'z'] as const).entries()) {
    const cell = range(3).map((i) => Number(i === axis)) as unknown as Vector<3>;
    model = model
      .hop({ from: 'e', to: 'e', cell }, 0.5)
      .hop({ from: 'o', to: 'o', cell }, -0.5)
      .hop({ from: 'e', to: 'o', cell }, complex(0, 0.5), { spin })
      .hop({ from: 'o', to: 'e', cell }, complex(0, 0.5), { spin });
  }
  return model;
}

describe('Chern numbers', () => {
  it('add over groups of bands, sum to zero, and ignore phases', () =>
    fc.assert(
      fc.asyncProperty(seeds, async (seed) => {
        const of = async (bands: number[], phases?: number[]) =>
          (await chernNumber(randomBands(seed, phases), { bands })).value;
        const [a, b, c] = [await of([0]), await of([1]), await of([2])];
        expect([a + b + c, await of([0, 1]), await of([0, 2]), await of([1], [0.1, 0.45, 0.8])]).toEqual([
          0,
          a + b,
          a + c,
          b,
        ]);
      }),
      { numRuns: 1 },
    ));

  it('are right on a mesh far too coarse for the gap', async () => {
    const at = (m: number) => chernNumber(twoBands(m, [0.137, 0.291]), { bands: [0], mesh: [2, 3] });
    const [wide, inside, outside] = [await at(1), await at(2 - 1e-6), await at(2 + 1e-6)];
    expect([Math.abs(wide.value), inside.value, outside.value, (await at(-1e-5)).value]).toEqual([
      1,
      wide.value,
      0,
      -wide.value,
    ]);
    expect(inside.gap).toBeCloseTo(2e-6, 10);
  });

  it('follow x and y, not the order of the lattice vectors', async () => {
    const [right, left] = (
      [
        [
          [1, 0],
          [0, 1],
        ],
        [
          [0, 1],
          [1, 0],
        ],
      ] as const
    ).map((vectors) =>
      lattice
        .custom({ vectors, sites: { A: [0, 0] } })
        .spinless()
        .hop({ shell: 1 }, -1)
        .pairing(
          {
            between: [
              [0, 0],
              [1, 0],
            ],
          },
          0.5,
        )
        .pairing(
          {
            between: [
              [0, 0],
              [0, 1],
            ],
          },
          complex(0, 0.5),
        )
        .mu(-1),
    );
    expect([(await chernNumber(right)).value, (await chernNumber(left)).value]).toEqual([1, 1]);
  });

  it('count two Majorana modes for each winding of a spinful state', async () => {
    const model = lattice.triangular().hop({ shell: 1 }, -1).exchange({ shell: 1 }, 2).filling(0.55);
    const result = await MeanField.of(model).mesh([18, 18]).temperature(0.01).start('d+id').run();
    expect(Math.abs((await chernNumber(result.freeModel())).value)).toBe(4);
  });

  it('change at the planes of Weyl points', async () => {
    const along = (cell: Vector<3>) => ({ from: 'A', to: 'A', cell }) as const;
    const weyl = lattice
      .cubic()
      .zeeman([0, 0, 2])
      .hop({ shell: 1 }, 0.5, { spin: 'z' })
      .hop(along([1, 0, 0]), complex(0, 0.5), { spin: 'x' })
      .hop(along([0, 1, 0]), complex(0, 0.5), { spin: 'y' });
    const on = (at: number) => chernNumber(weyl, { plane: { axis: 2, at }, bands: [0] });
    expect([(await on(0.24)).value, (await on(0.26)).value]).toEqual([
      0,
      (await chernNumber(twoBands(1))).value,
    ]);
    expect((await failure(() => on(0.25))).message).toContain('k = [0.5, 0.5, 0.25]');
  });

  it.each([1, -1])('are refused for a pocket between the points of the mesh (%i)', async (side) => {
    const metal = lattice
      .square()
      .orbitals(['a', 'b'])
      .hop({ from: 'a', to: 'a', cell: [1, 0] }, complex(-side * Math.cos(0.26), Math.sin(0.26)))
      .onsite('b', -9 * side)
      .mu(-1.97 * side);
    expect((await failure(() => chernNumber(metal))).message).toMatch(/partly filled/);
  });

  it('are refused where bands touch, also between the points of the mesh, and for a metal', async () => {
    const { code, message } = await failure(() => chernNumber(graphene, { mesh: [5, 7] }));
    expect(code).toBe('bands-touch');
    expect(message).toMatch(
      /bands 0 and 1 touch at k = \[0\.(333333, 0\.666667|666667, 0\.333333)\]: their gap is \d/,
    );
    const kagome = lattice.kagome().hop({ shell: 1 }, -1);
    expect((await failure(() => chernNumber(kagome, { bands: [2], mesh: [5, 5] }))).code).toBe('bands-touch');
    expect((await failure(() => chernNumber(twoBands(2, [0.137, 0.291]), { bands: [0] }))).code).toBe(
      'bands-touch',
    );
    expect((await failure(() => chernNumber(twoBands(1).mu(1.5)))).message).toContain('partly filled');
    expect((await failure(() => chernNumber(twoBands(1), { bands: [2] }))).message).toContain('from 0 to 1');
  });
});

describe('the Z2 index', () => {
  it("changes where Kane and Mele's gap closes", async () => {
    const closing = 3 * Math.sqrt(3) * 0.06;
    const at = async (mass: number) => (await z2Index(kaneMele(0.06, mass), { mesh: [4, 5] })).value;
    expect([await at(0), await at(closing - 1e-5), await at(closing + 1e-5)]).toEqual([1, 1, 0]);
  });

  it('adds modulo 2 over layers', () =>
    fc.assert(
      fc.asyncProperty(fc.boolean(), fc.boolean(), async (first, second) => {
        const [m, n] = [first, second].map((isOdd) => (isOdd ? 0.1 : 1.6));
        const bilayer = graphene
          .orbitals(['top', 'bottom'])
          .kaneMele(0.2)
          .rashba({ shell: 1 }, 0.05)
          .onsite('A.top', m)
          .onsite('B.top', -m)
          .onsite('A.bottom', n)
          .onsite('B.bottom', -n)
          .hop({ from: 'A.top', to: 'A.bottom', cell: [0, 0] }, 0.1)
          .filling(0.5);
        expect((await z2Index(bilayer)).value).toBe(Number(first !== second));
      }),
      {
        numRuns: 1,
        examples: [
          [true, true],
          [true, false],
        ],
      },
    ));

  it('gives the strong and the weak indices in three dimensions', async () => {
    const at = async (m: number) => {
      const { value, weak = [] } = await z2Index(diracModel(m));
      return [value, ...weak].join('');
    };
    expect([await at(-4), await at(-2), await at(0.3), await at(2)]).toEqual([
      '0000',
      '1000',
      '0111',
      '1111',
    ]);
  });

  it('is refused for a semimetal whose nodes lie between its planes', async () => {
    const steps = [
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ] as const;
    let model: Model<3> = lattice.cubic().orbitals(['a', 'b']).onsite('a', 2.3).onsite('b', -2.3);
    for (const cell of steps)
      model = model.hop({ from: 'a', to: 'a', cell }, -0.5).hop({ from: 'b', to: 'b', cell }, 0.5);
    for (const [axis, spin] of (['x', 'y'] as const).entries())
      model = model
        .hop({ from: 'a', to: 'b', cell: steps[axis] }, complex(0, 0.5), { spin })
        .hop({ from: 'b', to: 'a', cell: steps[axis] }, complex(0, 0.5), { spin });
    const { code, message } = await failure(() => z2Index(model));
    expect(code).toBe('bands-touch');
    // cos 2πk = 0.3
    expect(message).toMatch(/k = \[0, 0, 0\.(201507|798493)\]/);
  });

  it('is refused without time reversal, or for half a pair', async () => {
    const { code, message } = await failure(() => z2Index(kaneMele(0.1, 0).zeeman([0.003, 0, 0.004])));
    expect(code).toBe('no-time-reversal');
    expect(message).toMatch(/at k = \[.*\].* differ by 0\.0100/);
    expect((await failure(() => z2Index(kaneMele(0.1, 0.1), { bands: [0] }))).code).toBe('bands-touch');
    expect((await failure(() => z2Index(graphene.spinless()))).message).toContain('timeReversal');
    expect(
      (
        await failure(() =>
          z2Index(graphene.spinless(), {
            timeReversal: [
              [0, 1],
              [1, 0],
            ],
          }),
        )
      ).message,
    ).toContain('antisymmetric');
  });
});
