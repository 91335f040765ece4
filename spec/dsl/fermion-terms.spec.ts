import { describe, expect, it } from 'vitest';
import { Flow, MeanField, type Model, complex, lattice } from '../../src';
import { inner } from '../../src/math/real-matrix';
import { expectNear, failure } from '../support';
import { hubbard, onePass } from '../support/meanfield';

const chain = lattice.chain().hop({ shell: 1 }, -1).mu(0.2);

/** One pass from fields without any symmetry tells two interactions apart. */
async function fingerprint(model: Model<1>) {
  const along = { from: 'A', cell: [1] } as const;
  const spins = [
    [0, 0],
    [0, 1],
    [1, 0],
    [1, 1],
  ] as const;
  const fields = spins.flatMap((pair, i) =>
    [1, 2].map((n) => ({
      ...along,
      cell: [n] as const,
      spins: pair,
      value: complex(0.1 * i + 0.2, 0.3 / n - 0.15 * i * i),
    })),
  );
  const start = {
    fields: [...fields, { from: 'A', spins: [0, 1] as const, value: complex(0.3, 0.4) }],
    pairFields: fields,
  };
  const result = await onePass(MeanField.of(model).mesh([8]).temperature(0.3).start(start));
  return [
    result.energy,
    result.entropy,
    ...Object.values(result.field({ ...along, spins: [0, 1] })),
    ...Object.values(result.pairField(along)),
  ];
}

describe('exchange between fermions', () => {
  it('is the same with summed and explicit spin, and as general terms', async () => {
    const summed = await fingerprint(chain.exchange({ shell: 1 }, 0.8));
    const flip = ([0, 1, 0, 1] as const).map(
      (spin, leg) => ({ on: 'A', cell: [leg % 3 ? 1 : 0], spin }) as const,
    );
    expectNear(await fingerprint(chain.explicitSpin().exchange({ shell: 1 }, 0.8)), summed, 1e-13);
    expectNear(
      await fingerprint(
        chain.exchange({ shell: 1 }, [0, 0, 0.8]).fourFermion([flip[0], flip[1], flip[2], flip[3]], 0.4),
      ),
      summed,
      1e-13,
    );
  });

  it('gives localized spins their classical energy, for any matrix', async () => {
    const J = [
      [0.3, -0.7, 0.2],
      [0.5, 0.1, 0.9],
      [-0.4, 0.6, -0.8],
    ] as const;
    const [a, b] = [
      [1, 2, 2],
      [6, -2, 3],
    ].map((axis) => axis.map((x) => x / Math.hypot(...axis)));
    const held = (axis: number[]) => ({ spin: [axis[0], axis[1], axis[2]] as const });
    const model = lattice
      .chain()
      .site('B', [0.5])
      .onsite('A', -1, held(a))
      .onsite('B', -1, held(b))
      .exchange({ from: 'A', to: 'B', cell: [1] }, J);
    const { energy } = await onePass(MeanField.of(model).mesh([3]).start({}));
    expectNear(
      [energy],
      [
        -2 +
          inner(
            a,
            J.map((row) => inner(row, b)),
          ) /
            4,
      ],
      1e-13,
    );
  });

  it('flows as the vertices that it is made of', async () => {
    const end = async (model: Model<2>) =>
      (await Flow.of(model).mesh([4, 4]).tu({ formFactors: 1.01 }).schedule([4, 2, 1]).run())
        .eigenvalues('magnetic', [0.5, 0.5])
        .get(0);
    const [J, model] = [0.6, hubbard(1)];
    const expected = await end(model.vertex('C', { shell: 1 }, -J / 2).vertex('D', { shell: 1 }, -J / 4));
    expectNear(
      [
        await end(model.exchange({ shell: 1 }, J)),
        await end(model.exchange({ shell: 1 }, [J, 0, 0]).exchange({ shell: 1 }, [0, J, J])),
      ],
      [expected, expected],
      1e-10,
    );
  });

  it('lowers the symmetry', () => {
    expect(
      hubbard(1)
        .exchange({ from: 'A', to: 'A', cell: [1, 0] }, 1)
        .symmetry().pointGroup,
    ).toBe('C2v');
  });
});

