/** The innermost sums of a user's function, on the calling thread. */
import { setImmediate } from 'node:timers/promises';
import type { Device } from '../../backends/device';
import type { Callback } from '../../ir/zone/plan';
import { type ShiftedMesh, type Wedge, fromWedge } from '../../ir/zone/wedge';
import { seriesSizes } from '../../kernels/zone/series';
import { product } from '../../math/lists';
import { type Channel, type Layout, type Sampler, type Span, normOf } from './job';
import { integrateSpans, rowLength } from './panels';
import type { Series } from './series';

function contract(from: Float64Array, fraction: number, to: Float64Array): void {
  const { length } = to;
  const [cos, sin] = [Math.cos(2 * Math.PI * fraction), Math.sin(2 * Math.PI * fraction)];
  to.set(from.subarray(0, length));
  for (
    let at = length, c = cos, s = sin;
    at < from.length;
    at += 2 * length, [c, s] = [c * cos - s * sin, s * cos + c * sin]
  )
    for (let i = 0; i < length; i++) to[i] += c * from[at + i] + s * from[at + length + i];
}

/** The last component is the norm of the others, whose integral tells the size of the rounding errors. */
export class CallbackSampler implements Sampler {
  private readonly stages: Float64Array[];
  private readonly hamiltonian: Float64Array[];
  private readonly fixed = [NaN, NaN];
  private calls = 0;

  constructor(
    private readonly device: Device,
    private readonly series: Series,
    private readonly wedge: Wedge,
    private readonly callback: Callback,
    private readonly layout: Layout,
  ) {
    const { plane, line, channels } = seriesSizes(series.shape);
    this.stages = [plane, line, channels].map((size) => new Float64Array(size));
    this.hamiltonian = [0, 1].map(() => new Float64Array(series.shape.states ** 2));
  }

  private at(x: number, y: number, z: number): number[] {
    const { fixed } = this;
    const { states, isReal } = this.series.shape;
    const [[plane, line, upper], [re, im]] = [this.stages, this.hamiltonian];
    if (x !== fixed[0]) contract(this.series.box, x, plane);
    if (x !== fixed[0] || y !== fixed[1]) contract(plane, y, line);
    [fixed[0], fixed[1]] = [x, y];
    contract(line, z, upper);
    for (let a = 0, at = 0; a < states; a++)
      for (let b = a; b < states; b++, at += isReal ? 1 : 2) {
        re[a * states + b] = re[b * states + a] = upper[at];
        im[a * states + b] = isReal || a === b ? 0 : upper[at + 1];
        im[b * states + a] = 0 - im[a * states + b];
      }
    const values = this.callback.at(fromWedge([x, y, z], this.wedge.dimension), re, im);
    values.push(normOf(values, 0, values.length));
    return values;
  }

  /** Lets an interruption through. */
  private async pauseAfter(calls: number): Promise<void> {
    this.calls += calls;
    if (this.calls < 20_000) return;
    this.calls = 0;
    await setImmediate();
    this.device.signal?.throwIfAborted();
  }

  async onMesh(_: readonly Channel[], mesh: ShiftedMesh): Promise<Float64Array> {
    const { width } = this.layout;
    const [means, share] = [new Float64Array(width + 1), 1 / product(mesh.size)];
    for (const [x, y, start, step, points, first, inner, last] of this.wedge.segments(mesh, 1024)) {
      for (let j = 0; j < points; j++) {
        const weight = share * (j === 0 ? first : j === points - 1 ? last : inner);
        this.at(x, y, start + j * step).forEach((value, c) => (means[c] += weight * value));
      }
      means[width] += points;
      await this.pauseAfter(points);
    }
    return means;
  }

  onLines(_: readonly Channel[], spans: readonly Span[], mostPanels: number): Promise<Float64Array> {
    const length = rowLength(this.layout);
    const sample = async (owners: readonly Span[], places: readonly number[]): Promise<Float64Array> => {
      const rows = new Float64Array(owners.length * length);
      owners.forEach(({ x, y }, i) => {
        rows.set(this.at(x, y, places[i]), i * length);
        rows[(i + 1) * length - 1] = 1;
      });
      await this.pauseAfter(owners.length);
      return rows;
    };
    return integrateSpans(this.layout, spans, sample, (panels) => panels < mostPanels);
  }
}
