import { isLeft } from 'fp-ts/Either';
import { describe, expect, it } from 'vitest';
import { type Calculation, Flow, type Model, complex, fromJSON, lattice } from '../../src';
import { failure } from '../support';
import { hubbard } from '../support/models';

const faultsOf = (calculation: Calculation) => {
  const plan = calculation.compile();
  return isLeft(plan) ? plan.left : [];
};

/** As a JavaScript program would see it. */
const untyped: Model = hubbard();
const flow = Flow.of(untyped);

describe('a faulty description', () => {
  it('has all its faults reported at once', async () => {
    const model = untyped
      .hop({ from: 'A', to: 'Z', cell: [0, 1] }, 1)
      .onsite('A', NaN)
      .hoppingRecords([{ R: [3, 0], o1: 0, o2: 0, t: 1 }]);
    const faulty = Flow.of(model).mesh([4, 4]).tu({ formFactors: 2.01 }).cutoff({ from: 1, to: 2 });
    expect(faultsOf(faulty).map(({ code }) => code)).toEqual([
      'unknown-name',
      'not-finite',
      'not-hermitian',
      'form-factors-too-long',
      'invalid-input',
    ]);
    const error = await failure(() => faulty.run());
    expect(error.faults).toHaveLength(5);
    expect(error.message).toMatch(/^5 things are wrong/);
  });

  const ofModel = (model: Model) => Flow.of(model);
  it.each([
    [
      'unknown-name',
      ofModel(untyped.onsite('B', 1)),
      /In .onsite\('B', 1\), there is no site or orbital 'B'. Use one of 'A'/,
    ],
    [
      'unknown-name',
      ofModel(untyped.vertexRecords([{ chan: 'D', R: [0, 0], o1: 0, o2: 1, V: 1 }])),
      /orbital 1.*0 to 0/,
    ],
    ['unknown-name', ofModel(untyped.orbitals(['s'], 'Q')), /site 'Q'/],
    ['duplicate-name', ofModel(untyped.site('A', [0.5, 0.5])), /'A' is given twice/],
    [
      'wrong-dimension',
      ofModel(untyped.hop({ from: 'A', to: 'A', cell: [1, 0, 0] }, 1)),
      /\[1, 0, 0\].*2 periodic/,
    ],
    ['wrong-dimension', flow.mesh([8]), /mesh is \[8\]/],
    ['not-finite', ofModel(untyped.hop({ shell: 1 }, complex(0, Infinity))), /In .hop\(\{ shell: 1 \}/],
    ['not-finite', ofModel(untyped.mu(NaN)), /occupation.value is NaN/],
    ['not-hermitian', ofModel(untyped.vertex('C', { shell: 1 }, complex(1, 1))), /real value/],
    [
      'not-hermitian',
      ofModel(untyped.vertexRecords([{ chan: 'D', R: [1, 0], o1: 0, o2: 0, V: 1 }])),
      /its reverse is 0/,
    ],
    [
      'singular-lattice',
      ofModel(
        lattice.custom({
          vectors: [
            [1, 2],
            [2, 4],
          ],
          sites: { A: [0, 0] },
        }),
      ),
      /span no cell/,
    ],
    ['empty-term', ofModel(lattice.honeycomb().hop({ shell: 1, from: 'A', to: 'A' }, 1)), /no bond fits/],
    ['invalid-input', ofModel(untyped.hop({ shell: 0 }, 1)), /Use .onsite/],
    ['invalid-input', ofModel(untyped.filling(1.2)), /1.2, but must be the occupied fraction/],
    ['invalid-input', flow.mesh([8, 8], { refin: [3, 3] } as never), /unknown key 'refin'/],
    ['invalid-input', flow.mesh([8, 0.5]), /mesh.size\[1\] is 0.5/],
    ['invalid-input', flow.channels('S' as never), /one of 'P', 'C', 'D'/],
    ['invalid-input', flow.schedule([3, 2, 2]), /falling order/],
    ['invalid-input', flow.stopAt(2), /bare one is up to 3/],
    ['form-factors-too-long', flow.tu({ formFactors: 1e9 }), /larger mesh or shorter/],
    ['too-large', flow.mesh([1e6, 1e6], { refine: [9, 9] }), /needs about [\d.]+ PB/],
    ['too-large', flow.mesh([900, 900]).tu({ formFactors: 300 }), /needs about/],
  ])('is refused with %s (%#)', (code, calculation, message) => {
    expect(faultsOf(calculation)[0]).toEqual({ code, message: expect.stringMatching(message) });
  });

  it('is refused when it comes from JSON, whatever is broken', async () => {
    const json = flow.toJSON();
    expect((await failure(() => fromJSON({ ...json, format: 99 }))).code).toBe('newer-format');
    expect((await failure(() => fromJSON('{"kind"'))).code).toBe('bad-file');
    expect((await failure(() => fromJSON({ ...json, kind: 'toString' }))).message).toContain("'frg'");
    for (const key of ['model', 'scheme', 'channels', 'integrator', 'symmetry', 'mesh'])
      for (const value of [null, 'text', [], { kind: 'constructor' }])
        expect(faultsOf(fromJSON({ ...json, [key]: value }))).not.toEqual([]);
  });
});
