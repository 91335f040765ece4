import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type DosResult, type Model, Zone, backend, complex, lattice, load } from '../../../src';
import { readTree, writeTree } from '../../../src/io/hdf5';
import { orThrow } from '../../../src/ir/codec';
import { geometryOf } from '../../../src/ir/model/geometry';
import { Dataset, type Tree } from '../../../src/ir/stored';
import { closure } from '../../../src/ir/symmetry/group';
import { matrixKey } from '../../../src/ir/symmetry/operation';
import { latticeRotations } from '../../../src/ir/symmetry/spatial';
import { meshSizes } from '../../../src/ir/zone/effort';
import { keepsMesh } from '../../../src/ir/zone/plan';
import { blochOf } from '../../../src/ir/zone/bloch';
import { Wedge, fromWedge } from '../../../src/ir/zone/wedge';
import { lineKernel } from '../../../src/kernels/zone/rules';
import { product, range, sum } from '../../../src/math/lists';
import * as v from '../../../src/math/vec3';
import { EVERY_TARGET, expectNear, failure, scratchFolder } from '../../support';
import { type Random, flat, forRandom, oblique, randomHops } from '../../support/zone';

const RULES = ['equispaced', 'iterated', 'tree'] as const;

describe('the wedge of any group', () => {
  const hexagonal = lattice.custom({
    vectors: [
      [1, 0, 0],
      [-0.5, Math.sqrt(3) / 2, 0],
      [0, 0, 1.6],
    ],
    sites: { A: [0, 0, 0] },
  });
  const skewed = lattice.cubic().supercell([
    [1, 0, 0],
    [2, 1, 0],
    [1, -1, 1],
  ]);
  const lattices: Record<string, Model> = {
    chain: lattice.chain(),
    triangular: lattice.triangular(),
    cubic: lattice.cubic(),
    fcc: lattice.fcc(),
    bcc: lattice.bcc(),
    hexagonal,
    skewed,
  };

  function randomGroup({ ir }: Model, x: Random) {
    const all = latticeRotations(orThrow(geometryOf(ir.lattice))).map((rotation) =>
      v.mat3((i) => v.rounded(v.dual(rotation)[i])),
    );
    const keyOf = (a: v.Mat3, b = v.IDENTITY) => matrixKey(v.compose(a, b));
    return range(Math.floor(2 + 2 * x())).reduce<v.Mat3[]>(
      (group) => {
        const extra = all[Math.floor(((x() + 1) / 2) * all.length)];
        return group.some((member) => keyOf(member) === keyOf(extra))
          ? group
          : closure(group, extra, v.compose, keyOf)!;
      },
      [v.IDENTITY],
    );
  }

  it.each(Object.keys(lattices))('sums any invariant function as the whole mesh does: %s', (name) =>
    forRandom(12, (x) => {
      const model = lattices[name].hop({ shell: 1 }, -1);
      const [actions, bloch] = [randomGroup(model, x), orThrow(blochOf(model.ir))];
      const wedge = new Wedge(bloch.dimension, actions);
      // Unequal speeds, which the group has to even out.
      const uneven = Object.assign(bloch, { speeds: [1, 0.8, 0.6] });
      const { value: size } = meshSizes({ bloch: uneven, actions, precision: 1e-2 }, 0.4 + 0.2 * x()).next();
      const shifted = { size, shift: v.vec3((i) => Number(i < bloch.dimension && x() > 0)) };
      const mesh = actions.every((action) => keepsMesh(shifted, action))
        ? shifted
        : { size, shift: v.ORIGIN };
      const f = (k: v.Vec3) =>
        sum(
          actions.map((action) =>
            Math.exp(Math.cos(2 * Math.PI * v.dot([1, 2, -1], v.apply(action, k)) + 1)),
          ),
        );
      const terms = [...wedge.segments(mesh, 3)].flatMap(([a, b, c, step, points, first, inner, last]) =>
        range(points).map(
          (j) =>
            (j === 0 ? first : j === points - 1 ? last : inner) *
            f(fromWedge([a, b, c + j * step], bloch.dimension)),
        ),
      );
      const pointAt = (n: number) =>
        v.vec3((i) => ((Math.floor(n / product(size.slice(0, i))) % size[i]) + mesh.shift[i] / 2) / size[i]);
      expectNear([sum(terms)], [sum(range(product(size)).map((n) => f(pointAt(n))))], 1e-12);
    }),
  );

  it.each(Object.keys(lattices))('has the volume of the zone over the order: %s', (name) =>
    forRandom(12, (x) => {
      const actions = randomGroup(lattices[name], x);
      const wedge = new Wedge(lattices[name].ir.lattice.periodic, actions);
      // The limits are linear between the edges, so two Gauss points are exact.
      const over = (edges: readonly number[], f: (at: number) => number) =>
        sum(
          edges
            .slice(1)
            .flatMap((end, i) =>
              [-1, 1].map(
                (side) =>
                  ((end - edges[i]) / 2) * f((end + edges[i] + (side * (end - edges[i])) / Math.sqrt(3)) / 2),
              ),
            ),
        );
      expectNear(
        [
          over(wedge.xEdges, (a) =>
            over(wedge.yEdges(a), (b) => over(wedge.zLimits(a, b), () => actions.length)),
          ),
        ],
        [1],
        1e-12,
      );
    }),
  );
});

