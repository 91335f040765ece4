import { range } from '../../math/lists';
import { describeGroup, describeSymmetry } from '../symmetry/describe';
import { findSymmetry } from '../symmetry/group';
import { flowCost } from './cost';
import { type FlowPlan, sizesOf } from './plan';
import type { Stepping } from './stepping';

const short = (x: number): number => Number(x.toPrecision(4));

function describeStepping({ integrator, from, to, stopAt }: Stepping): string {
  const range = `from ${short(from)} to ${short(to)}, or until a channel entry reaches ${short(stopAt)}`;
  if (integrator.kind === 'adaptive')
    return `Dormand-Prince 5(4) at a tolerance of ${integrator.tolerance}, ${range}`;
  return `${integrator.kind === 'euler' ? 'the customary Euler rule' : `${integrator.scales.length - 1} given Euler steps`}, ${range}`;
}

function describeReduction(plan: FlowPlan): string[] {
  const { mesh, wedge, basis, pairs } = plan;
  const sizes = sizesOf(plan);
  const { states } = sizes;
  const plain = {
    momenta: mesh.count,
    bandBlocks: [states],
    pairBlocks: [pairs.count],
    realHoppings: false,
    realMatrices: false,
  };
  const gain = flowCost({ ...sizes, ...plain }).operations / plan.cost.operations;
  const blocks = (kind: 'pp' | 'ph'): string => basis.blocks[kind].map(({ length }) => length).join(' + ');
  const shape =
    blocks('pp') === blocks('ph') ? blocks('pp') : `${blocks('pp')} in P and ${blocks('ph')} in C and D`;
  const unused = plan.reducers.length === 1 && plan.group.length > 2 ? ' (symmetry is switched off)' : '';
  return [
    `${wedge.points.length} of ${mesh.count} momenta${unused}; ${basis.isReal ? 'real' : 'complex'} matrices of size ${shape}`,
    ...(gain > 1.05 ? [`about ${Number(gain.toPrecision(2))} times less arithmetic than without`] : []),
  ];
}

/** Headings, each with its lines. */
export function explainFlow(plan: FlowPlan): Record<string, readonly string[]> {
  const { model, mesh, fine, pairs } = plan;
  const { geometry, occupation } = model;
  const grid = ({ size }: typeof mesh): string =>
    range(geometry.dimension)
      .map((i) => size[i])
      .join(' x ');
  const own = findSymmetry(model);
  const kept =
    plan.group.length === own.length
      ? []
      : [`the mesh, form factors and channels leave ${describeGroup(geometry, plan.group)}`];
  return {
    flow: [`truncated unity, SU(2), channels ${plan.channels.join(', ')}`],
    model: [
      `${geometry.dimension}D; sites ${geometry.sites.length}, orbitals ${geometry.orbitals.length}; ${occupation.kind} = ${short(occupation.value)}`,
    ],
    mesh: [`${grid(mesh)} for vertices, ${grid(fine)} for propagators`],
    'form factors': [`${pairs.count} bonds up to the distance ${short(plan.distance)}`],
    symmetry: [...describeSymmetry(model, own), ...kept],
    reduction: describeReduction(plan),
    integrator: [describeStepping(plan.stepping)],
  };
}
