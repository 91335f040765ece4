/** The position operator of a model from a file. */
import { type Checked, faultsOf, unlessFaults } from '../codec';
import { fault } from '../../errors';
import { addMatrices } from './expand-hoppings';
import type { Geometry } from './geometry';
import { Hoppings } from './hoppings';
import type { ModelIR } from './model';
import { orbitalCount } from './spin';

/** x, y and z over all states, less the positions of the sites. Undefined if each orbital is a point on its site. */
export function positionsOf({ positions }: ModelIR, geometry: Geometry): Checked<Hoppings[] | undefined> {
  const axes = positions?.map(() => new Hoppings(geometry.orbitals.length));
  const orbitals = { ...geometry, orbitals: geometry.orbitals.slice(0, orbitalCount(geometry)) };
  const faults = (axes ?? [])
    .flatMap((hoppings, axis) => faultsOf(addMatrices({ geometry: orbitals, hoppings }, positions![axis])))
    .map(({ code, message }) => fault(code, `In the positions of the model, ${message}`));
  return unlessFaults(faults.slice(0, 1), () => axes);
}
