/** The bubbles of the smooth flow, B_r[X, Π, Y] for r = s and t, on the mesh of the vertex. */
import type { Device, Launch } from '../../backends/device';
import type { Axis } from '../../ir/spin/axis';
import { EXCHANGE, PARITY } from '../../ir/spin/slots';
import type { SmoothLayout } from '../../ir/spin/vertex-layout';
import { bubbleKernel } from '../../kernels/spin/smooth';
import { memoize, range } from '../../math/lists';
import { perArrays } from '../common/space';
import type { Rungs } from './products';
import { bindRearrangement } from './rearrange';
import { type Bubble, type HalfRule, peakRule, weigh } from './smooth-lines';
import { Sampling, type VertexTable } from './smooth-vertex';

/** Γ, or the one other vertex that a bubble may hold. */
export type Side = 'whole' | 'part';

export class SmoothBubbles {
  readonly sides: Readonly<Record<Side, ReturnType<VertexTable['bindRungs']>>>;
  private readonly sampling: Sampling;
  private readonly products: (left: Side, right: Side) => (target: Float64Array) => Launch[];
  private readonly mirrors: (target: Float64Array, source: Float64Array) => Launch;
  private rules: (readonly [transfer: number, rule: HalfRule])[] = [];

  constructor(
    device: Device,
    private readonly rungs: Rungs,
    layout: SmoothLayout,
    table: VertexTable,
    nodeCount: number,
  ) {
    const { shape, magnet } = rungs;
    const { bosonic, side, points } = layout;
    this.sampling = new Sampling(device, shape, bosonic, side, nodeCount);
    this.sides = { whole: table.bindRungs(this.sampling), part: table.bindRungs(this.sampling) };
    const tables = { s: rungs.tables('s'), t: rungs.tables('t') };
    this.products = memoize((left: Side, right: Side) =>
      perArrays((target: Float64Array) =>
        (['s', 't'] as const).map((channel) => {
          const args = {
            ...tables[channel],
            left: this.sides[left][channel],
            right: this.sides[right][channel],
            weights: this.sampling.weights,
            result:
              channel === 's'
                ? target.subarray(0, 2 * points * shape.slots)
                : target.subarray(2 * points * shape.slots),
            side,
            nodeCount,
            rungVectors: (nodeCount * shape.strides[channel]) / device.lanes(shape.type),
            itemLength: side * rungs.outputs(channel),
          };
          return device.bind(bubbleKernel(shape, channel), args, {
            items: bosonic * side,
            work: side * nodeCount * 128 * args.tileCount,
          });
        }),
      ),
    );
    this.mirrors = perArrays((target: Float64Array, source: Float64Array) =>
      bindRearrangement(device, magnet.maps, source, target, {
        width: shape.slots,
        sourcesOf: (row) => {
          const [point, isOpposite] = row < 2 * points ? [row >> 1, row % 2] : [row - 2 * points, 1];
          const shift = ((point % side) - (Math.floor(point / side) % side)) * (side - 1);
          return [row + (row < 2 * points ? 2 : 1) * shift, PARITY | (isOpposite * EXCHANGE)];
        },
      }),
    );
  }

  /** Sets the points at which rungs are read. `width` is that of the propagators' structure. */
  place(boson: Axis, fermion: Axis, width: number): void {
    const { points, nodes, nodeCount, pointsPerRule } = this.sampling;
    this.rules = boson.points.map((transfer) => [transfer, peakRule(transfer / 2, width, nodeCount)]);
    this.rules.forEach(([transfer, rule], i) => {
      nodes.set(rule.nodes, i * nodeCount);
      points.set(
        range(pointsPerRule).flatMap((k) => [transfer, fermion.point(k)]),
        2 * i * pointsPerRule,
      );
    });
  }

  /** Of the rungs that the sides hold. Those of the right side are read from the mirror image of its vertex. */
  async multiply(target: Float64Array, left: Side, bubble: Bubble, right: Side): Promise<void> {
    const { weights, nodeCount } = this.sampling;
    this.rules.forEach(([transfer, rule], i) =>
      weigh(weights, i * nodeCount * this.rungs.shape.kinds ** 2, rule, transfer, bubble, -1),
    );
    for (const launch of this.products(left, right)(target)) await launch();
  }

  mirror(target: Float64Array, source: Float64Array): Promise<void> {
    return this.mirrors(target, source)();
  }
}