describe('the three rules', () => {
  it('agree within the errors that they report, which meet the tolerance', () =>
    forRandom(6, async (x) => {
      const zone = Zone.of(oblique(randomHops(x)).mu(x()));
      const [eta, rel] = [0.1 + 0.05 * x(), 10 ** (2 * x() - 5)];
      const [dos, sigma] = [
        zone.dos({ energies: [0], eta }),
        zone.conductivity({ frequencies: [1 + x()], eta, temperature: 0.02 }),
      ];
      const exact = [
        (await dos.tolerance({ rel: 1e-11 }).run()).dos.get(0),
        (await sigma.tolerance({ rel: 1e-10 }).run()).whole.re.get(0, 0, 1),
      ];
      for (const rule of RULES) {
        const [a, b] = [
          await dos.rule(rule).tolerance({ rel }).run(),
          await sigma.rule(rule).tolerance({ rel }).run(),
        ];
        expect(a.rules).toEqual([rule]);
        expect(Math.abs(a.dos.get(0) - exact[0])).toBeLessThan(a.error.get(0));
        expect(Math.abs(b.whole.re.get(0, 0, 1) - exact[1])).toBeLessThan(b.error.get(0));
        expect(a.error.get(0)).toBeLessThanOrEqual((rel * Math.hypot(...flat(a.trace!))) / Math.PI);
      }
    }));

  it.each(RULES)("give the cubic lattice's Green's function from a user's integrand: %s", async (rule) => {
    // G(7) = (1/π) ∫ dq / agm(z, √(z² − 16)) with z = 7 + 2 cos q.
    const agm = (a: number, b: number): number =>
      Math.abs(a - b) < 1e-14 ? a : agm((a + b) / 2, Math.sqrt(a * b));
    const exact =
      sum(
        range(64)
          .map((j) => 7 + 2 * Math.cos((Math.PI * j) / 32))
          .map((z) => 1 / agm(z, Math.sqrt(z * z - 16))),
      ) / 64;
    const zone = Zone.of(lattice.cubic().hop({ shell: 1 }, -1));
    const { value } = await zone
      .integrate((_, H) => 1 / (7 - H.re.get(0, 0)), { transforms: 'scalar' })
      .rule(rule)
      .tolerance({ rel: 1e-7 })
      .run();
    expectNear([value / exact], [1], 1e-7);
  });

  it('are chosen by the broadening, and the iterated one grows only slowly with 1/η', async () => {
    const zone = Zone.of(lattice.square().hop({ shell: 1 }, -1));
    const [broad, narrow, narrower] = await Promise.all(
      [0.3, 1e-3, 1e-5].map((eta) => zone.dos({ energies: [0.5], eta }).run()),
    );
    expect([broad.rules, narrow.rules]).toEqual([['equispaced'], ['iterated']]);
    expect(narrower.evaluations).toBeLessThan(5 * narrow.evaluations);
  });

  it.each(RULES)('report a spent budget, with what they have: %s', async (rule) => {
    const dos = Zone.of(lattice.square().hop({ shell: 1 }, -1))
      .dos({ energies: [0.5], eta: 1e-4 })
      .rule(rule)
      .tolerance({ rel: 1e-9 })
      .budget(3000);
    const error = await failure(() => dos.run());
    expect([error.code, (error.partial as DosResult).status]).toEqual(['not-converged', 'not-converged']);
    expect((await dos.run({ allowUnconverged: true })).error.get(0)).toBeGreaterThan(1e-9);
  });

  it("unfold the vectors and tensors of a user's integrand, and end on one that cancels", async () => {
    const zone = Zone.of(lattice.triangular().hop({ shell: 1 }, -1));
    const velocity = (k: readonly [number, number]) => [...zone.at(k).bandVelocities.data];
    const tensor = await zone
      .integrate((k) => velocity(k).map((a) => velocity(k).map((b) => a * b)), { transforms: 'tensor' })
      .mesh([6, 6])
      .run();
    expectNear(tensor.value.data, [3, 0, 0, 3], 1e-12);
    expect(tensor.evaluations).toBeLessThan(16);
    expectNear(
      (await zone.integrate(velocity, { transforms: 'vector' }).mesh([6, 6]).run()).value.data,
      [0, 0],
      1e-12,
    );
    expectNear([(await zone.integrate(([k]) => Math.sin(2 * Math.PI * k)).run()).value], [0], 1e-14);
    // The claim is false, and the spot check sees that.
    expectNear(
      [(await zone.integrate(([k]) => Math.sin(2 * Math.PI * k) ** 2, { transforms: 'scalar' }).run()).value],
      [0.5],
      1e-12,
    );
  });
});

