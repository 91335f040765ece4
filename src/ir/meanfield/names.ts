/** The symmetry of the modes of the linearized map. */
import { type Complex, ONE, ZERO, add, conj, conjIf, mul, scale } from '../../math/complex';
import { range } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { Mesh } from '../mesh';
import { isWhole } from '../model/folding';
import type { Hamiltonian } from '../model/hamiltonian';
import { orbitalCount } from '../model/spin';
import { findSymmetry } from '../symmetry/group';
import type { Image, Operation } from '../symmetry/operation';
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

/** A function that names the space of some orthonormal columns over the bonds, whose fields vary with the wave q. */
export function modeNamer(
  model: Hamiltonian,
  mesh: ShiftedMesh,
  bonds: readonly FieldBond[],
  q: Vec3,
): (vectors: Matrix) => ModeName {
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

  return (vectors) => {
    const traceOf = (map: (bond: FieldBond) => Entry[]): Complex => {
      let total = ZERO;
      bonds.forEach((source, row) => {
        for (const { bond, value } of map(source)) {
          const image = numbers.get(bondKey(bond));
          for (let j = 0; image !== undefined && j < vectors.columns; j++)
            total = add(total, mul(conj(vectors.get(image, j)), mul(value, vectors.get(row, j))));
        }
      });
      return total;
    };
    const mean = traceOf(bonds[0].pairing ? spinsSwapped : spinAveraged).re / vectors.columns;
    const order = bonds[0].pairing ? 'superconducting' : mean < 0.5 ? 'magnetic' : 'charge';
    const pairing =
      bonds[0].pairing && spins === 2 && Math.abs(mean) > 0.99
        ? mean > 0
          ? 'triplet'
          : 'singlet'
        : undefined;
    const characters = group.map((operation) => traceOf(transformed(operation)));
    // Where nothing acts on spin, a spin vector repeats the representation three times.
    const isVector = (pairing === 'triplet' || order === 'magnetic') && vectors.columns % 3 === 0;
    const spatial = [characters, ...(isVector ? [characters.map((z) => scale(z, 1 / 3))] : [])].find((each) =>
      pointGroup?.irrep(each),
    );
    return {
      ...{ order, pairing, pointGroup: pointGroup?.name },
      irrep: spatial && pointGroup?.irrep(spatial),
      wave: spatial && pointGroup?.wave(spatial),
    };
  };
}
