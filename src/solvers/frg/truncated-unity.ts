/** The truncated-unity flow equations of an SU(2)-symmetric model, on a device. */
import { createHash } from 'node:crypto';
import type { Device } from '../../backends/device';
import { LOOP_KINDS, type LoopKind } from '../../ir/frg/pairs';
import type { FlowPlan } from '../../ir/frg/plan';
import { storeLinks, storeOperations } from '../../ir/frg/record';
import { CHANNELS, type Channel } from '../../ir/model/model';
import { Dataset } from '../../ir/stored';
import { PACK, normKernel } from '../../kernels/frg/rows';
import { maxAbs } from '../../math/lists';
import { denseMatrices } from './dense';
import type { FlowEquation } from './equation';
import { Layout } from './layout';
import { bindLoops } from './loops';
import { bindPeak } from './peaks';
import { bindProducts } from './products';
import { bindProjection } from './projection';
import { Propagator } from './propagator';

/** Gives a function that finds the largest Frobenius norm over the momenta. */
function bindNorm(
  device: Device,
  { packs }: Layout,
  source: Float64Array,
  weights: readonly number[],
): () => Promise<number> {
  const norms = device.allocate('f64', packs * PACK);
  const args = { source, norms, weights: device.upload('f64', weights), rows: weights.length };
  const launch = device.bind(normKernel, args, { items: packs, work: 4 * weights.length * PACK });
  return async () => {
    await launch();
    return Math.sqrt(maxAbs(norms));
  };
}

async function measureAll<K extends string>(
  keys: readonly K[],
  peaks: ReadonlyMap<K, () => Promise<number>>,
): Promise<Record<K, number>> {
  const values = {} as Record<K, number>;
  for (const key of keys) values[key] = (await peaks.get(key)?.()) ?? 0;
  return values;
}

function fingerprint({ wedge, pairs, basis, channels }: FlowPlan): string {
  const round = (_: string, value: unknown): unknown =>
    typeof value === 'number' ? Number(value.toFixed(8)) : value;
  return createHash('sha256')
    .update(JSON.stringify([PACK, channels, wedge.points, pairs.list, basis], round))
    .digest('hex');
}

export async function truncatedUnity(device: Device, plan: FlowPlan): Promise<FlowEquation> {
  const layout = new Layout(plan);
  const [trial, rate] = [0, 1].map(() =>
    device.allocate('f64', layout.lengthOf(layout.vertexRows + layout.loopRows)),
  );
  const [now, change] = [layout.split(trial), layout.split(rate)];
  const full = device.allocate('f64', now.vertex.length);
  const propagator = new Propagator(device, plan);
  // The rate of the integrated loops is the loops themselves.
  const loops = bindLoops(device, layout, propagator, change.loops);
  const project = bindProjection(device, layout, now.vertex, full);
  const multiply = bindProducts(device, layout, full, change.loops, change.vertex);
  const bareOf = (wanted: Channel): FlowPlan['bare'] => plan.bare.filter(({ channel }) => channel === wanted);
  const channelPeaks = new Map(
    [...layout.channels].map(([channel, field]) => [
      channel,
      bindPeak(device, layout, field, now.vertex, bareOf(channel)),
    ]),
  );
  const loopPeaks = new Map(
    LOOP_KINDS.map((kind) => [kind, bindPeak(device, layout, layout.loops[kind], change.loops)]),
  );
  await propagator.prepare();

  return {
    trial,
    rate,
    mu: propagator.mu,
    layout: fingerprint(plan),
    async evaluate(scale, weight) {
      await loops(scale, weight);
      await project();
      await multiply();
    },
    channelMax: () => measureAll(CHANNELS, channelPeaks),
    loopMax: () => measureAll(LOOP_KINDS, loopPeaks),
    relativeSize(error) {
      const [vertexError, loopError, vertexSize, loopSize] = [layout.split(error), now].flatMap((part) => [
        bindNorm(device, layout, part.vertex, layout.vertexWeights),
        bindNorm(device, layout, part.loops, layout.loopWeights),
      ]);
      return async () =>
        Math.max(
          (await vertexError()) / ((await vertexSize()) + (plan.stepping.bareMax || 1)),
          (await loopError()) / ((await loopSize()) + Number.MIN_VALUE),
        );
    },
    async record() {
      await project();
      // The flow runs downwards, so the state holds minus the integral over |dΛ|.
      const bubble = (kind: LoopKind): Dataset => denseMatrices(layout, layout.loops[kind], now.loops, -1);
      const { points } = plan.wedge;
      return {
        mesh: Dataset.integers(plan.mesh.size),
        bonds: storeLinks(plan.pairs.list),
        momenta: Dataset.integers(
          points.flatMap((point) => plan.mesh.point(point)),
          [points.length, 3],
        ),
        symmetry: storeOperations(plan.group),
        vertex: Object.fromEntries(
          [...layout.channels].map(([channel, field]) => [channel, denseMatrices(layout, field, full, 1)]),
        ),
        bubble: { pp: bubble('pp'), ph: bubble('ph') },
      };
    },
  };
}
