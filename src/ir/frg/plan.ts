/** From a flow as written to all that the solver needs: checked, reduced by symmetry, with its cost known. */
import { chain, isLeft, left } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { type Fault, fault } from '../../errors';
import { Numbering, maxAbs, range } from '../../math/lists';
import { IDENTITY, type Vec3, determinant, dual, norm, pad, vec3 } from '../../math/vec3';
import { type Checked, decode, faultsOf, isObject, orThrow, show, unlessFaults } from '../codec';
import { type Cost, memoryFaults } from '../cost';
import { Mesh, type Wedge, irreducibleWedge } from '../mesh';
import { type CompiledModel, compileModel } from '../model/compile';
import { type Geometry, shellsUpTo } from '../model/geometry';
import { CHANNELS, type Channel } from '../model/model';
import type { VertexTerm } from '../model/vertices';
import { conservedCharges } from '../symmetry/charges';
import { findSymmetry } from '../symmetry/group';
import { keepsVertices } from '../symmetry/invariance';
import { type Operation, isMonomial, matrixKey, momentumAction } from '../symmetry/operation';
import { type FlowSizes, flowCost } from './cost';
import { FlowOptions } from './flow';
import { type PairBasis, pairBasis } from './pair-basis';
import { Pairs, linksWithin } from './pairs';
import { type Stepping, steppingOf } from './stepping';

interface Meshes {
  /** Vertices live on the coarse mesh, propagators on the fine one. */
  readonly mesh: Mesh;
  readonly fine: Mesh;
  readonly refine: Vec3;
}

interface Discretization extends Meshes {
  readonly distance: number;
  readonly pairs: Pairs;
}

export interface Reduction {
  /** The operations that the model, the meshes and the pairs all have. They name the order even if they go unused. */
  readonly group: readonly Operation[];
  /** One operation for each map of momenta that is used, the identity first. */
  readonly reducers: readonly Operation[];
  readonly wedge: Wedge;
  readonly basis: PairBasis;
  /** The sets of states between which the propagator does not vanish. */
  readonly bandBlocks: readonly (readonly number[])[];
  readonly realHoppings: boolean;
}

export interface FlowPlan extends Discretization, Reduction {
  readonly model: CompiledModel;
  readonly channels: readonly Channel[];
  /** The terms of the channels that flow. Those of the others are absent altogether. */
  readonly bare: readonly VertexTerm[];
  readonly stepping: Stepping;
  readonly cost: Cost;
}

/** By dimension: meshes that resolve scales down to about a hundredth of the hopping, or a tenth in three dimensions. */
const DEFAULT_MESH = [
  { size: 48, refine: 45 },
  { size: 24, refine: 15 },
  { size: 8, refine: 7 },
];

/** Indices into the propagator's arrays are 32-bit. */
const MOST_POINTS = 2 ** 31;
const SMALLER = 'Use a coarser mesh, less refinement or shorter form factors.';

function meshesOf({ mesh: given }: FlowOptions, { dimension }: Geometry): Checked<Meshes> {
  const standard = DEFAULT_MESH[dimension - 1];
  const size = given?.size ?? range(dimension).map(() => standard.size);
  const refine = given?.refine ?? range(dimension).map(() => (given ? 1 : standard.refine));
  const faults = Object.entries({ mesh: size, refinement: refine })
    .filter(([, sizes]) => sizes.length < dimension || sizes.slice(dimension).some((n) => n !== 1))
    .map(([name, sizes]) =>
      fault(
        'wrong-dimension',
        `The ${name} is ${show(sizes)}, but the lattice has ${dimension} periodic directions. Give one size for each.`,
      ),
    );
  return unlessFaults(faults, () => ({
    mesh: new Mesh(pad(size, 1)),
    refine: pad(refine, 1),
    fine: new Mesh(vec3((i) => (size[i] ?? 1) * (refine[i] ?? 1))),
  }));
}

function distanceOf({ scheme: { formFactors } }: FlowOptions, geometry: Geometry, mesh: Mesh): number {
  const ofShell = (shell: number): number =>
    maxAbs(shellsUpTo(geometry, shell)[shell].map(({ length }) => length));
  if (formFactors !== undefined)
    return typeof formFactors === 'number' ? formFactors : ofShell(formFactors.shell);
  const suits = (distance: number, i: number): boolean => {
    const pairs = new Pairs(geometry, mesh, linksWithin(geometry, distance));
    return pairs.distinct && (pairs.count <= 64 || i >= 2);
  };
  return [3, 2, 1, 0].map(ofShell).find(suits) ?? 0;
}

/** The least that a flow on these meshes can cost, for a refusal before anything is listed. */
function leastBytes({ mesh, refine }: Meshes, geometry: Geometry, distance: number): number {
  const { dimension, frame, orbitals } = geometry;
  const ball = [2, Math.PI, (4 * Math.PI) / 3][dimension - 1] * distance ** dimension;
  const cell = Math.abs(determinant(frame)) / norm(frame[2]) ** (3 - dimension);
  const [states, momenta] = [orbitals.length, mesh.count / [2, 12, 48][dimension - 1]];
  const pairs = Math.max(states, (ball / cell / 2) * states ** 2);
  const least = {
    realHoppings: true,
    realMatrices: true,
    adaptive: false,
    bandBlocks: orbitals.map(() => 1),
    pairBlocks: [],
  };
  return flowCost({ ...least, mesh: mesh.size, refine, reach: [0, 0, 0], momenta, pairs, states }).bytes;
}

