/** The symmetry group of a model. */
import { type Mat3, compose } from '../../math/vec3';
import { EXACT, type Hamiltonian } from '../model/hamiltonian';
import { keepsHoppings, keepsVertices } from './invariance';
import { type Operation, composeOperations, identityOn, matrixKey } from './operation';
import { OrbitalActions } from './orbital-action';
import { latticeRotations, spatialOperations } from './spatial';

export interface SymmetryOptions {
  /** The change of a hopping amplitude that counts as none. By default, that of rounding. */
  readonly tolerance?: number;
  /** Further demands of a method, such as keeping its mesh. */
  readonly acceptsRotation?: (rotation: Mat3) => boolean;
  readonly accepts?: (operation: Operation) => boolean;
}

/** The set that `members` and `extra` generate, or undefined if a new element fails the test. */
export function closure<T>(
  members: readonly T[],
  extra: T,
  multiply: (a: T, b: T) => T,
  keyOfProduct: (a: T, b?: T) => string,
  passes: (element: T) => boolean = () => true,
): T[] | undefined {
  const all = [...members, extra];
  const known = new Set(all.map((element) => keyOfProduct(element)));
  const generators = [...all];
  for (const element of all)
    for (const generator of generators) {
      const key = keyOfProduct(element, generator);
      if (known.has(key)) continue;
      const made = multiply(element, generator);
      if (!passes(made)) return undefined;
      known.add(key);
      all.push(made);
    }
  return all;
}

type Kind = Pick<Operation, 'rotation' | 'antiunitary'>;

const keyOfKinds = (a: Kind, b?: Kind): string =>
  `${matrixKey(b ? compose(a.rotation, b.rotation) : a.rotation)};${a.antiunitary !== (b?.antiunitary ?? false)}`;

/**
 * One verified operation for each rotation, with and without time reversal, that the model has; the identity is
 * the first. They close into a group up to translations and operations that move nothing in space.
 */
export function findSymmetry(model: Hamiltonian, options: SymmetryOptions = {}): Operation[] {
  const { geometry, hoppings, vertices } = model;
  const {
    tolerance = EXACT * hoppings.largest,
    acceptsRotation = () => true,
    accepts = () => true,
  } = options;
  const actions = new OrbitalActions(model, tolerance);
  const keepsInteraction = keepsVertices(geometry, vertices);
  const holds = (operation: Operation): boolean =>
    keepsHoppings(geometry, hoppings, actions.blocks, operation, tolerance) &&
    keepsInteraction(operation) &&
    accepts(operation);
  const alike = (s: number, t: number): boolean =>
    geometry.sites[s].orbitals.length === geometry.sites[t].orbitals.length;

  function search({ rotation, antiunitary }: Kind): Operation | undefined {
    const given = model.given?.find(
      (operation) => keyOfKinds(operation) === keyOfKinds({ rotation, antiunitary }) && holds(operation),
    );
    if (given) return given;
    for (const spatial of spatialOperations(geometry, rotation, alike))
      for (const images of actions.guesses(spatial, antiunitary)) {
        const operation = { rotation, sites: spatial.sites, shifts: spatial.shifts, images, antiunitary };
        if (holds(operation)) return operation;
      }
    return undefined;
  }

  let group = [identityOn(geometry)];
  for (const rotation of latticeRotations(geometry).filter(acceptsRotation))
    for (const antiunitary of [false, true]) {
      const key = keyOfKinds({ rotation, antiunitary });
      const found = group.some((member) => keyOfKinds(member) === key)
        ? undefined
        : search({ rotation, antiunitary });
      group = (found && closure(group, found, composeOperations, keyOfKinds, holds)) ?? group;
    }
  return group;
}

/**
 * Sets of indices T₁, T₂, ... such that each element of a group is one product t₁ t₂ ..., so that an average over
 * the group is a few averages over two or three terms. `group[0]` is the identity.
 */
export function transversals(group: readonly Mat3[]): number[][] {
  const index = new Map(group.map((matrix, i) => [matrixKey(matrix), i]));
  const table = group.map((a) => group.map((b) => index.get(matrixKey(compose(a, b))) as number));
  const multiply = (a: number, b: number): number => table[a][b];
  const sets: number[][] = [];
  for (let inner = [0]; inner.length < group.length;) {
    const subgroup = inner;
    inner = [...group.keys()]
      .filter((g) => !subgroup.includes(g))
      .map((g) => closure(subgroup, g, multiply, (a, b = 0) => `${table[a][b]}`) as number[])
      .reduce((best, next) => (next.length < best.length ? next : best));
    sets.push(representatives(inner, (t) => subgroup.map((h) => table[h][t])));
  }
  return sets;
}

/** The elements that are not in the class of an earlier one. */
export function representatives<T>(
  elements: readonly T[],
  classOf: (element: T) => (string | number)[],
): T[] {
  const covered = new Set<string | number>();
  return elements.filter((element) => {
    const members = classOf(element);
    if (covered.has(members[0])) return false;
    members.forEach((member) => covered.add(member));
    return true;
  });
}
