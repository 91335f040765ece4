/** The algebra of vertices on a device. A vertex is one array: its rest as in `Layout`, then K1 as [channel][bosonic node][block]. */
import type { Device, Extent, Launch } from '../../backends/device';
import { BUBBLE_SIGNS, addTo, applyMap, mirrorOf, runAt, times, zeros } from '../../ir/impurity/channels';
import { newSite } from '../../ir/impurity/layout';
import {
  assembleKernel,
  contractKernel,
  mirrorKernel,
  restKernel,
  weighKernel,
} from '../../kernels/impurity/slabs';
import { TILE_ROWS, matrixProductKernel } from '../../kernels/matrix-product';
import { range } from '../../math/lists';
import { type Space, deviceSpace, perArrays } from '../common/space';
import { crossingInto } from './crossing';
import type { Frequencies } from './frequencies';
import type { Pair } from './pairs';

/** One side of a bubble: its slabs with all constants added, and its limit ν, ν′ → ∞ in the form of K1, unless that is 0. */
export interface Factor {
  readonly slabs: Float64Array;
  readonly far?: Float64Array;
}

export class Vertices {
  readonly space: Space<Float64Array>;
  readonly length: number;
  /** What `cross` writes. */
  readonly crossed: Float64Array;
  private readonly restLength: number;
  private readonly line: number;
  /** Working memory: the constant block and Π of each slab, a right factor and a product. */
  private readonly constants: Float64Array;
  private readonly pairs: Float64Array;
  private readonly panels: Float64Array;
  private readonly product: Float64Array;
  private readonly triangles: Float64Array;
  private readonly complete: Launch;
  private readonly vectors: Float64Array;
  private readonly contracted: Float64Array;
  private readonly crossing: ReturnType<typeof crossingInto>;
  private readonly stripes: Extent;
  private readonly sizes: { readonly size: number; readonly stripe: number };

  constructor(
    private readonly device: Device,
    private readonly frequencies: Frequencies,
    readonly diagramClass: 1 | 2 | 3,
  ) {
    const { layout, box, bosonic } = frequencies;
    const { block, slabs, stripe } = layout;
    const allocate = (length: number): Float64Array => device.allocate('f64', length);
    this.restLength = diagramClass === 1 ? 0 : layout.length;
    this.line = bosonic.nodes.length * block;
    this.length = this.restLength + 3 * this.line;
    this.space = deviceSpace(device, this.length);
    [this.crossed, this.triangles, this.product] = [0, 1, 2].map(() => allocate(layout.length));
    this.panels = allocate(this.restLength);
    [this.constants, this.pairs, this.contracted] = [1, box.size, box.size].map((count) =>
      allocate(slabs * count * block),
    );
    this.vectors = allocate(2 * slabs * stripe);
    this.crossing = crossingInto(device, frequencies, this.triangles, diagramClass > 1);
    this.stripes = { items: slabs * box.size, work: 8 * stripe };
    this.sizes = { size: box.size, stripe };
    const completion = { source: this.triangles, target: this.crossed, ...this.sizes };
    this.complete = device.bind(mirrorKernel(frequencies.side, true), completion, this.stripes);
  }

  /** In class 1 nothing is ever multiplied, so the product serves as the rest that is 0. */
  readonly restOf = perArrays((vertex: Float64Array) =>
    this.restLength > 0 ? vertex.subarray(0, this.restLength) : this.product,
  );

  k1Of(vertex: Float64Array): Float64Array {
    return vertex.subarray(this.restLength, this.length);
  }

  /** The part of one channel in an array of the form of K1. */
  channelOf(far: Float64Array, channel: number): Float64Array {
    return runAt(far, channel, this.line);
  }

  /** An array of the form of K1, from its blocks. */
  farOf(blockAt: (channel: number, node: number) => Float64Array): Float64Array {
    const { bosonic, layout } = this.frequencies;
    const far = new Float64Array(3 * this.line);
    for (let channel = 0; channel < 3; channel++)
      for (let node = 0; node < bosonic.nodes.length; node++)
        far.set(blockAt(channel, node), channel * this.line + node * layout.block);
    return far;
  }

  blockOf(far: Float64Array, channel: number, node: number): Float64Array {
    const { bosonic, layout } = this.frequencies;
    return runAt(far, channel * bosonic.nodes.length + node, layout.block);
  }

  /** The value of an array of the form of K1 at the transfer of a slab. */
  atSlab(far: Float64Array, slab: number): Float64Array {
    const { bosonic, layout } = this.frequencies;
    const stencil = bosonic.stencil(layout.omegaOf(slab));
    return stencil.add(zeros(layout.block), far, layout.channelOf(slab) * this.line);
  }

  private readonly crossings = perArrays((vertex: Float64Array) =>
    this.crossing(this.k1Of(vertex), this.restOf(vertex)),
  );

  /** crossed_r = the other channels of a vertex that is its own mirror image. */
  async cross(vertex: Float64Array): Promise<void> {
    for (const launch of this.crossings(vertex)) await launch();
    await this.complete();
  }

  private readonly assemblers = perArrays((target: Float64Array, first: Float64Array, second: Float64Array) =>
    this.device.bind(
      assembleKernel(this.frequencies.side),
      { target, first, second, constants: this.constants, weight: 0, ...this.sizes },
      this.stripes,
    ),
  );

