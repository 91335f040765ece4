import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Flow, type Model, complex, lattice } from '../../src';
import { orThrow } from '../../src/ir/codec';
import { compileModel } from '../../src/ir/model/compile';
import { describeGroup } from '../../src/ir/symmetry/describe';
import { findSymmetry } from '../../src/ir/symmetry/group';
import { momentumAction } from '../../src/ir/symmetry/operation';
import { PointGroup } from '../../src/ir/symmetry/point-group';
import { cartesianOf } from '../../src/ir/symmetry/spatial';
import { eigenvalues } from '../../src/math/eigen';
import { type Harmonic, harmonicOverlap } from '../../src/math/harmonics';
import { sum } from '../../src/math/lists';
import { apply, vec3 } from '../../src/math/vec3';
import { expectNear, noise, seeds } from '../support';
import { FAMILIES, glideLattice, pOrbitals, randomModel } from '../support/models';

function analysed(model: Model) {
  const compiled = orThrow(compileModel(model.ir));
  return { ...compiled, group: findSymmetry(compiled) };
}

const groupOf = (model: Model) => describeGroup(analysed(model).geometry, analysed(model).group);
const neighbours = (model: Model) => model.hop({ shell: 1 }, -1);
const square = neighbours(lattice.square());

describe('the group of a model', () => {
  it.each([
    ['chain', neighbours(lattice.chain()), 'Ci (2 operations), and time reversal'],
    ['square', square, 'C4v (8 operations), and time reversal'],
    ['triangular', neighbours(lattice.triangular()), 'C6v (12 operations)'],
    ['kagome', neighbours(lattice.kagome()), 'C6v (12 operations'],
    ['boron nitride', neighbours(lattice.honeycomb()).onsite('A', 1), 'C3v (6 operations)'],
    ['bcc', neighbours(lattice.bcc()), 'Oh (48 operations)'],
    ['fcc', neighbours(lattice.fcc()), 'Oh (48 operations)'],
    ['diamond', neighbours(lattice.diamond()), 'Oh (48 operations, 24 with a fractional translation)'],
    ['zincblende', neighbours(lattice.diamond()).onsite('A', 1), 'Td (24 operations)'],
    ['pyrochlore', neighbours(lattice.pyrochlore()), 'Oh (48 operations, 36 with a fractional translation)'],
    ['glides', neighbours(glideLattice()), 'C4v (8 operations, 4 with a fractional translation)'],
    [
      'a skew cell',
      neighbours(
        lattice.custom({
          vectors: [
            [1, 0],
            [3, 1],
          ],
          sites: { A: [0, 0] },
        }),
      ),
      'C4v (8',
    ],
    ['unequal hops', square.hop({ from: 'A', to: 'A', cell: [1, 0] }, 1e-8), 'C2v (4 operations)'],
    ['unequal vertices', square.vertex('D', { from: 'A', to: 'A', cell: [1, 1] }, 1), 'C2v (4 operations)'],
    [
      'a current',
      lattice.chain().hop({ shell: 1 }, complex(1, 1)),
      'C1 (1 operation), and 1 more combined with time reversal',
    ],
    [
      'declared p orbitals',
      pOrbitals(noise(1)),
      'C6v (12 operations, 6 with a fractional translation, 8 that mix orbitals)',
    ],
    ['undeclared p orbitals', pOrbitals(noise(1), 0.4), 'C6v (12 operations'],
  ])('is found for %s', (_, model, expected) => expect(groupOf(model as Model)).toContain(expected));

  it('keeps the bands of random models', () =>
    fc.assert(
      fc.property(fc.constantFrom(...Object.keys(FAMILIES)), seeds, (family, seed) => {
        const { group, hoppings, geometry } = analysed(randomModel(family, seed).model);
        const k = vec3(noise(seed));
        for (const operation of group)
          expectNear(
            eigenvalues(hoppings.bloch(apply(momentumAction(operation, geometry.dimension), k))),
            eigenvalues(hoppings.bloch(k)),
            1e-12,
          );
      }),
      { numRuns: 40 },
    ));

  it('is restored by symmetrizing, which explain() suggests', () => {
    const rough = square.hop({ from: 'A', to: 'A', cell: [1, 0] }, 2e-6);
    expect(Flow.of(rough).explain()).toMatch(/C2v[^]*to within 1e-5[^]*C4v[^]*symmetrize\(1e-5\)/);
    expect(Flow.of(rough.symmetrize(1e-5)).explain()).toMatch(/C4v[^]*at most 0.0000010/);
    expect(groupOf(rough.symmetrize(1e-7))).toContain('C2v');
    const mixed = pOrbitals(noise(1), 0.4).hop({ from: 'A.u', to: 'B.v', cell: [0, 0] }, 1e-6);
    expect(groupOf(mixed.symmetrize())).toContain('C6v');
  });
});

describe('a representation', () => {
  const cubic = neighbours(lattice.cubic());
  const tetragonal = cubic.hop({ from: 'A', to: 'A', cell: [0, 0, 1] }, 0.3);
  const orthorhombic = tetragonal.hop({ from: 'A', to: 'A', cell: [0, 1, 0] }, 0.1);
  const triangular = neighbours(lattice.triangular());
  const zincblende = neighbours(lattice.diamond()).onsite('A', 1);

  it.each([
    [square, ['dx2-y2'], 'C4v B1 d'],
    [square, ['dxy'], 'C4v B2 d'],
    [square, ['px', 'py'], 'C4v E p'],
    [square, ['s', 'dxy'], 'C4v undefined s'],
    [triangular, ['dxy', 'dx2-y2'], 'C6v E2 d'],
    [triangular, ['px', 'py'], 'C6v E1 p'],
    [triangular, ['fx(x2-3y2)'], 'C6v B1 f'],
    [cubic, ['dz2', 'dx2-y2'], 'Oh Eg d'],
    [cubic, ['dxy', 'dxz', 'dyz'], 'Oh T2g d'],
    [cubic, ['px', 'py', 'pz'], 'Oh T1u p'],
    [cubic, ['fxyz'], 'Oh A2u f'],
    [zincblende, ['px', 'py', 'pz'], 'Td T2 p'],
    [tetragonal, ['dx2-y2'], 'D4h B1g d'],
    [tetragonal, ['pz'], 'D4h A2u p'],
    [orthorhombic, ['dxz'], 'D2h B2g d'],
    [orthorhombic, ['px'], 'D2h B3u p'],
  ])('has the name of the character tables (%#)', (model, harmonics, expected) => {
    const { geometry, group } = analysed(model);
    const rotations = group.filter(({ antiunitary }) => !antiunitary).map(({ rotation }) => rotation);
    const characters = rotations.map((rotation) =>
      complex(
        sum(
          (harmonics as Harmonic[]).map((name) =>
            harmonicOverlap(name, cartesianOf(geometry, rotation), name),
          ),
        ),
      ),
    );
    const point = new PointGroup(geometry, rotations);
    expect(`${point.name} ${point.irrep(characters)} ${point.wave(characters)}`).toBe(expected);
  });
});
