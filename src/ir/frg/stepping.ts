/** How far and in which steps a flow runs, with the defaults filled in. */
import { type Fault, fault } from '../../errors';
import { abs } from '../../math/complex';
import { groupBy, maxAbs, sum } from '../../math/lists';
import { isZero } from '../../math/vec3';
import { type Checked, unlessFaults } from '../codec';
import type { Hoppings } from '../model/hoppings';
import type { VertexTerm } from '../model/vertices';
import type { FlowOptions, Integrator } from './flow';

export interface Stepping {
  readonly from: number;
  readonly to: number;
  readonly stopAt: number;
  readonly maxSteps: number;
  readonly integrator: Required<Integrator>;
  /** A bound on the largest entry of a bare channel. */
  readonly bareMax: number;
}

const bareMaxOf = (vertices: readonly VertexTerm[]): number =>
  maxAbs(
    groupBy(vertices, ({ channel, states }) => channel + states.join()).map((same) =>
      sum(same.map(({ value }) => abs(value))),
    ),
  );

/** The largest hop, unless the interaction or the spread of the levels is far larger. It is t for the usual Hubbard model. */
function energyUnit(hoppings: Hoppings, bareMax: number): number {
  const levels = new Array<number>(hoppings.states).fill(0);
  let hop = 0;
  hoppings.forEach((cell, from, to, t) => {
    if (from === to && isZero(cell)) levels[from] = t.re;
    else hop = Math.max(hop, abs(t));
  });
  return Math.max(hop, bareMax / 4, (Math.max(...levels) - Math.min(...levels)) / 8);
}

function withDefaults(integrator: Integrator, from: number): Required<Integrator> {
  if (integrator.kind === 'adaptive') return { tolerance: 1e-4, ...integrator };
  if (integrator.kind === 'schedule') return integrator;
  return { firstStep: from / 10, relativeStep: 0.1, vertexScale: 1, minStep: 1e-6, ...integrator };
}

/** `unlisted` bounds what the bare vertex has beside its terms. */
export function steppingOf(
  options: FlowOptions,
  hoppings: readonly Hoppings[],
  vertices: readonly VertexTerm[],
  unlisted: number,
): Checked<Stepping> {
  const bareMax = bareMaxOf(vertices) + unlisted;
  // The customary rule is there to reproduce published numbers, so it keeps its customary constants.
  const unit =
    options.integrator.kind === 'euler' ? 1 : maxAbs(hoppings.map((each) => energyUnit(each, bareMax))) || 1;
  const scales = options.integrator.kind === 'schedule' ? options.integrator.scales : undefined;
  const { from = 50 * unit, to = 1e-5 * unit } = scales
    ? { from: scales[0], to: scales.at(-1) }
    : (options.cutoff ?? {});
  const { stopAt = 50 * unit, maxSteps = Math.max(10_000, scales?.length ?? 0) } = options;
  const integrator = withDefaults(options.integrator, from);
  const faults: Fault[] = [];
  const refuse = (message: string): number => faults.push(fault('invalid-input', message));
  const rising = scales?.findIndex((scale, i) => i > 0 && scale >= scales[i - 1]) ?? -1;
  if (scales && rising > 0)
    refuse(
      `The schedule goes from ${scales[rising - 1]} to ${scales[rising]}. List the scales in falling order.`,
    );
  if (scales && options.cutoff)
    refuse('Both a schedule and a cutoff range are given. A schedule sets its own range, so drop .cutoff().');
  if (!scales && to >= from)
    refuse(`The cutoff runs from ${from} to ${to}, but a flow runs downwards. Make "from" the larger.`);
  if (integrator.kind === 'euler' && integrator.firstStep >= from)
    refuse(
      `The first step of ${integrator.firstStep} would take the cutoff from ${from} past zero. Make it smaller.`,
    );
  if (stopAt <= bareMax)
    refuse(
      `The flow is to stop when the vertex reaches ${stopAt}, but the bare one is up to ${bareMax}. Raise .stopAt().`,
    );
  return unlessFaults(faults, () => ({ from, to, stopAt, maxSteps, integrator, bareMax }));
}
