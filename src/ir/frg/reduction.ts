/** What symmetry a flow can use, and what that makes of its momenta and matrices. */
import { ZERO, abs, conj, sub } from '../../math/complex';
import { Numbering, groupBy, range } from '../../math/lists';
import { IDENTITY, type Mat3, compose, dual, keyOf, negate } from '../../math/vec3';
import { type Wedge, irreducibleWedge } from '../mesh';
import type { Hamiltonian } from '../model/hamiltonian';
import type { Channel } from '../model/model';
import { legsKey, summed } from '../model/vertices';
import { conservedCharges } from '../symmetry/charges';
import { findSymmetry } from '../symmetry/group';
import { keepsVertices } from '../symmetry/invariance';
import { type Operation, identityOn, isMonomial, matrixKey, momentumAction } from '../symmetry/operation';
import type { Discretization } from './discretization';
import type { FlowOptions } from './flow';
import { type PairBasis, pairBasis } from './pair-basis';
import { findPatches } from './patches';

export interface Reduction {
  /** The operations that the model and its discretization have. They name the order even if they go unused. */
  readonly group: readonly Operation[];
  /** One operation for each map of momenta that is used, the identity first. */
  readonly reducers: readonly Operation[];
  readonly wedge: Wedge;
  readonly basis: PairBasis;
  /** The sets of states between which the propagator does not vanish. */
  readonly bandBlocks: readonly (readonly number[])[];
  /** Whether g(R) is made of real functions. */
  readonly realHoppings: boolean;
  /** On a grid or patches: whether the vertex is real at all momenta. */
  readonly realVertex: boolean;
  /** The centres of the patches as points of the fine mesh, and the operations that reduce their loops. */
  readonly centres: readonly number[];
  readonly patchReducers: readonly Operation[];
}

/** Whether the operation acts on the states of every momentum alike, so that it commutes with an average over momenta. */
const isRigid = ({ shifts }: Operation): boolean =>
  shifts.every((shift) => keyOf(shift) === keyOf(shifts[0]));

const hasRealImages = ({ images }: Operation): boolean => images.flat().every(({ value }) => value.im === 0);

function isRealInMomentum({ hoppings, vertices }: Hamiltonian): boolean {
  let isReal = true;
  hoppings.forEach((cell, a, b, t) => (isReal &&= abs(sub(t, conj(hoppings.get(negate(cell), a, b)))) === 0));
  return (
    isReal &&
    groupBy(vertices, ({ channel }) => channel).every((same) => {
      const terms = summed(same);
      return [...terms.values()].every(
        ({ states, cells, value }) =>
          abs(sub(value, conj(terms.get(legsKey(states, cells.map(negate)))?.value ?? ZERO))) === 0,
      );
    })
  );
}

function groupOf(
  options: FlowOptions,
  model: Hamiltonian,
  { mesh, fine, pairs }: Discretization,
  channels: readonly Channel[],
  centres: readonly number[],
): Operation[] {
  const { geometry, vertices } = model;
  // A channel sees only the terms that its pairs can hold, and these must be symmetric by themselves.
  const views = (options.scheme.kind === 'tu' ? channels : [])
    .map((channel) => vertices.filter((term) => pairs.elementOf(channel, term)))
    .filter(({ length }) => length < vertices.length)
    .map((terms) => keepsVertices(geometry, terms));
  const keepsCentres = (operation: Operation): boolean => {
    const map = fine.mapper(momentumAction(operation, geometry.dimension));
    return centres.every((centre) => centres.includes(map(centre)));
  };
  const averages = options.scheme.kind === 'grid' && fine.count > mesh.count;
  return findSymmetry(model, {
    acceptsRotation: (rotation) => [mesh, fine].every((points) => points.isInvariantUnder(dual(rotation))),
    accepts: (operation) =>
      pairs.isClosedUnder(operation) &&
      keepsCentres(operation) &&
      (!averages || isRigid(operation)) &&
      views.every((keeps) => keeps(operation)),
  });
}

/** Why no symmetry can be relied on, if that is so. */
export function obstacleToSymmetry({
  hamiltonian,
  green,
  bareVertex,
  constraint,
}: FlowOptions): string | undefined {
  if (hamiltonian ?? green ?? bareVertex) return 'no symmetry can be verified on a function';
  return constraint?.degenerate === 'sorted'
    ? 'a choice among degenerate levels breaks the symmetry'
    : undefined;
}

/** `model` has only the vertices that take part. `givenCentres` are those that the user placed. */
export function reduce(
  options: FlowOptions,
  model: Hamiltonian,
  discretization: Discretization,
  channels: readonly Channel[],
  givenCentres: readonly number[],
): Reduction {
  const { geometry, hoppings, vertices } = model;
  const { mesh, fine, pairs } = discretization;
  const { scheme, selfEnergy } = options;
  const isOpaque = obstacleToSymmetry(options) !== undefined;
  const enabled = options.symmetry && !isOpaque;
  const group = isOpaque
    ? [identityOn(geometry)]
    : groupOf(options, model, discretization, channels, givenCentres);
  const actionOf = (operation: Operation): Mat3 => momentumAction(operation, geometry.dimension);
  const distinct = (operations: readonly Operation[]): Operation[] => {
    const numbering = new Numbering<Operation>((operation) => matrixKey(actionOf(operation)));
    for (const operation of [...operations.filter(isMonomial), ...operations]) numbering.add(operation);
    return numbering.items;
  };
  /** Only operations that permute the states, as far as those form a group. */
  const permuting = (test: (operation: Operation) => boolean): Operation[] => {
    const subset = distinct(
      (enabled ? group : group.slice(0, 1)).filter((operation) => isMonomial(operation) && test(operation)),
    );
    const keys = new Set(subset.map((operation) => matrixKey(actionOf(operation))));
    return subset.every((a) => subset.every((b) => keys.has(matrixKey(compose(actionOf(a), actionOf(b))))))
      ? subset
      : group.slice(0, 1);
  };
  // A patch flow is only roughly symmetric, so its result is always taken at the same irreducible momenta.
  const used = enabled || scheme.kind === 'patch' ? group : group.slice(0, 1);
  const reducers = scheme.kind === 'grid' ? permuting(() => true) : distinct(used);
  const patchReducers = scheme.kind === 'patch' ? permuting(isRigid) : [];
  const isSparse = enabled && scheme.kind === 'tu';
  const chargeOf = isSparse ? conservedCharges(model) : () => '';
  const reversal = isSparse
    ? used.find(
        (operation) => operation.antiunitary && matrixKey(actionOf(operation)) === matrixKey(IDENTITY),
      )
    : undefined;
  const permutations = scheme.kind === 'grid' ? reducers : patchReducers;
  return {
    group,
    reducers,
    patchReducers,
    wedge: irreducibleWedge(mesh, reducers.map(actionOf)),
    basis: pairBasis(pairs, chargeOf, reversal),
    // The self-energy links all states that no conservation law keeps apart.
    bandBlocks:
      isSparse && !selfEnergy ? hoppings.blocks() : groupBy(range(hoppings.states), (a) => chargeOf([a], [])),
    realHoppings:
      isSparse && hoppings.isReal && (!selfEnergy || vertices.every(({ value }) => value.im === 0)),
    realVertex:
      enabled &&
      scheme.kind !== 'tu' &&
      isRealInMomentum(model) &&
      permutations.every((operation) => isRigid(operation) && hasRealImages(operation)),
    centres:
      scheme.kind === 'patch' && typeof scheme.patches === 'number'
        ? findPatches(model, fine, distinct(group).map(actionOf), scheme.patches)
        : givenCentres,
  };
}
