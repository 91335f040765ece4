/** A model over all its states, spin included, with its interaction decoupled by Wick's theorem. */
import { type Complex, abs, add, conj, mul, scale, turn } from '../../math/complex';
import { groupBy, maxAbs, range } from '../../math/lists';
import { type Vec3, dot, isZero, keyOf, minus, negate } from '../../math/vec3';
import type { Geometry } from '../model/geometry';
import type { Hamiltonian } from '../model/hamiltonian';
import { orbitalCount, withSpins } from '../model/spin';
import type { FourLegs } from '../model/vertices';
import {
  type Entry,
  type FieldBond,
  bondKey,
  directed,
  forward,
  isForward,
  isVoid,
  onReverse,
  reverse,
} from './bonds';
import { FIELD_CHANNELS, type MeanFieldChannel, type MeanFieldIR, type Separable } from './description';
import { Places } from './places';

/** The field on `target` gains value · the amplitude on `source`. Both directions of a target are listed. */
export interface Contraction {
  readonly target: FieldBond;
  readonly source: FieldBond;
  readonly value: Complex;
  /** Where the source starts, seen from the start of the target; or the one wave of the amplitude that counts. */
  readonly reach: { readonly offset: Vec3 } | { readonly wave: Vec3 };
}

export interface Fermions {
  readonly geometry: Geometry;
  /** The hops and fixed pair fields, each on its forward bond. */
  readonly fixed: readonly Entry[];
  readonly contractions: readonly Contraction[];
  /** The largest coefficient of the interaction, and that of all terms. */
  readonly coupling: number;
  readonly energyScale: number;
}

/** A sum below this fraction of the largest one is what rounding left of a zero. */
const CANCELLED = 1e-14;

/** Adds up the values of like items, and drops what cancels. */
export function merged<T extends { readonly value: Complex }>(
  items: readonly T[],
  key: (item: T) => string,
): T[] {
  const floor = CANCELLED * maxAbs(items.map(({ value }) => abs(value)));
  const cleaned = (x: number): number => (Math.abs(x) > floor ? x : 0);
  return groupBy(items, key).flatMap((same) => {
    const { re, im } = same.map(({ value }) => value).reduce(add);
    const value = { re: cleaned(re), im: cleaned(im) };
    return abs(value) > 0 ? [{ ...same[0], value }] : [];
  });
}

export const geometryWithSpin = ({ geometry, su2 }: Hamiltonian): Geometry =>
  su2 ? withSpins(geometry, 2) : geometry;

/** The terms value · c†(2) c†(3) c(1) c(0) of the interaction, by their legs. */
function monomials({ vertices, su2, geometry }: Hamiltonian): FourLegs[] {
  if (!su2) return vertices.map((term) => ({ ...term, value: scale(term.value, 1 / 4) }));
  return vertices.flatMap(({ states, cells, value }) =>
    range(4).map((both) => ({
      cells,
      states: states.map((o, leg) => (leg % 2 ? both % 2 : both >> 1) * geometry.orbitals.length + o),
      value: scale(value, 1 / 2),
    })),
  );
}

/** The legs of the target, those of the source, and the sign. */
const WICK = [
  [2, 0, 1, 3, 1],
  [3, 1, 0, 2, 1],
  [2, 1, 0, 3, -1],
  [3, 0, 1, 2, -1],
  [2, 3, 0, 1, 1],
  [3, 2, 0, 1, -1],
];

function contractionsOf({ states, cells, value }: FourLegs): Contraction[] {
  return WICK.flatMap(([a, b, c, d, sign]) => {
    const between = (i: number, j: number): FieldBond => ({
      pairing: a + b === 5,
      from: states[i],
      to: states[j],
      cell: minus(cells[j], cells[i]),
    });
    const [target, source] = [between(a, b), between(c, d)];
    if (isVoid(target) || isVoid(source)) return [];
    // A pair amplitude is always read in its forward direction, so that what cancels meets.
    const turned = source.pairing && !isForward(source);
    const reach = { offset: minus(cells[turned ? d : c], cells[a]) };
    return [
      {
        target,
        source: turned ? reverse(source) : source,
        value: scale(value, turned ? -sign : sign),
        reach,
      },
    ];
  });
}

