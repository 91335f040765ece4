/** Operations that the user lists, for what the search cannot find. */
import { type Fault, fault } from '../../errors';
import { toComplex } from '../../math/complex';
import { Matrix } from '../../math/matrix';
import { IDENTITY, apply, mat3, minus, norm, pad } from '../../math/vec3';
import { EXACT, type Hamiltonian } from '../model/hamiltonian';
import type { GivenOperation } from '../model/model';
import { hoppingBlocks, keepsHoppings, keepsVertices } from './invariance';
import { type Operation, imagesOfMatrix } from './operation';
import { cartesianOf, latticeRotations, spatialOperations } from './spatial';

/** The operation with its translation worked out, or why it is no symmetry. */
export function resolveOperation(
  model: Hamiltonian,
  given: GivenOperation,
  number: number,
): Operation | Fault {
  const { geometry, hoppings, vertices } = model;
  const refuse = (reason: string): Fault =>
    fault('not-a-symmetry', `Operation ${number + 1} of .symmetries() ${reason}`);
  const n = hoppings.states;
  if (given.unitary.length !== n || given.unitary.some(({ length }) => length !== n))
    return refuse(`needs a unitary of ${n} x ${n}, over all states.`);
  const u = Matrix.of(n, n, (i, j) => toComplex(given.unitary[i][j]));
  if (!(u.adjoint().times(u).plus(Matrix.identity(n), -1).norm() < EXACT))
    return refuse('has a matrix that is not unitary to 1e-10.');
  const cartesian = mat3((i) => (given.rotation[i] ? pad(given.rotation[i]) : IDENTITY[i]));
  const periodic = geometry.frame.slice(0, geometry.dimension);
  const rotation = latticeRotations(geometry).find((candidate) =>
    periodic.every(
      (a) => norm(minus(apply(cartesianOf(geometry, candidate), a), apply(cartesian, a))) < 1e-3 * norm(a),
    ),
  );
  if (!rotation)
    return refuse('has a rotation that does not map the lattice onto itself. Give it in Cartesian axes.');
  const images = imagesOfMatrix(u);
  const alike = (s: number, t: number): boolean =>
    geometry.sites[s].orbitals.every((a) =>
      images[a].every(({ state }) => geometry.orbitals[state].site === t),
    );
  const blocks = hoppingBlocks(geometry, hoppings);
  for (const { sites, shifts } of spatialOperations(geometry, rotation, alike)) {
    const operation = { rotation, sites, shifts, images, antiunitary: given.antiunitary ?? false };
    if (
      keepsHoppings(geometry, hoppings, blocks, operation, EXACT * hoppings.largest) &&
      keepsVertices(geometry, vertices)(operation)
    )
      return operation;
  }
  return refuse('changes the model. Its unitary is [to, from], with spin as the slow index.');
}
