import type { Device, Launch } from '../../backends/device';
import type { Stencil } from '../../ir/impurity/line';
import { pairSumKernel } from '../../kernels/impurity/pair-sums';

/** Numbers that are appended one by one, without the copies that a list of millions would make of itself. */
class Column<T extends Float64Array | Int32Array> {
  length = 0;

  constructor(private values: T) {}

  push(value: number): void {
    if (this.length === this.values.length) {
      const longer = new (this.values.constructor as new (length: number) => T)(4 * this.length);
      longer.set(this.values);
      this.values = longer;
    }
    this.values[this.length++] = value;
  }

  get filled(): ArrayLike<number> {
    return this.values.subarray(0, this.length);
  }
}

const integers = (): Column<Int32Array> => new Column(new Int32Array(1 << 14));
const reals = (): Column<Float64Array> => new Column(new Float64Array(1 << 16));

/** The points of many integrals ∫ L ⊗ R. Begin an integral, then a point of it, then add the nodes that give R there. */
export class PairTable {
  readonly points = integers();
  readonly leftPlaces = integers();
  readonly leftWeights = reals();
  readonly entries = integers();
  readonly rightPlaces = integers();
  readonly rightWeights = reals();

  /** The lengths of L and R at one node, and the width of the stencils of L. */
  constructor(
    readonly leftLength: number,
    readonly rightLength: number,
    readonly order: number,
  ) {}

  beginIntegral(): void {
    this.points.push(this.leftPlaces.length);
  }

  beginPoint(left: Stencil, weight: number): void {
    this.entries.push(this.rightPlaces.length);
    this.leftPlaces.push(left.indices[0] * this.leftLength);
    for (let j = 0; j < this.order; j++) this.leftWeights.push(weight * left.weights[j]);
  }

  /** The stencil counts nodes from `first`. */
  addRight({ indices, weights, width }: Stencil, first: number = 0, factor: number = 1): void {
    for (let j = 0; j < width; j++) {
      if (factor * weights[j] === 0) continue;
      this.rightPlaces.push((first + indices[j]) * this.rightLength);
      this.rightWeights.push(factor * weights[j]);
    }
  }
}

/** The integrals of a finished table: fill `left` and `right`, `run`, and read `sums` as [integral][of L][of R]. */
export class PairSums {
  readonly left: Float64Array;
  readonly right: Float64Array;
  readonly sums: Float64Array;
  readonly run: Launch;

  constructor(device: Device, table: PairTable, nodes: { readonly left: number; readonly right: number }) {
    const { leftLength, rightLength, order } = table;
    const items = table.points.length;
    table.beginIntegral();
    table.entries.push(table.rightPlaces.length);
    const left = (this.left = device.allocate('f64', nodes.left * leftLength));
    const right = (this.right = device.allocate('f64', nodes.right * rightLength));
    const sums = (this.sums = device.allocate('f64', items * leftLength * rightLength));
    const tables = {
      points: device.upload('index', table.points.filled),
      leftPlaces: device.upload('index', table.leftPlaces.filled),
      leftWeights: device.upload('f64', table.leftWeights.filled),
      entries: device.upload('index', table.entries.filled),
      rightPlaces: device.upload('index', table.rightPlaces.filled),
      rightWeights: device.upload('f64', table.rightWeights.filled),
    };
    const work =
      (2 * rightLength * (tables.rightPlaces.length + leftLength * tables.leftPlaces.length)) / items;
    const kernel = pairSumKernel(leftLength, rightLength, order);
    this.run = device.bind(kernel, { left, right, sums, ...tables }, { items, work });
  }
}