describe('general terms', () => {
  const modes = [{ on: 'A', cell: [2] }, { on: 'A' }, { on: 'A', cell: [1] }, { at: [1] }] as const;

  it('sum over spin, and survive a supercell', async () => {
    const U = complex(0.4, 0.3);
    const spelt = [0, 1, 2, 3].reduce((model, both) => {
      const [a, b, c, d] = modes.map((mode, leg) => ({ ...mode, spin: leg % 3 ? both % 2 : both >> 1 }));
      return c.spin === d.spin ? model : model.fourFermion([a, b, c, d], U);
    }, chain);
    expectNear(await fingerprint(chain.fourFermion(modes, U)), await fingerprint(spelt), 1e-13);
    const model = spelt
      .pairing({ shell: 0 }, 0.3)
      .pairing({ shell: 1 }, complex(0.1, 0.2), { spin: [1, 2, 3] });
    const [small, large] = [MeanField.of(model).mesh([9]), MeanField.of(model.supercell([[3]])).mesh([3])];
    expectNear(
      [(await onePass(large.start({}))).energy],
      [3 * (await onePass(small.start({}))).energy],
      1e-13,
    );
  });

  it('are refused where they would be dropped, or make no sense', async () => {
    const paired = chain.pairing({ shell: 0 }, 0.3);
    const [here, there] = [{ on: 'A' }, { on: 'A', cell: [1] }] as const;
    for (const [action, words] of [
      [() => Flow.of(chain.fourFermion(modes, 1)).mesh([4]).run(), 'no .fourFermion()'],
      [() => Flow.of(paired).mesh([4]).run(), 'pairing terms'],
      [() => paired.bands(), 'model.nambu()'],
      [() => paired.symmetry(), 'model.nambu()'],
      [() => paired.filling(0.5).nambu(), 'chemical potential'],
      [() => chain.pairing({ shell: 0 }, 1, { spin: 'z' }).nambu(), 'only a singlet'],
      [() => chain.fourFermion([here, there, here, there], 1).bands(), 'its own conjugate'],
      [() => chain.spinless().fourFermion(modes, 1).bands(), 'one mode twice'],
      [() => chain.fourFermion([{ ...here, spin: 0 }, there, there, there], 1).bands(), 'all four'],
      [() => chain.spinless().exchange({ shell: 1 }, 1).bands(), 'spinless'],
    ] as const)
      expect((await failure(action)).message).toContain(words);
  });
});

describe('pairing terms', () => {
  it('give the Bogoliubov bands of a singlet and a triplet', () => {
    const through = [0.1, 0.2].map((k) => ({ label: `${k}`, k: [k] }));
    const [cos, sin] = [Math.cos(0.2 * Math.PI), Math.sin(0.2 * Math.PI)];
    const upper = (model: Model<1>) => model.nambu().bands({ through }).energies.get(0, 3);
    expectNear(
      [
        upper(chain.pairing({ shell: 0 }, 0.3).pairing({ shell: 1 }, 0.2)),
        upper(chain.pairing({ shell: 1 }, 0.2, { spin: 'y' })),
      ],
      [0.3 + 0.4 * cos, 0.4 * sin].map((gap) => Math.hypot(2 * cos + 0.2, gap)),
      1e-14,
    );
  });
});

describe('positions', () => {
  const honeycomb = lattice.honeycomb();

  it('convert both ways, and snap to a cell', () => {
    expectNear(honeycomb.cartesian([1 / 3, 4 / 3]), [1, 2 / Math.sqrt(3)], 1e-15);
    expectNear(honeycomb.fractional([1, 2 / Math.sqrt(3)]), [1 / 3, 4 / 3], 1e-15);
    const { cell, fractions } = honeycomb.locate(honeycomb.cartesian([0.99999999999, -0.25]));
    expectNear([...cell, ...fractions], [1, -1, 0, 0.75], 1e-15);
  });

  it('place terms', async () => {
    const [t, height] = [complex(0.3, 0.8), 0.5 / Math.sqrt(3)];
    const common = honeycomb.hop({ shell: 1 }, -1);
    const named = common
      .hop({ from: 'B', to: 'A', cell: [-1, 0] }, t)
      .hop({ from: 'B', to: 'A', cell: [0, 0] }, t)
      .onsite('B', 0.4);
    const placed = common
      .hop(
        {
          between: [
            [2.5, height],
            [1, 0],
          ],
        },
        t,
      )
      .hop(
        {
          between: [
            [0.5, height],
            [0, 0],
          ],
        },
        t,
      )
      .onsite({ at: [-0.5, height] }, 0.4);
    expect(placed.bands().energies.data).toEqual(named.bands().energies.data);
    expect((await failure(() => honeycomb.onsite({ at: [0.5, 0.3] }, 1).bands())).message).toContain(
      "the site 'B' is at [0.5, 0.288675]",
    );
  });

  it('give the smallest cell of some waves', () => {
    const sites = (model: Model) => (model.toJSON().lattice as { sites: unknown[] }).sites.length;
    expect([
      sites(lattice.square().magneticCell([0.5, 0.5])),
      sites(lattice.square().magneticCell([0.5, 0], [0, 0.5])),
      sites(lattice.square().magneticCell([3 / 8, 0.5])),
      sites(honeycomb.magneticCell([1 / 3, -1 / 3])),
      sites(lattice.fcc().magneticCell([0.5, 0.5, 0], [0.25, 0.5, 0.75])),
    ]).toEqual([2, 4, 8, 6, 8]);
  });
});
