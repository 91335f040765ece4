/**
 * The independent numbers of a vertex at one frequency point. A component is 4μ + ν, with x, y, z and the density
 * as 0 to 3. By symmetry each component of each pair is zero, or one slot up to a sign.
 */
import { range } from '../../math/lists';
import { type SpinRotation, type SpinSymmetry, imageLink } from '../symmetry/spin-rotations';
import type { Pairs } from './pairs';

export const DENSITY = 3;
export const COMPONENTS = 16;

export interface Slot {
  /** Where it stands with the sign +. */
  readonly pair: number;
  readonly component: number;
  /** The kinds of its two sites. */
  readonly first: number;
  readonly second: number;
}

export interface Reduction {
  /** By pair, with those of the on-site pairs first. */
  readonly slots: readonly Slot[];
  readonly onSiteSlots: number;
  /** [pair][component]: ±(slot + 1), or 0. */
  readonly entries: Int32Array;
  /** For each pair, the one that stands for its orbit. */
  readonly representative: Int32Array;
  /** For each site of the cell, its kind. Sites of one kind are equivalent, and share a self-energy. */
  readonly kindOf: readonly number[];
  /** One site of each kind. */
  readonly kinds: readonly number[];
}

function turned({ axes, signs }: SpinRotation, component: number): [image: number, sign: number] {
  const [mu, nu] = [component >> 2, component & 3];
  return [4 * (axes[mu] ?? DENSITY) + (axes[nu] ?? DENSITY), (signs[mu] ?? 1) * (signs[nu] ?? 1)];
}

/** The signs of the components that the rotations tie to one, or nothing if they tie it to its own negative. */
function orbitOf(component: number, rotations: readonly SpinRotation[]): Map<number, number> | undefined {
  const signs = new Map([[component, 1]]);
  for (const [member, sign] of signs)
    for (const rotation of rotations) {
      const [image, factor] = turned(rotation, member);
      if (signs.get(image) === -sign * factor) return undefined;
      signs.set(image, sign * factor);
    }
  return signs;
}

export function reduce(pairs: Pairs, { internal, operations }: SpinSymmetry): Reduction {
  const sites = range(pairs.of.length);
  const lowest = sites.map((site) =>
    operations.reduce((least, map) => Math.min(least, map.sites[site]), site),
  );
  const kinds = [...new Set(lowest)];
  const kindOf = lowest.map((site) => kinds.indexOf(site));
  const entries = new Int32Array(COMPONENTS * pairs.list.length);
  const representative = new Int32Array(pairs.list.length).fill(-1);
  const slots: Slot[] = [];
  const addOrbit = (pair: number): void => {
    if (representative[pair] >= 0) return;
    const link = pairs.list[pair];
    const images = operations.map((map) => {
      const { from, to, cell } = imageLink(map, link);
      return pairs.find(from, to, cell) as number;
    });
    const keeping = [
      ...new Set([...internal, ...operations.filter((_, g) => images[g] === pair).map(({ spin }) => spin)]),
    ];
    const own = new Int32Array(COMPONENTS);
    for (const component of range(COMPONENTS)) {
      const orbit = own[component] === 0 ? orbitOf(component, keeping) : undefined;
      if (!orbit) continue;
      slots.push({ pair, component, first: kindOf[link.from], second: kindOf[link.to] });
      for (const [member, sign] of orbit) own[member] = sign * slots.length;
    }
    images.forEach((image, g) => {
      if (representative[image] >= 0) return;
      representative[image] = pair;
      own.forEach((entry, component) => {
        const [target, sign] = turned(operations[g].spin, component);
        entries[COMPONENTS * image + target] = sign * entry;
      });
    });
  };
  for (const site of kinds) addOrbit(pairs.onSite(site));
  const onSiteSlots = slots.length;
  pairs.list.forEach((_, pair) => addOrbit(pair));
  return { slots, onSiteSlots, entries, representative, kindOf, kinds };
}

/** (map x)[z] = signs[z] · x[sources[z]] */
export interface SlotMap {
  readonly sources: readonly number[];
  readonly signs: readonly number[];
}

/** Whether one index is a spin and the other the density. Such components are imaginary, and are stored over i. */
export const isMixed = (component: number): boolean =>
  (component >> 2 === DENSITY) !== ((component & 3) === DENSITY);

/** What the symmetries in frequency do to sites and components. They combine by `|`, and act in this order. */
export const CROSSING = 1; // s ↔ u
export const PARITY = 2; // t → −t
export const EXCHANGE = 4; // s → −s; with PARITY, u → −u

/** The signed slot that gives one component of a pair after the given `moves`. */
export function entryAfter(
  pairs: Pick<Pairs, 'reverse'>,
  { entries }: Pick<Reduction, 'entries'>,
  moves: number,
  pair: number,
  component: number,
): number {
  const exchanges = (moves & EXCHANGE) !== 0;
  const source = exchanges ? 4 * (component & 3) + (component >> 2) : component;
  const parity = moves & PARITY && isMixed(source) ? -1 : 1;
  const crossing = moves & CROSSING && (source & 3) === DENSITY ? -1 : 1;
  return parity * crossing * entries[COMPONENTS * (exchanges ? pairs.reverse[pair] : pair) + source];
}

/** For each of the eight combinations of moves. */
export const slotMaps = (pairs: Pairs, reduction: Reduction): SlotMap[] =>
  range(8).map((moves) => {
    const entries = reduction.slots.map(({ pair, component }) =>
      entryAfter(pairs, reduction, moves, pair, component),
    );
    return { sources: entries.map((entry) => Math.abs(entry) - 1), signs: entries.map(Math.sign) };
  });

export const isIdentity = ({ sources, signs }: SlotMap): boolean =>
  sources.every((source, z) => source === z && signs[z] === 1);
