/** Lowers a plan to the equations of its scheme, and gathers what a result holds. */
import { createHash } from 'node:crypto';
import type { Device } from '../../backends/device';
import { sampleHamiltonian } from '../../ir/frg/functions';
import type { FlowPlan } from '../../ir/frg/plan';
import { type FlowRecord, storeLinks, storeOperations } from '../../ir/frg/record';
import { Dataset } from '../../ir/stored';
import { interpolator } from '../../ir/torus';
import { PACK } from '../../kernels/frg/rows';
import { range } from '../../math/lists';
import { vec3 } from '../../math/vec3';
import { Electrons } from './electrons';
import type { FlowEquation } from './equation';
import { grid } from './grid';
import { ownersOf, patches, spreadOverPatches } from './patch';
import { truncatedUnity } from './truncated-unity';

export interface FlowSystem {
  readonly equation: FlowEquation;
  /** Changes whenever the meaning of the state's entries does. */
  readonly layout: string;
  /** What the equation's `trial` gives, at this scale. */
  record(scale: number): Promise<Omit<FlowRecord, 'status' | 'scale' | 'evaluations' | 'history'>>;
}

function fingerprint({ options, wedge, pairs, basis, channels, centres, realVertex }: FlowPlan): string {
  const round = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(8)) : value;
  const parts = [PACK, options.scheme.kind, channels, wedge.points, pairs.list, basis, centres, realVertex];
  return createHash('sha256').update(JSON.stringify(parts, round)).digest('hex');
}

export async function setUp(device: Device, plan: FlowPlan): Promise<FlowSystem> {
  const { options, mesh, fine, refine, model, wedge } = plan;
  const n = model.hoppings.states;
  const owners = options.scheme.kind === 'patch' ? ownersOf(plan) : undefined;
  const spread = owners ? spreadOverPatches(plan, owners) : interpolator(model.geometry, mesh);
  const electrons = new Electrons(device, plan, spread);
  const equation = owners
    ? patches(device, plan, electrons, owners)
    : (options.scheme.kind === 'grid' ? grid : truncatedUnity)(device, plan, electrons);
  await electrons.prepare();

  /** `pointOf` says where each momentum of the mesh lies in `values`. */
  const onMesh = (values: Float64Array, pointOf: (k: number) => number = (k) => k): Dataset => {
    const part = (offset: number): Float64Array =>
      Float64Array.from(
        range(mesh.count * n * n),
        (at) => values[2 * (pointOf(Math.floor(at / (n * n))) * n * n + (at % (n * n))) + offset],
      );
    return new Dataset([mesh.count, n, n], part(0), part(1));
  };
  const selfEnergy = (): Dataset =>
    owners
      ? onMesh(spread(equation.selfEnergy) as Float64Array, (k) =>
          fine.indexOf(vec3((i) => mesh.point(k)[i] * refine[i])),
        )
      : onMesh(equation.selfEnergy);

  return {
    equation,
    layout: fingerprint(plan),
    async record(scale) {
      await electrons.dress(equation.selfEnergy);
      return {
        mu: electrons.mu,
        warning: electrons.resolution(scale),
        mesh: Dataset.integers(mesh.size),
        bonds: storeLinks(plan.pairs.list),
        momenta: Dataset.integers(
          wedge.points.flatMap((point) => mesh.point(point)),
          [wedge.points.length, 3],
        ),
        symmetry: storeOperations(plan.group),
        selfEnergy: options.selfEnergy && selfEnergy(),
        hamiltonian:
          options.hamiltonian && onMesh(sampleHamiltonian(options.hamiltonian, model.geometry, mesh)),
        ...(await equation.matrices()),
      };
    },
  };
}
