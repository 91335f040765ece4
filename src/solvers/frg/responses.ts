/** The pairing, spin and charge responses of an SU(2)-symmetric flow. */
import type { LoopKind } from '../../ir/frg/pairs';
import { type FlowRecord, matrixAt } from '../../ir/frg/record';
import type { Channel } from '../../ir/model/model';
import type { Dataset } from '../../ir/stored';
import { eigenvalues } from '../../math/eigen';
import { connectedParts, range } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import type { Vec3 } from '../../math/vec3';
import type { Unfolding } from './unfolding';

export const ORDERS = ['superconducting', 'magnetic', 'charge'] as const;
export type Order = (typeof ORDERS)[number];

/** The kernel K of an order is a sum of channels, of which the first must have flowed. Negative is attractive. */
const KERNELS: Readonly<Record<Order, readonly (readonly [Channel, number])[]>> = {
  superconducting: [['P', 1]],
  magnetic: [['C', -1]],
  charge: [
    ['D', 2],
    ['C', -1],
  ],
};

export const channelOf = (order: Order): Channel => KERNELS[order][0][0];
export const loopOf = (order: Order): LoopKind => (order === 'superconducting' ? 'pp' : 'ph');

function lowestEigenvalue(matrix: Matrix): number {
  const n = matrix.rows;
  const blocks = connectedParts(n, (a, b) => matrix.re[a * n + b] !== 0 || matrix.im[a * n + b] !== 0);
  return Math.min(...blocks.map((block) => eigenvalues(matrix.select(block, block))[0]));
}

export class Responses {
  readonly orders: readonly Order[];
  private readonly lowest = new Map<string, number>();

  constructor(
    readonly unfolding: Unfolding,
    private readonly record: FlowRecord,
  ) {
    this.orders = ORDERS.filter((order) => record.vertex[channelOf(order)]);
  }

  private combine(order: Order, matrixOf: (matrices: Dataset) => Matrix): Matrix {
    return KERNELS[order]
      .flatMap(([channel, factor]) => {
        const matrices = this.record.vertex[channel];
        return matrices ? [matrixOf(matrices).scaled(factor)] : [];
      })
      .reduce((a, b) => a.plus(b));
  }

  kernel(order: Order, q: Vec3): Matrix {
    return this.combine(order, (matrices) => this.unfolding.at(matrices, loopOf(order), q));
  }

  storedKernel(order: Order, slot: number): Matrix {
    return this.combine(order, (matrices) => matrixAt(matrices, slot));
  }

  /** The lowest eigenvalue of K at a stored momentum. */
  lowestAt(order: Order, slot: number): number {
    const key = `${order} ${slot}`;
    if (!this.lowest.has(key)) this.lowest.set(key, lowestEigenvalue(this.storedKernel(order, slot)));
    return this.lowest.get(key) as number;
  }

  /** The same at every point of the mesh. */
  lowestOnMesh(order: Order): number[] {
    return range(this.unfolding.mesh.count).map((point) =>
      this.lowestAt(order, this.unfolding.sourceOf(point).slot),
    );
  }

  /** χ₀, from the modes that the flow has integrated out. */
  bare(order: Order, q: Vec3): Matrix {
    const kind = loopOf(order);
    return this.unfolding.at(this.record.bubble[kind], kind, q).scaled(kind === 'pp' ? 1 : -1);
  }

  /** χ = χ₀ − χ₀ K χ₀, or one of its two terms. */
  susceptibility(order: Order, q: Vec3, part: 'full' | 'bare' | 'vertex'): Matrix {
    const bare = this.bare(order, q);
    if (part === 'bare') return bare;
    const correction = bare.times(this.kernel(order, q)).times(bare).scaled(-1);
    return part === 'vertex' ? correction : bare.plus(correction);
  }
}