function discretize(options: FlowOptions, geometry: Geometry, available: number): Checked<Discretization> {
  return pipe(
    meshesOf(options, geometry),
    chain((meshes) => {
      const { mesh } = meshes;
      const distance = distanceOf(options, geometry, mesh);
      const periods = range(geometry.dimension).map((i) => mesh.size[i] * norm(geometry.frame[i]));
      const tooLong: Fault[] = [
        fault(
          'form-factors-too-long',
          `Form factors up to the distance ${distance} reach halfway around the mesh ${show(mesh.size.slice(0, geometry.dimension))}, where bonds have no unique length. Use a larger mesh or shorter form factors.`,
        ),
      ];
      if (distance >= Math.min(...periods)) return left(tooLong);
      const tooLarge = memoryFaults(leastBytes(meshes, geometry, distance), available, SMALLER);
      if (tooLarge.length > 0) return left(tooLarge);
      const pairs = new Pairs(geometry, mesh, linksWithin(geometry, distance));
      return unlessFaults(pairs.distinct ? [] : tooLong, () => ({ ...meshes, distance, pairs }));
    }),
  );
}

function reduce(
  model: CompiledModel,
  { mesh, fine, pairs }: Discretization,
  channels: readonly Channel[],
  enabled: boolean,
): Reduction {
  const { geometry, hoppings, vertices } = model;
  // A channel sees only the terms that its pairs can hold, and these must be symmetric by themselves.
  const views = channels
    .map((channel) => vertices.filter((term) => pairs.elementOf(channel, term)))
    .filter(({ length }) => length < vertices.length)
    .map((terms) => keepsVertices(geometry, terms));
  const group = findSymmetry(model, {
    acceptsRotation: (rotation) => [mesh, fine].every((points) => points.isInvariantUnder(dual(rotation))),
    accepts: (operation) => pairs.isClosedUnder(operation) && views.every((keeps) => keeps(operation)),
  });
  const used = enabled ? group : group.slice(0, 1);
  const actionOf = (operation: Operation): string => matrixKey(momentumAction(operation, geometry.dimension));
  const reducers = new Numbering(actionOf);
  for (const operation of [...used.filter(isMonomial), ...used]) reducers.add(operation);
  const reversal = used.find(
    (operation) => operation.antiunitary && actionOf(operation) === matrixKey(IDENTITY),
  );
  return {
    group,
    reducers: reducers.items,
    wedge: irreducibleWedge(
      mesh,
      reducers.items.map((operation) => momentumAction(operation, geometry.dimension)),
    ),
    basis: pairBasis(pairs, enabled ? conservedCharges(model) : () => '', reversal),
    bandBlocks: enabled ? hoppings.blocks() : [range(hoppings.states)],
    realHoppings: enabled && hoppings.isReal,
  };
}

export const sizesOf = (plan: Omit<FlowPlan, 'cost'>): FlowSizes => ({
  mesh: plan.mesh.size,
  refine: plan.refine,
  reach: vec3((i) => maxAbs(plan.pairs.list.map(({ cell }) => cell[i]))),
  momenta: plan.wedge.points.length,
  pairs: plan.pairs.count,
  states: plan.model.hoppings.states,
  bandBlocks: plan.bandBlocks.map(({ length }) => length),
  pairBlocks: plan.basis.blocks.ph.map(({ length }) => length),
  realHoppings: plan.realHoppings,
  realMatrices: plan.basis.isReal,
  adaptive: plan.stepping.integrator.kind === 'adaptive',
});

function assemble(
  options: FlowOptions,
  model: CompiledModel,
  discretization: Discretization,
  stepping: Stepping,
): FlowPlan {
  const channels = CHANNELS.filter((channel) => options.channels.includes(channel));
  const bare = model.vertices.filter(({ channel }) => channels.includes(channel));
  const reduction = reduce({ ...model, vertices: bare }, discretization, channels, options.symmetry);
  const plan = { model, channels, bare, stepping, ...discretization, ...reduction };
  return { ...plan, cost: flowCost(sizesOf(plan)) };
}

function sizeFaults({ cost, fine, model }: FlowPlan, available: number): Fault[] {
  const faults = memoryFaults(cost.bytes, available, SMALLER);
  if (faults.length > 0 || 4 * fine.count * model.hoppings.states ** 2 < MOST_POINTS) return faults;
  return [
    fault(
      'too-large',
      `The propagator on ${fine.count} points has more entries than can be indexed. ${SMALLER}`,
    ),
  ];
}

/** `available` is the memory in bytes. */
export function planFlow(ir: unknown, available: number): Checked<FlowPlan> {
  const options = decode(FlowOptions, ir, 'In the flow');
  const model = compileModel(isObject(ir) ? ir.model : undefined);
  if (isLeft(options)) return left([...faultsOf(model), ...options.left]);
  // A fault in a term need not hide one in the mesh: the lattice alone is enough to find that.
  const lattice = isLeft(model) ? compileModel({ ...(options.right.model as object), terms: [] }) : model;
  if (isLeft(lattice)) return left(faultsOf(model));
  const discretization = discretize(options.right, lattice.right.geometry, available);
  const stepping = steppingOf(options.right, lattice.right);
  return pipe(
    unlessFaults([model, discretization, stepping].flatMap(faultsOf), () =>
      assemble(options.right, orThrow(model), orThrow(discretization), orThrow(stepping)),
    ),
    chain((plan) => unlessFaults(sizeFaults(plan, available), () => plan)),
  );
}