/** A bond's share in the reversed direction of a wave exp(2πi q·R), where R is the cell that a bond starts in. */
export const reversedInWave = ({ bond, value }: Entry, q: Vec3): Entry => ({
  bond: reverse(bond),
  value: mul(onReverse(bond, value), turn((bond.pairing ? -1 : 1) * dot(q, bond.cell))),
});

/** g O†O decouples into g (⟨O†⟩ O + h.c.). */
function separableContractions(
  geometry: Geometry,
  { pairing, q, coupling, operators }: Separable,
): Contraction[] {
  const places = new Places(geometry, 'In the interaction from the flow');
  const wave = pairing ? places.vector(q) : negate(places.vector(q));
  const outer = (entries: readonly Entry[], factor: number, at: Vec3): Contraction[] =>
    entries.flatMap((first) =>
      entries.map((second) => ({
        target: first.bond,
        source: second.bond,
        value: scale(mul(first.value, conj(second.value)), factor),
        reach: { wave: at },
      })),
    );
  return operators.flatMap((fields) => {
    const entries = places.entries(pairing, fields).filter(({ bond }) => !isVoid(bond));
    const reversed = entries.map((entry) => reversedInWave(entry, wave));
    if (!pairing) return [...outer(entries, coupling, wave), ...outer(reversed, coupling, negate(wave))];
    return outer(
      merged([...entries, ...reversed], ({ bond }) => bondKey(bond)),
      coupling / 2,
      wave,
    );
  });
}

/** Hartree fields lie on one orbital and come from densities on one orbital, with any spins. */
function channelOf(geometry: Geometry, { target, source }: Contraction): MeanFieldChannel {
  const count = orbitalCount(geometry);
  const onOneOrbital = ({ from, to, cell }: FieldBond): boolean =>
    from % count === to % count && isZero(cell);
  return target.pairing ? 'pairing' : onOneOrbital(target) && onOneOrbital(source) ? 'hartree' : 'fock';
}

/** The hops and pair fields of a model. */
export function fixedEntries({ hoppings, pairings, su2 }: Hamiltonian): Entry[] {
  const entries: Entry[] = [];
  for (const first of su2 ? [0, hoppings.states] : [0])
    hoppings.forEach((cell, from, to, t) => {
      const bond = { pairing: false, from: first + from, to: first + to, cell };
      if (isForward(bond)) entries.push({ bond, value: conj(t) });
    });
  for (const { from, to, cell, value } of pairings) {
    const bond = { pairing: true, from, to, cell };
    entries.push({ bond: forward(bond), value: directed(bond, value) });
  }
  return merged(entries, ({ bond }) => bondKey(bond));
}

export function fermionsOf(
  model: Hamiltonian,
  { channels = FIELD_CHANNELS, separable }: Pick<MeanFieldIR, 'channels' | 'separable'>,
): Fermions {
  const geometry = geometryWithSpin(model);
  const contractions = merged(
    [
      ...monomials(model).flatMap(contractionsOf),
      ...(separable ? separableContractions(geometry, separable) : []),
    ].filter((contraction) => channels.includes(channelOf(geometry, contraction))),
    ({ target, source, reach }) =>
      `${bondKey(target)};${bondKey(source)};${'wave' in reach ? reach.wave.join() : keyOf(reach.offset)}`,
  );
  const fixed = fixedEntries(model);
  const [largest, coupling] = [fixed, contractions].map((terms) =>
    maxAbs(terms.map(({ value }) => abs(value))),
  );
  return { geometry, fixed, contractions, coupling, energyScale: Math.max(largest, coupling) || 1 };
}
