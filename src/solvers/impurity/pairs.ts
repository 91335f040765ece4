/** Π, the pair of lines in a bubble. */
import type { Device } from '../../backends/device';
import { M, P, addTo, applyMap, runAt } from '../../ir/impurity/channels';
import { visitAxis } from '../../ir/impurity/quadrature';
import type { Complex } from '../../math/complex';
import { range } from '../../math/lists';
import type { Frequencies } from './frequencies';
import { PairSums, PairTable } from './pair-sums';

/** Blocks of Π with the measure of the loop, but without the sign of the bubble. */
export interface Pair {
  /** ∫Π at each bosonic node, for M, D and P. */
  readonly totals: readonly Float64Array[];
  /** The same at the transfer of each slab. */
  readonly slabTotals: Float64Array;
  /** [slab][node]: the share of each node in that integral. The node at infinity takes what the others leave. */
  readonly shares: Float64Array;
}

/**
 * out[entry] += factor · L · R for two complex numbers, from a table of the products of real numbers that has `width`
 * columns. The product of their real parts lies `at` that place.
 */
export function addProduct(
  out: Float64Array,
  entry: number,
  factor: Complex,
  products: Float64Array,
  at: number,
  width: number,
): void {
  const re = products[at] - products[at + width + 1];
  const im = products[at + 1] + products[at + width];
  out[2 * entry] += factor.re * re - factor.im * im;
  out[2 * entry + 1] += factor.re * im + factor.im * re;
}

/** L is a line at x + ω/2. R is one at x − ω/2 and at ω/2 − x, which serve the particle-hole and the pairing bubble. */
export class Pairs {
  private readonly sums: PairSums;
  /** The totals are integrated at so many bosonic nodes, the last ones. */
  private readonly computed: number;
  /** For each entry of Π in the two kinds of bubble, its place in the table of products. */
  private readonly places: readonly Int32Array[];

  constructor(
    device: Device,
    private readonly frequencies: Frequencies,
  ) {
    const { fermionic, bosonic, box, layout, landscape, matrix, indices: q } = frequencies;
    const table = new PairTable(matrix, 2 * matrix, fermionic.order);
    const addPoint = (leg: number, omega: number, weight: number): void => {
      table.beginPoint(fermionic.stencil(leg + omega), weight);
      table.addRight(fermionic.stencil(leg));
    };
    const addTotal = (omega: number): void => {
      table.beginIntegral();
      visitAxis(landscape, frequencies.pairFeatures(omega), (leg, weight) => addPoint(leg, omega, weight));
    };
    this.computed = bosonic.nodes.length / (frequencies.isHalved ? 2 : 1);
    bosonic.nodes.subarray(-this.computed).forEach(addTotal);
    const rules = box.omegas.map((_, row) => frequencies.nodeRules(row));
    for (const sign of layout.sheets === 4 ? [1, -1] : [1])
      box.omegas.forEach((size, row) => {
        const omega = sign * size;
        addTotal(omega);
        for (const rule of rules[row].slice(1)) {
          table.beginIntegral();
          for (const [nu, weight] of rule) addPoint(nu - omega / 2, omega, weight);
        }
      });
    this.sums = new PairSums(device, table, { left: fermionic.nodes.length, right: fermionic.nodes.length });

    // Π[(e, h), (g, f)] = R[e, g] L[f, h] for particle and hole, and Π[(e, f), (g, h)] = L[e, g] R[f, h] for pairs.
    const digits = range(q ** 4).map((entry) =>
      [3, 2, 1, 0].map((place) => Math.floor(entry / q ** place) % q),
    );
    const placeOf = (left: number, right: number): number => 2 * left * 2 * matrix + 2 * right;
    this.places = [
      Int32Array.from(digits, ([e, h, g, f]) => placeOf(f * q + h, e * q + g)),
      Int32Array.from(digits, ([e, f, g, h]) => placeOf(e * q + g, q * q + f * q + h)),
    ];
  }

  /** Π as the sum of the products of these lines. */
  async of(...terms: (readonly [Float64Array, Float64Array])[]): Promise<Pair> {
    const { sums, frequencies } = this;
    const { fermionic, box, layout, matrix } = frequencies;
    const { block } = layout;
    const products = new Float64Array(sums.sums.length);
    for (const [first, second] of terms) {
      sums.left.set(first);
      for (let node = 0, count = fermionic.nodes.length; node < count; node++) {
        sums.right.set(runAt(second, node, matrix), 2 * node * matrix);
        sums.right.set(runAt(second, count - 1 - node, matrix), (2 * node + 1) * matrix);
      }
      await sums.run();
      addTo(products, sums.sums);
    }
    const [particleHole, pairing] = this.places.map((places) => this.blocksOf(products, places));
    const ofChannel = [particleHole, particleHole, pairing];
    const [first, rowLength] = [this.computed * block, box.size * block];
    const shares = new Float64Array(layout.slabs * rowLength);
    const slabTotals = new Float64Array(layout.slabs * block);
    for (let slab = 0; slab < layout.slabs; slab++) {
      const channel = layout.channelOf(slab);
      const row = channel === P ? slab - P * box.omegas.length : layout.rowOf(slab);
      const own = runAt(shares, slab, rowLength);
      own.set(runAt(ofChannel[channel].subarray(first), row, rowLength));
      slabTotals.set(own.subarray(0, block), slab * block);
      for (let i = block; i < rowLength; i++) own[i % block] -= own[i];
    }
    const totals = [M, P].map((channel) => this.unfolded(ofChannel[channel].subarray(0, first), channel));
    return { totals: [totals[0], ...totals], slabTotals, shares };
  }

  private unfolded(totals: Float64Array, channel: number): Float64Array {
    const { computed } = this;
    const { isHalved, layout } = this.frequencies;
    if (!isHalved) return totals;
    const whole = new Float64Array(2 * totals.length);
    whole.set(totals, totals.length);
    for (let node = 0; node < computed; node++)
      whole.set(
        applyMap(layout.reflections[channel], runAt(totals, node, layout.block)),
        (computed - 1 - node) * layout.block,
      );
    return whole;
  }

  private blocksOf(products: Float64Array, places: Int32Array): Float64Array {
    const { matrix, measure } = this.frequencies;
    const count = products.length / (2 * matrix * matrix);
    const blocks = new Float64Array(2 * count * places.length);
    for (let i = 0; i < count; i++)
      for (let entry = 0; entry < places.length; entry++)
        addProduct(
          blocks,
          i * places.length + entry,
          measure,
          products,
          2 * i * matrix * matrix + places[entry],
          2 * matrix,
        );
    return blocks;
  }
}
