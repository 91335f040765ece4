import { describe, expect, it } from 'vitest';
import { Flow, type Model, lattice } from '../../../src';
import { hubbard } from '../../support/models';

const instabilityOf = async (model: Model<2>, size = 12) =>
  (
    await Flow.of(model)
      .mesh([size, size], { refine: [5, 5] })
      .tu({ formFactors: { shell: 1 } })
      .run()
  ).instability;

describe('the instability', () => {
  it("is d-wave pairing in the t-t' model at van Hove filling", async () => {
    const result = await Flow.of(hubbard())
      .mesh([24, 24], { refine: [15, 15] })
      .tu({ formFactors: 2.01 })
      .run();
    const expected = {
      order: 'superconducting',
      q: [0, 0],
      irrep: 'B1',
      wave: 'd',
      pairing: 'singlet',
      pointGroup: 'C4v',
    };
    expect(result.instability).toMatchObject(expected);
    expect(result.scale / 0.01781).toBeCloseTo(1, 2);
    expect(result.history.vertexMax.data.at(-1)).toBeCloseTo(50, 8);
    expect(String(result)).toContain('d-wave (B1) superconductor at the scale 0.0178');
    expect(Math.min(...result.leadingEigenvalues('superconducting').data)).toBe(
      result.instability?.eigenvalue,
    );
    const { left, attractive } = result.gapEquation();
    const overlap = result.instability?.formFactor.reduce(
      (total, { amplitude }, m) => total + amplitude.re * left.re.get(m, 0),
      0,
    );
    expect([attractive[0], Math.abs(overlap ?? 0) > 0.99]).toEqual([true, true]);
  });

  it.each([
    ['Néel order', hubbard(3, 0, 0), { order: 'magnetic', q: [0.5, 0.5], irrep: 'A1', degeneracy: 1 }],
    [
      's-wave pairing',
      hubbard(-3, 0, -1),
      { order: 'superconducting', irrep: 'A1', wave: 's', pairing: 'singlet' },
    ],
    [
      'p-wave pairing',
      hubbard(1, 0, -2.5).vertex('C', { shell: 1 }, 0.8).vertex('D', { shell: 1 }, -0.8),
      { irrep: 'E', wave: 'p', pairing: 'triplet', degeneracy: 2 },
    ],
    [
      'sublattice magnetism',
      lattice.honeycomb().hop({ shell: 1 }, -1).vertex('D', { shell: 0 }, 5),
      { order: 'magnetic', q: [0, 0], irrep: 'B2', pointGroup: 'C6v' },
    ],
    [
      'three-sublattice charge order',
      lattice.triangular().hop({ shell: 1 }, -1).vertex('D', { shell: 1 }, 2).filling(0.5),
      {
        order: 'charge',
        q: [1 / 3, -1 / 3],
        star: [
          [1 / 3, -1 / 3],
          [-1 / 3, 1 / 3],
        ],
        irrep: 'A1',
        pointGroup: 'C3v',
      },
    ],
  ])('is named in a model with %s', async (_, model, expected) =>
    expect(await instabilityOf(model as Model<2>)).toMatchObject(expected),
  );

  it('does not depend on where the origin is', async () => {
    const shifted = lattice
      .custom({
        vectors: [
          [1, 0],
          [0, 1],
        ],
        sites: { A: [1.5, 0.2] },
      })
      .hop({ shell: 1 }, -1)
      .vertex('D', { shell: 0 }, 3);
    expect(await instabilityOf(shifted)).toMatchObject({ q: [0.5, 0.5], irrep: 'A1' });
  });

  it('is absent in an insulator, and without interaction', async () => {
    expect(await instabilityOf(hubbard(3, 0, -6), 6)).toBeUndefined();
    expect(await instabilityOf(hubbard(0, 0, -0.3), 6)).toBeUndefined();
  });
});
