import { IntegerSpan } from '../../math/integer-span';
import type { Hamiltonian } from '../model/hamiltonian';

/** The conserved charge of a product of operators that add `gained` and remove `lost` states, as a key. */
export type ChargeOf = (gained: readonly number[], lost: readonly number[]) => string;

/**
 * Finds all that a model conserves by phases on its states alone: the particle number in a set of orbitals, or its
 * parity. Two products have the same charge if the terms can turn the one into the other.
 */
export function conservedCharges({ hoppings, vertices }: Hamiltonian): ChargeOf {
  const balance = (gained: readonly number[], lost: readonly number[]): number[] => {
    const counts = new Array<number>(hoppings.states).fill(0);
    for (const state of gained) counts[state]++;
    for (const state of lost) counts[state]--;
    return counts;
  };
  const changes = new IntegerSpan();
  for (const [first, ...others] of hoppings.blocks())
    for (const state of others) changes.include(balance([state], [first]));
  for (const { states } of vertices) changes.include(balance(states.slice(2), states.slice(0, 2)));
  return (gained, lost) => changes.reduce(balance(gained, lost)).join();
}
