/** The symmetry of the modes of the linearized map. */
import { ONE, conjIf, mul, scale } from '../../math/complex';
import { eigensystem } from '../../math/eigen';
import { range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { Mesh } from '../mesh';
import { isWhole } from '../model/folding';
import type { Hamiltonian } from '../model/hamiltonian';
import { orbitalCount } from '../model/spin';
import { findSymmetry } from '../symmetry/group';
import { type Image, type Operation, matrixKey } from '../symmetry/operation';
import { PointGroup } from '../symmetry/point-group';
import { imageCell } from '../symmetry/spatial';
import { type Entry, type FieldBond, bondKey } from './bonds';
import { geometryWithSpin } from './fermions';
import type { ShiftedMesh } from './plan';

export interface ModeName {
  readonly order: 'superconducting' | 'magnetic' | 'charge';
  readonly pairing?: 'singlet' | 'triplet';
  readonly pointGroup?: string;
  readonly irrep?: string;
  readonly wave?: string;
}

/** The unitary operations that keep the mesh. */
function operationsOn(model: Hamiltonian, { size, shift }: ShiftedMesh): Operation[] {
  const offset = v.vec3((i) => shift[i] / (2 * size[i]));
  const acceptsRotation = (rotation: v.Mat3): boolean => {
    const moved = v.minus(v.apply(v.dual(rotation), offset), offset);
    return new Mesh(size).isInvariantUnder(v.dual(rotation)) && isWhole(v.vec3((i) => moved[i] * size[i]));
  };
  return findSymmetry(model, { acceptsRotation }).filter(({ antiunitary }) => !antiunitary);
}

/** For each rotation of a group, the number of the first in its class. */
function classesOf(rotations: readonly v.Mat3[]): number[] {
  const numbers = new Map(rotations.map((rotation, i) => [matrixKey(rotation), i]));
  const conjugate = (g: v.Mat3, h: v.Mat3): v.Mat3 => v.compose(h, v.compose(g, v.transpose(v.dual(h))));
  return rotations.map((g) =>
    Math.min(...rotations.map((h) => numbers.get(matrixKey(conjugate(g, h))) as number)),
  );
}

/** The indices of sorted values, in runs of those that lie within a tolerance of their neighbours. */
export function runsOfEqual(values: readonly number[], tolerance: number): number[][] {
  const all = range(values.length);
  const firsts = all.filter((i) => i === 0 || Math.abs(values[i] - values[i - 1]) > tolerance);
  return firsts.map((first, i) => all.slice(first, firsts[i + 1]));
}

/**
 * A function that splits the space of some orthonormal columns over the bonds by symmetry, and names the parts.
 * The fields vary with the wave q.
 */
export function modeNamer(
  model: Hamiltonian,
  mesh: ShiftedMesh,
  bonds: readonly FieldBond[],
  q: Vec3,
): (space: Matrix) => (ModeName & { readonly vectors: Matrix })[] {
  const geometry = geometryWithSpin(model);
  const { orbitals, spins } = geometry;
  const count = orbitalCount(geometry);
  const numbers = new Map(bonds.map((bond, i) => [bondKey(bond), i]));
  const group = isWhole(q) ? operationsOn(model, mesh) : [];
  const pointGroup =
    group.length > 0
      ? new PointGroup(
          geometry,
          group.map(({ rotation }) => rotation),
        )
      : undefined;
  const imagesOf = ({ images }: Operation, state: number): readonly Image[] =>
    model.su2 && state >= count
      ? images[state - count].map((image) => ({ ...image, state: image.state + count }))
      : images[state];
  const transformed =
    (operation: Operation) =>
    (bond: FieldBond): Entry[] => {
      const cell = imageCell(operation, orbitals[bond.from].site, orbitals[bond.to].site, bond.cell);
      return imagesOf(operation, bond.from).flatMap((a) =>
        imagesOf(operation, bond.to).map((b) => ({
          bond: { ...bond, from: a.state, to: b.state, cell },
          value: mul(a.value, conjIf(!bond.pairing, b.value)),
        })),
      );
    };
  const withSpin = (state: number, spin: number): number => spin * count + (state % count);
  const spinOf = (state: number): number => Math.floor(state / count);
  const spinsSwapped = (bond: FieldBond): Entry[] => [
    {
      bond: { ...bond, from: withSpin(bond.from, spinOf(bond.to)), to: withSpin(bond.to, spinOf(bond.from)) },
      value: ONE,
    },
  ];
  const spinAveraged = (bond: FieldBond): Entry[] =>
    range(spinOf(bond.from) === spinOf(bond.to) ? spins : 0).map((s) => ({
      bond: { ...bond, from: withSpin(bond.from, s), to: withSpin(bond.to, s) },
      value: scale(ONE, 1 / spins),
    }));

  const ofSpin = bonds[0].pairing ? spinsSwapped : spinAveraged;
  const maps = [ofSpin, ...group.map(transformed)];
  // Any numbers without a rational relation will do, as long as conjugate operations share theirs.
  const weights = [
    1,
    ...classesOf(group.map(({ rotation }) => rotation)).map((first) => 1 / (Math.PI + first)),
  ];

  const within = (vectors: Matrix, map: (bond: FieldBond) => Entry[]): Matrix => {
    const images = new Matrix(vectors.rows, vectors.columns);
    bonds.forEach((source, row) => {
      for (const { bond, value } of map(source)) {
        const image = numbers.get(bondKey(bond));
        for (let j = 0; image !== undefined && j < vectors.columns; j++)
          images.addTo(image, j, mul(value, vectors.get(row, j)));
      }
    });
    return vectors.adjoint().times(images);
  };

  const nameOf = (vectors: Matrix): ModeName => {
    const [spin, ...characters] = maps.map((map) => within(vectors, map).trace());
    const mean = spin.re / vectors.columns;
    const order = bonds[0].pairing ? 'superconducting' : mean < 0.5 ? 'magnetic' : 'charge';
    const isPure = bonds[0].pairing && spins === 2 && Math.abs(mean) > 0.99;
    // A representation may be there several times, as for the three directions of a free spin.
    const once = range(vectors.columns + 1)
      .filter((times) => vectors.columns % times === 0)
      .map((times) => characters.map((z) => scale(z, 1 / times)))
      .find((each) => pointGroup?.irrep(each));
    return {
      ...{ order, pointGroup: pointGroup?.name },
      pairing: isPure ? (mean > 0 ? 'triplet' : 'singlet') : undefined,
      irrep: once && pointGroup?.irrep(once),
      wave: once && pointGroup?.wave(once),
    };
  };

  // A sum over classes commutes with the group, so its eigenspaces are those of the representations.
  return (space) => {
    const central = maps.map((map, i) => within(space, map).scaled(weights[i])).reduce((a, b) => a.plus(b));
    const { values, vectors } = eigensystem(central.plus(central.adjoint()));
    const runs = runsOfEqual([...values], 1e-5);
    return runs.map((columns) => {
      const part = runs.length > 1 ? space.times(vectors.select(range(space.columns), columns)) : space;
      return { ...nameOf(part), vectors: part };
    });
  };
}
