/** The symmetry of a spin model: maps of the sites, each with a rotation of all spins. */
import { maxAbs, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import type { Coupling } from '../model/exchange';
import type { Geometry } from '../model/geometry';
import { EXACT } from '../model/hamiltonian';
import { type Link, linkKey, reversed } from '../model/selection';
import { type SiteMap, imageCell, latticeRotations, spatialOperations } from './spatial';

/** It takes the axis a to signs[a] times the axis axes[a]. */
export interface SpinRotation {
  readonly axes: Vec3;
  readonly signs: Vec3;
}

/**
 * The 24 rotations of a cube, the identity first. For two spins they are as good as continuous ones: a tensor that
 * all of them keep is isotropic, and one that a quarter turn keeps is symmetric about that axis.
 */
const ROTATIONS: readonly SpinRotation[] = range(6).flatMap((order) => {
  const handedness = order < 3 ? 1 : -1;
  const axes = v.vec3((a) => (3 + order + handedness * a) % 3);
  return range(4).map((flips) => {
    const [x, y] = [flips & 1 ? -1 : 1, flips & 2 ? -1 : 1];
    return { axes, signs: [x, y, x * y * handedness] as const };
  });
});

export interface SpinSymmetry {
  /** The rotations that are symmetries by themselves. */
  readonly internal: readonly SpinRotation[];
  /** Each map of the sites that some rotation completes, with one such rotation. The identity is among them. */
  readonly operations: readonly (SiteMap & { readonly spin: SpinRotation })[];
}

export const imageLink = (map: SiteMap, { from, to, cell }: Link): Link => ({
  from: map.sites[from],
  to: map.sites[to],
  cell: imageCell(map, from, to, cell),
});

export const noSpinSymmetry = ({ sites }: Geometry): SpinSymmetry => ({
  internal: [ROTATIONS[0]],
  operations: [
    {
      rotation: v.IDENTITY,
      sites: range(sites.length),
      shifts: sites.map(() => v.ORIGIN),
      spin: ROTATIONS[0],
    },
  ],
});

/** `couplings` lists each coupled pair once in each direction. The operations also keep the set of `bonds`. */
export function findSpinSymmetry(
  geometry: Geometry,
  couplings: readonly Coupling[],
  bonds: readonly Link[],
): SpinSymmetry {
  const tolerance = EXACT * maxAbs(couplings.flatMap(({ J }) => J.flat()));
  const matrices = new Map(couplings.map((coupling) => [linkKey(coupling), coupling.J]));
  const linked = new Set(bonds.flatMap((bond) => [linkKey(bond), linkKey(reversed(bond))]));
  const turnsInto = ({ axes, signs }: SpinRotation, J: Mat3, image?: Mat3): boolean =>
    J.every((row, a) =>
      row.every((x, b) => Math.abs(signs[a] * signs[b] * x - (image?.[axes[a]][axes[b]] ?? 0)) <= tolerance),
    );
  const rotationsOf = (map: SiteMap): readonly SpinRotation[] =>
    couplings.reduce(
      (left, coupling) =>
        left.filter((rotation) =>
          turnsInto(rotation, coupling.J, matrices.get(linkKey(imageLink(map, coupling)))),
        ),
      bonds.every((bond) => linked.has(linkKey(imageLink(map, bond)))) ? ROTATIONS : [],
    );
  const maps = new Map(
    latticeRotations(geometry)
      .flatMap((rotation) => [...spatialOperations(geometry, rotation, () => true)])
      .map(({ rotation, sites, shifts }) => [JSON.stringify([rotation, sites]), { rotation, sites, shifts }]),
  );
  const [identity] = noSpinSymmetry(geometry).operations;
  return {
    internal: rotationsOf(identity),
    operations: [...maps.values()].flatMap((map) =>
      rotationsOf(map)
        .slice(0, 1)
        .map((spin) => ({ ...map, spin })),
    ),
  };
}
