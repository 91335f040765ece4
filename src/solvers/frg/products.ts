import type { Device, Launch } from '../../backends/device';
import { LOOP_KINDS, type LoopKind, kindOf } from '../../ir/frg/pairs';
import type { Channel } from '../../ir/model/model';
import { matrixVectors, productsKernel } from '../../kernels/frg/products';
import { PACK } from '../../kernels/frg/rows';
import { maxAbs, range } from '../../math/lists';
import type { Field, Layout } from './layout';

/**
 * The SU(2) equations as the factors f, β, γ of `productsKernel`:
 * P′ = Φ_P L Φ_P,  C′ = Φ_C L Φ_C,  D′ = −2 (Φ_D − Φ_C/2) L (Φ_D − Φ_C/2) + C′/2.
 */
const SU2: Readonly<Record<Channel, readonly number[]>> = { P: [1, 0, 0], C: [1, 0, 0], D: [-2, -0.5, 0.5] };

/** With explicit spin: P′ = Φ_P L Φ_P / 2,  C′ = Φ_C L Φ_C,  D′ = −Φ_D L Φ_D. */
const EXPLICIT: typeof SU2 = { P: [0.5, 0, 0], C: [1, 0, 0], D: [-1, 0, 0] };

export const factorsOf = (su2: boolean): typeof SU2 => (su2 ? SU2 : EXPLICIT);

/** The launch that gives the channels' rates from Φ and the loops. */
export function bindProducts(
  device: Device,
  layout: Layout,
  vertex: Float64Array,
  loops: Float64Array,
  rate: Float64Array,
): Launch {
  const { channels, basis } = layout.plan;
  const channelsOf = (kind: LoopKind): Channel[] => channels.filter((channel) => kindOf(channel) === kind);
  const tasks = range(layout.packs).flatMap((pack) =>
    LOOP_KINDS.flatMap((kind) => {
      const [first] = channelsOf(kind);
      if (!first) return [];
      return basis.blocks[kind].map(({ length }, block) => ({
        size: length,
        vertexRow: pack * layout.vertexRows + (layout.channels.get(first) as Field).starts[block],
        loopRow: pack * layout.loopRows + layout.loops[kind].starts[block],
        channels: channelsOf(kind).length,
        firstFactor: 3 * channels.indexOf(first),
      }));
    }),
  );
  const largest = maxAbs(tasks.map(({ size }) => size));
  return device.bind(
    productsKernel(basis.isReal),
    {
      tasks: device.upload(
        'index',
        tasks.flatMap((task) => [task.size, task.vertexRow, task.loopRow, task.channels, task.firstFactor]),
      ),
      factors: device.upload(
        'f64',
        channels.flatMap((channel) => factorsOf(layout.plan.model.su2)[channel]),
      ),
      offsets: device.upload('index', [...tasks.map(({ vertexRow }) => vertexRow * PACK), rate.length]),
      ...{ vertex, loops, rate, workSize: 4 * matrixVectors(largest, basis.isReal) },
    },
    { items: tasks.length, work: (basis.isReal ? 5 : 20) * largest ** 3 * PACK },
  );
}
