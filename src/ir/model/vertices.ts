/**
 * Two-particle terms. Legs 1 and 2 (here 0 and 1) are annihilated, 3 and 4 created, and spin runs from 1 to 3 and
 * from 2 to 4: a term is (V/2) Σ c†(3, s) c†(4, s′) c(2, s′) c(1, s), summed over cells. With
 * explicit spin it is (V/4) c†(3) c†(4) c(2) c(1), and the list of terms is antisymmetric.
 */
import { type Complex, add } from '../../math/complex';
import { ORIGIN, type Vec3, keyOf, minus } from '../../math/vec3';
import type { Channel } from './model';
import type { Link } from './selection';

/** The legs of each channel in the order: row anchor, row partner, column anchor, column partner. */
export const LEGS: Readonly<Record<Channel, readonly [number, number, number, number]>> = {
  P: [0, 1, 2, 3],
  C: [0, 3, 2, 1],
  D: [0, 2, 3, 1],
};

export interface FourLegs {
  readonly states: readonly number[];
  /** The first leg is in cell 0. */
  readonly cells: readonly Vec3[];
  readonly value: Complex;
}

export interface VertexTerm extends FourLegs {
  /** The channel that the term was given in. */
  readonly channel: Channel;
}

/** The row pair on `from` in cell 0, the column pair on `to` in `cell`. */
export interface VertexRecord extends Link {
  /** Of the row pair and then the column pair. Without them, spin runs from leg 1 to 3 and from 2 to 4. */
  readonly spins?: readonly number[];
  readonly channel: Channel;
  readonly value: Complex;
}

export function termOfRecord({ channel, from, to, cell, value }: VertexRecord): VertexTerm {
  const inRow = [0, 1, 2, 3].map((leg) => LEGS[channel].indexOf(leg) < 2);
  return {
    channel,
    value,
    states: inRow.map((row) => (row ? from : to)),
    cells: inRow.map((row) => (row ? ORIGIN : cell)),
  };
}

export const legsKey = (states: readonly number[], cells: readonly Vec3[]): string =>
  `${states.join()};${cells.map((cell) => keyOf(minus(cell, cells[0]))).join()}`;

/** The terms by their legs, with repeated ones added up. */
export function summed<T extends FourLegs>(terms: Iterable<T>): Map<string, T> {
  const sums = new Map<string, T>();
  for (const term of terms) {
    const key = legsKey(term.states, term.cells);
    const before = sums.get(key);
    sums.set(key, before ? { ...term, value: add(before.value, term.value) } : term);
  }
  return sums;
}
