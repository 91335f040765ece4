/** Fields as the hops of a model without interaction. */
import { complex, conj, conjIf, scale } from '../../math/complex';
import { range } from '../../math/lists';
import { ORIGIN } from '../../math/vec3';
import { termOfHoppings } from '../model/flatten';
import { Hoppings } from '../model/hoppings';
import type { Lattice, ModelIR } from '../model/model';
import { type Entry, nambuEntries } from './bonds';

/** The hops of h − μ, and if `withHoles` of the Nambu matrix [[h − μ, Δ], [Δ†, μ − hᵀ]]. Each bond is listed once. */
export function hoppingsOf(
  entries: readonly Entry[],
  states: number,
  mu: number,
  withHoles: boolean,
): Hoppings {
  const hoppings = new Hoppings(withHoles ? 2 * states : states);
  const levels = range(states).map((a) => ({
    bond: { pairing: false, from: a, to: a, cell: ORIGIN },
    value: complex(-mu),
  }));
  for (const { bond, value } of [...entries, ...levels])
    for (const { from, to, cell, sign, conjugate } of nambuEntries(bond, states))
      if (Math.max(from, to) < hoppings.states)
        hoppings.add(cell, from, to, conj(scale(conjIf(conjugate, value), sign)));
  return hoppings;
}

/** The Nambu matrix as a spinless model at μ = 0, with an orbital for each spin of each particle and then of each hole. */
export function nambuModel(lattice: Lattice, spins: number, entries: readonly Entry[], mu: number): ModelIR {
  const suffixes = spins === 1 ? [''] : spins === 2 ? ['_up', '_down'] : range(spins).map((s) => `_${s}`);
  const orbitals = ['_particle', '_hole'].flatMap((kind) =>
    suffixes.flatMap((spin) =>
      lattice.orbitals.map(({ site, name }) => ({ site, name: name + spin + kind })),
    ),
  );
  return {
    lattice: { ...lattice, orbitals },
    terms: [termOfHoppings(hoppingsOf(entries, orbitals.length / 2, mu, true), lattice.periodic)],
    occupation: { kind: 'mu', value: 0 },
    spins: 1,
    nambu: true,
  };
}
