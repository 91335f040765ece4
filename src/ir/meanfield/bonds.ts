/**
 * The pairs of modes that carry fields and amplitudes. With a = (from, 0) and b = (to, cell), a normal bond has the
 * field Γ_ab of c†(a) c(b) and the amplitude ⟨c†(b) c(a)⟩; a pairing bond has Δ_ab of c†(a) c†(b), and ⟨c(b) c(a)⟩.
 */
import { type Complex, complex, conj, scale } from '../../math/complex';
import { Numbering } from '../../math/lists';
import { type Vec3, isZero, keyOf, minus, negate, plus, pointsForward } from '../../math/vec3';
import type { Folding } from '../model/folding';
import { type Link, isLocal } from '../model/selection';

export interface FieldBond extends Link {
  readonly pairing: boolean;
}

export interface Entry {
  readonly bond: FieldBond;
  readonly value: Complex;
}

export const bondKey = ({ pairing, from, to, cell }: FieldBond): string =>
  `${Number(pairing)} ${from} ${to} ${keyOf(cell)}`;

export const reverse = ({ pairing, from, to, cell }: FieldBond): FieldBond => ({
  pairing,
  from: to,
  to: from,
  cell: negate(cell),
});

/** What a field or amplitude is on the reversed bond. */
export const onReverse = ({ pairing }: FieldBond, value: Complex): Complex =>
  pairing ? scale(value, -1) : conj(value);

/** Of a bond and its reverse, this one is stored. */
export const isForward = ({ from, to, cell }: FieldBond): boolean =>
  from === to ? isZero(cell) || pointsForward(cell) : from < to;

export const forward = (bond: FieldBond): FieldBond => (isForward(bond) ? bond : reverse(bond));

/** From the value on a bond to that on its forward direction, and back. */
export const directed = (bond: FieldBond, value: Complex): Complex =>
  isForward(bond) ? value : onReverse(bond, value);

/** A mode cannot pair with itself. */
export const isVoid = (bond: FieldBond): boolean => bond.pairing && isLocal(bond);

export const numberedBonds = (): Numbering<FieldBond> => new Numbering(bondKey);

/** Values on a list of bonds are stored as real and imaginary parts in turn. */
export const valueAt = (values: ArrayLike<number>, bond: number): Complex =>
  complex(values[2 * bond], values[2 * bond + 1]);

/** The bond that starts in the cell `origin`, within a supercell whose states are copy · `states` + state. */
export function folded(folding: Folding, states: number, bond: FieldBond, origin: Vec3): FieldBond {
  const end = plus(origin, bond.cell);
  return {
    pairing: bond.pairing,
    from: folding.copyOf(origin) * states + bond.from,
    to: folding.copyOf(end) * states + bond.to,
    cell: minus(folding.homeOf(end), folding.homeOf(origin)),
  };
}

/** The inverse of `folded`. */
export function unfolded(
  folding: Folding,
  states: number,
  bond: FieldBond,
): { bond: FieldBond; origin: Vec3 } {
  const [origin, end] = [bond.from, bond.to].map((state) => folding.copies[Math.floor(state / states)]);
  const cell = minus(plus(end, folding.unfolded(bond.cell)), origin);
  return { bond: { pairing: bond.pairing, from: bond.from % states, to: bond.to % states, cell }, origin };
}

/** An entry of the Nambu matrix, whose nodes are the particles and then the holes: sign · value, or its conjugate. */
export interface NambuEntry extends Link {
  readonly sign: number;
  readonly conjugate: boolean;
}

/** Where the field of a bond stands in the Nambu matrix 𝓗. Its amplitude stands likewise in f(𝓗) − 1/2. */
export function nambuEntries(bond: FieldBond, states: number): NambuEntry[] {
  const { from, cell } = bond;
  const to = bond.pairing ? bond.to + states : bond.to;
  const mirror = (node: number): number => (node + states) % (2 * states);
  const entries = [
    { from, to, cell, sign: 1, conjugate: false },
    { from: mirror(to), to: mirror(from), cell: negate(cell), sign: -1, conjugate: false },
  ];
  if (isLocal(bond)) return entries;
  return entries.flatMap((entry) => [
    entry,
    { from: entry.to, to: entry.from, cell: negate(entry.cell), sign: entry.sign, conjugate: true },
  ]);
}
