/** A spin model on the pairs of sites in range, reduced by its symmetry. */
import { isLeft } from 'fp-ts/Either';
import { RenormError } from '../../errors';
import { groupBy, maxAbs } from '../../math/lists';
import * as v from '../../math/vec3';
import { show } from '../codec';
import type { Coupling } from '../model/exchange';
import type { Geometry } from '../model/geometry';
import type { Hamiltonian } from '../model/hamiltonian';
import type { Bond } from '../model/model';
import { type Link, linkKey, linksOf, reversed } from '../model/selection';
import { type SpinSymmetry, findSpinSymmetry, noSpinSymmetry } from '../symmetry/spin-rotations';
import type { SpinOptions } from './description';
import { Pairs, withinDistance, withinSteps } from './pairs';
import { type Reduction, type SlotMap, reduce, slotMaps } from './slots';

export const DEFAULT_RANGE = { kind: 'bonds', steps: 4 } as const;

export interface Magnet extends Reduction {
  readonly pairs: Pairs;
  readonly symmetry: SpinSymmetry;
  /** By the moves of `slots.ts`. */
  readonly maps: readonly SlotMap[];
  /** n = 2S copies of a spin 1/2. */
  readonly flavours: number;
  /** The largest √(tr JJᵀ/3) over the normalization, which no choice of spin axes changes. */
  readonly strongest: number;
  /** By slot. */
  readonly bare: readonly number[];
}

const onSites = <L extends Link>({ orbitals }: Geometry, link: L): L => ({
  ...link,
  from: orbitals[link.from].site,
  to: orbitals[link.to].site,
});

/** Summed for each pair of sites, in both directions, and without those that cancel. */
export const merged = (couplings: readonly Coupling[]): Coupling[] =>
  groupBy(
    couplings.flatMap((coupling) => [coupling, { ...reversed(coupling), J: v.transpose(coupling.J) }]),
    linkKey,
  )
    .map((same) => same.reduce((a, b) => ({ ...a, J: v.mat3((row) => v.plus(a.J[row], b.J[row])) })))
    .filter(({ J }) => maxAbs(J.flat()) > 0);

function bondsOf(geometry: Geometry, bonds: readonly Bond[] = [{ shell: 1 }]): Link[] {
  return bonds.flatMap((bond) => {
    const links = linksOf(geometry, bond, true);
    if (isLeft(links))
      throw new RenormError(
        links.left[0].code,
        `In the bond ${show(bond)} of the range, ${links.left[0].message}`,
      );
    return links.right.map((link) => onSites(geometry, link));
  });
}

export function magnetOf(options: SpinOptions, model: Hamiltonian): Magnet {
  const { geometry } = model;
  const { range = DEFAULT_RANGE, spin = 0.5, normalization = 2 * spin, levelRepulsion = 0 } = options;
  const couplings = merged(model.couplings.map((coupling) => onSites(geometry, coupling)));
  const bonds = bondsOf(geometry, 'bonds' in range ? range.bonds : undefined);
  const pairs = new Pairs(
    geometry,
    range.kind === 'bonds'
      ? withinSteps(geometry, bonds, range.steps)
      : withinDistance(geometry, range.radius),
  );
  const beyond = couplings.find(({ from, to, cell }) => pairs.find(from, to, cell) === undefined);
  if (beyond) {
    const [from, to] = [beyond.from, beyond.to].map((site) => show(geometry.sites[site].name));
    const cure = range.kind === 'bonds' ? ', or count it in more bonds with .range(n, { bonds })' : '';
    throw new RenormError(
      'out-of-range',
      `The coupling from ${from} to ${to} in cell ${show(beyond.cell.slice(0, geometry.dimension))} lies beyond the range, and would be dropped. Raise the range${cure}.`,
    );
  }
  const symmetry =
    options.symmetry === false
      ? noSpinSymmetry(geometry)
      : findSpinSymmetry(geometry, couplings, range.kind === 'bonds' ? bonds : []);
  const reduction = reduce(pairs, symmetry);
  const matrices = new Map(couplings.map((coupling) => [linkKey(coupling), coupling.J]));
  const bare = reduction.slots.map(({ pair, component }, slot) => {
    const J =
      slot < reduction.onSiteSlots
        ? v.mat3((a) => v.times(v.IDENTITY[a], levelRepulsion))
        : matrices.get(linkKey(pairs.list[pair]));
    return (J?.[component >> 2]?.[component & 3] ?? 0) / (4 * normalization);
  });
  return {
    ...reduction,
    pairs,
    symmetry,
    maps: slotMaps(pairs, reduction),
    flavours: 2 * spin,
    strongest:
      maxAbs([levelRepulsion, ...couplings.map(({ J }) => Math.hypot(...J.flat()) / Math.sqrt(3))]) /
      normalization,
    bare,
  };
}