describe('the kernels', () => {
  const model = lattice
    .honeycomb()
    .hop({ shell: 1 }, -1)
    .onsite('A', 0.3)
    .hop({ from: 'A', to: 'A', cell: [1, 0] }, complex(0.1, 0.2));
  const [zone, common] = [Zone.of(model), { eta: 0.6, temperature: 0.2 }];
  const selfEnergy = {
    kind: 'matrix',
    value: [
      [complex(0.1, -0.6), 0.1],
      [0.1, complex(0, -0.7)],
    ],
  } as const;
  const loose = { rel: 1e-2 };

  it('agree on all targets, within their bounds', async () => {
    const results = [];
    for (const [, choice] of EVERY_TARGET) {
      const options = { backend: choice };
      results.push([
        ...(
          await zone
            .dos({ energies: { from: -1, to: 1, points: 40 }, ...common })
            .mesh([7, 5])
            .run(options)
        ).dos.data,
        ...(
          await zone
            .dos({ energies: [-1.2, 2] })
            .mesh([7, 5])
            .run(options)
        ).dos.data,
        ...(await zone.density(common).rule('tree').tolerance(loose).run(options)).density.data,
        ...flat(
          (
            await zone
              .green({ energies: [0.4], selfEnergy })
              .rule('iterated')
              .tolerance(loose)
              .run(options)
          ).matrix,
        ),
        ...flat(
          (
            await zone
              .kinetic({ frequencies: [0, 1], n: 2, ...common })
              .rule('iterated')
              .tolerance(loose)
              .run(options)
          ).intra!,
        ),
        ...flat(
          (
            await zone
              .distribution({ pairs: [[0, 1]], selfEnergy })
              .mesh([7, 5])
              .run(options)
          ).whole,
        ),
        ...flat(
          (
            await zone
              .interband({ frequencies: [2], width: 0.5 })
              .mesh([7, 5])
              .run(options)
          ).whole,
        ).map((x) => 1e4 * x),
      ]);
    }
    for (const result of results.slice(1)) expectNear(result, results[0], 1e-11);
  });

  it.each(RULES)('give the same bits on any number of threads: %s', async (rule) => {
    const dos = zone.dos({ energies: [0.9, 1], eta: 0.01 }).rule(rule);
    expect((await dos.run({ backend: backend.workers({ threads: 3 }) })).dos.data).toEqual(
      (await dos.run({ backend: backend.cpu() })).dos.data,
    );
  });

  it.each(EVERY_TARGET)('find the levels of larger matrices, degenerate and in blocks too: %s', (_, choice) =>
    forRandom(3, async (x) => {
      const ring = lattice
        .chain()
        .hop({ shell: 1 }, -1)
        .supercell([[3]]);
      const dense = oblique(randomHops(x)).supercell([
        [3, 0],
        [0, 1],
      ]);
      const energies = range(12).map((i) => i / 2 - 3 + x());
      for (const [each, size] of [
        [ring.explicitSpin(), [6]],
        [dense, [2, 3]],
      ] as [Model, never][]) {
        // The density of states goes by way of the levels, and the matrix by inversion.
        const [levels, inverse] = (['dos', 'green'] as const).map((kind) =>
          Zone.of(each)[kind]({ energies, eta: 0.05 }).mesh(size).symmetry(false),
        );
        expectNear((await levels.run({ backend: choice })).dos.data, (await inverse.run()).dos.data, 1e-9);
      }
    }),
  );

  it('take 40 orbitals, with no more code than four', async () => {
    const small = lattice.chain().hop({ shell: 1 }, -1).hop({ shell: 2 }, complex(0.2, 0.1)).mu(0.3);
    const values = async (each: Model, points: number) => [
      (
        await Zone.of(each)
          .dos({ energies: range(8), ...common })
          .mesh([points])
          .run()
      ).dos.get(0),
      (
        await Zone.of(each)
          .kinetic({ frequencies: [0.5], ...common })
          .mesh([points])
          .run()
      ).whole.re.get(0, 0, 0),
    ];
    expectNear(
      await values(small.supercell([[40]]), 3),
      (await values(small, 120)).map((value) => 40 * value),
      1e-10,
    );
    const [four, forty] = [4, 40].map((states) => {
      const kernel = lineKernel(
        { states, reach: [5, 5, 5], isReal: false, operators: 6 },
        { kind: 'transport', weight: 'lorentzian', axes: 3, components: 9 },
        2,
        11,
      );
      return sum(
        kernel.trace({ vectorBytes: 32, vectorRegisters: 16 }).routines.map(({ locals }) => locals.length),
      );
    });
    expect(forty).toBeLessThan(1.1 * four);
  });
});