  /** target = first + weight · second + factor · far, as slabs. */
  assemble(
    target: Float64Array,
    first: Float64Array,
    [weight, second]: readonly [number, Float64Array],
    [factor, far]: readonly [number, Float64Array],
  ): Promise<void> {
    const { slabs, block } = this.frequencies.layout;
    this.constants.fill(0);
    for (let slab = 0; slab < slabs; slab++)
      addTo(runAt(this.constants, slab, block), this.atSlab(far, slab), factor);
    return this.assemblers(target, first, second)({ weight });
  }

  private readonly multipliers = perArrays(
    (target: Float64Array, left: Float64Array, right: Float64Array): Launch[] => {
      const { device, pairs, panels, product } = this;
      const { side, box, layout } = this.frequencies;
      const [depth, tileSize] = [side * box.size, TILE_ROWS * layout.stride];
      const shape = { tileSize, tiles: depth / TILE_ROWS, stride: depth, depth };
      return [
        device.bind(
          weighKernel(side),
          { pairs, source: right, panels, size: box.size, slab: layout.slab },
          { items: layout.slabs, work: 4 * side * layout.slab },
        ),
        device.bind(
          matrixProductKernel(false),
          { left, right: panels, addend: left, result: product, factor: 1, carried: 0, ...shape },
          { items: layout.slabs * shape.tiles, work: 4 * depth * tileSize },
        ),
        device.bind(
          restKernel(side, this.diagramClass === 2 ? 2 : 3),
          { bubble: product, target: this.restOf(target), ...this.sizes },
          this.stripes,
        ),
      ];
    },
  );

  /** target = left ∘ right, less the classes that are not kept. In class 1 the slabs are not looked at. */
  async bubble(target: Float64Array, left: Factor, pair: Pair, right: Factor): Promise<void> {
    const { side, layout, box, bosonic } = this.frequencies;
    const { block } = layout;
    const k1 = this.k1Of(target).fill(0);
    if (left.far && right.far)
      for (let channel = 0; channel < 3; channel++)
        for (let node = 0; node < bosonic.nodes.length; node++) {
          const inner = times(
            side,
            runAt(pair.totals[channel], node, block),
            this.blockOf(right.far, channel, node),
          );
          const chain = times(side, this.blockOf(left.far, channel, node), inner);
          addTo(this.blockOf(k1, channel, node), chain, BUBBLE_SIGNS[channel]);
        }
    if (this.diagramClass === 1) return;

    const signs = range(layout.slabs).map((slab) => BUBBLE_SIGNS[layout.channelOf(slab)]);
    this.pairs.fill(0);
    signs.forEach((sign, slab) =>
      addTo(runAt(this.pairs, slab, box.size * block), runAt(pair.shares, slab, box.size * block), sign),
    );
    for (const launch of this.multipliers(target, left.slabs, right.slabs)) await launch();

    // The chain of the limits is known on the fine grid. Only what K2 adds to it is interpolated between the slabs.
    const corrections = new Float64Array(layout.slabs * block);
    signs.forEach((sign, slab) => {
      const [a, b, whole] = [left.slabs, right.slabs, this.product].map((slabs) =>
        layout.blockAt(slabs, slab, 0, 0),
      );
      const chain = times(side, a, times(side, runAt(pair.slabTotals, slab, block), b));
      corrections.set(addTo(whole, chain, -sign), slab * block);
    });
    const site = newSite(box.widths.smooth);
    for (let channel = 0; channel < 3; channel++)
      bosonic.nodes.forEach((omega, node) => {
        const { rows, sheet, reflected } = layout.locateRows(site, channel, omega, 2);
        const value = rows.add(zeros(block), corrections, sheet * box.omegas.length * block);
        addTo(
          this.blockOf(k1, channel, node),
          reflected ? applyMap(layout.reflections[channel], value) : value,
        );
      });
  }

  private readonly mirrors = perArrays((target: Float64Array, source: Float64Array) =>
    this.device.bind(
      mirrorKernel(this.frequencies.side, false),
      { source: this.restOf(source), target: this.restOf(target), ...this.sizes },
      this.stripes,
    ),
  );

  async mirror(target: Float64Array, source: Float64Array): Promise<void> {
    if (this.diagramClass > 1) await this.mirrors(target, source)();
    const [map, k1] = [mirrorOf(this.frequencies.side), this.k1Of(source)];
    this.k1Of(target).set(this.farOf((channel, node) => applyMap(map, this.blockOf(k1, channel, node))));
  }

  private readonly contractions = perArrays((source: Float64Array) =>
    this.device.bind(
      contractKernel(this.frequencies.side),
      { source, vectors: this.vectors, target: this.contracted, size: this.sizes.size },
      this.stripes,
    ),
  );

  /** ∫ slabs · Π · bare, as [slab][node][block]. It holds until the next call. */
  async contract(slabs: Float64Array, pair: Pair, bare: Float64Array): Promise<Float64Array> {
    const { side, layout, box } = this.frequencies;
    const { stride, block } = layout;
    for (let slab = 0; slab < layout.slabs; slab++)
      for (let k = 0; k < box.size; k++) {
        const closed = times(side, runAt(pair.shares, slab * box.size + k, block), bare);
        // Two real vectors for each column give the real and the imaginary part of the product with a row.
        for (let b = 0; b < side; b++)
          for (let c = 0; c < side; c++) {
            const [re, im] = [closed[2 * (b * side + c)], closed[2 * (b * side + c) + 1]];
            const at = (2 * side * slab + 2 * c) * stride + 2 * (k * side + b);
            this.vectors[at] = this.vectors[at + stride + 1] = re;
            this.vectors[at + 1] = -im;
            this.vectors[at + stride] = im;
          }
      }
    await this.contractions(slabs)();
    return this.contracted;
  }
}
