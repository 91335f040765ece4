/** Ties an integrand of the kernels to a series, a wedge and the rules. */
import type { ZoneSymmetry } from '../../ir/zone/symmetry';
import { Wedge } from '../../ir/zone/wedge';
import { type IntegrandShape, SETTING, widthOf } from '../../kernels/zone/integrand';
import { sum } from '../../math/lists';
import { type Context, Integrator } from './integrator';
import type { Family } from './job';
import { KernelSampler, MeshWalker, sharedWork } from './sampler';
import { type Companions, seriesOf } from './series';

export interface FamilyOptions extends Pick<Family, 'workOf' | 'sizeOf' | 'unfold' | 'ofLevels'> {
  readonly integrand: IntegrandShape;
  readonly symmetry: ZoneSymmetry;
  readonly companions?: Companions;
  /** By default, all components. */
  readonly steered?: number;
  readonly mu?: number;
  readonly eta?: number;
  readonly invariants?: readonly number[];
}

export function integratorOf(context: Context, options: FamilyOptions): Integrator {
  const { device, plan } = context;
  const {
    integrand,
    symmetry: { actions },
    companions = 'none',
    mu = 0,
    eta = plan.sigma.eta ?? 0,
    invariants = [],
  } = options;
  const settings = new Array<number>(SETTING.invariants).fill(0);
  settings[SETTING.mu] = mu;
  settings[SETTING.eta] = eta;
  settings[SETTING.temperature] = plan.temperature;
  settings[SETTING.degenerate] = plan.bloch.degenerate;
  const wedge = new Wedge(plan.bloch.dimension, actions);
  const walker = new MeshWalker(device, seriesOf(plan.bloch, companions), wedge, [
    ...settings,
    ...invariants,
  ]);
  const width = widthOf(integrand, plan.bloch.states);
  const layout = { width, guides: integrand.kind === 'transport' ? 2 : 0, steered: options.steered ?? width };
  const inverts =
    integrand.kind === 'green' || (integrand.kind === 'transport' && integrand.weight === 'matrixPairs');
  const shared = sharedWork(
    walker.series.shape,
    inverts ? 'entries' : integrand.kind === 'occupation' ? 'levels' : 'vectors',
  );
  const sampler = new KernelSampler(
    walker,
    integrand,
    layout,
    (channels) => shared + sum(channels.map(options.workOf)),
  );
  const family = {
    ...options,
    ...layout,
    sampler,
    sharedWork: shared,
    isCumulative: integrand.kind === 'sharp' && integrand.cumulative,
  };
  return new Integrator(context, family, { actions, wedge, walker, hasCells: integrand.kind === 'sharp' });
}