describe('an interrupted run', () => {
  const spectrum = Zone.of(lattice.square().hop({ shell: 1 }, -1).filling(0.4)).dos({
    energies: { from: -1, to: 1 },
    eta: 0.05,
  });

  async function interrupted(steps: number) {
    const [out, controller] = [join(scratchFolder(), 'dos.h5'), new AbortController()];
    const error = await failure(() =>
      spectrum.run({
        out,
        signal: controller.signal,
        progress: ({ step }) => step === steps && controller.abort(),
      }),
    );
    expect([error.code, (await load(out)).status]).toEqual(['aborted', 'running']);
    return out;
  }

  it.each([1, 4])('goes on after step %i with the same bits', async (steps) => {
    const seen: number[] = [];
    const resumed = await spectrum.run({
      out: await interrupted(steps),
      progress: ({ step }) => seen.push(step),
    });
    expect(seen[0]).toBe(steps + 1);
    expect(resumed.dos.data).toEqual((await spectrum.run()).dos.data);
  });

  it('refuses a checkpoint of another shape', async () => {
    const out = await interrupted(2);
    await writeTree(out, {
      ...(await readTree(out)),
      checkpoint: { sums: Dataset.reals([2, 1, 1]) } as Tree,
    });
    expect((await failure(() => spectrum.run({ out }))).message).toMatch(/does not fit/);
  });
});
