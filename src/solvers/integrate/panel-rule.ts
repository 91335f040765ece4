/** A Kronrod rule on one panel, with the evidence on how well it has resolved the integrand. */
import { gaussKronrod, perOrder } from '../../math/gauss';
import { barycentricWeights, lagrangeBasis } from '../../math/interpolation';
import { hypot } from './estimate';

/** Where an end at which f may not be called is probed instead, in half-widths from the centre. */
export const PROBE = 1 - 2 ** -13;

const COLUMNS = 9;

export interface PanelRule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
  /** For each node up to the centre: its weight, three even and three odd null rules, and the even and odd extrapolation to 1. */
  readonly table: Float64Array;
  /** Extrapolates to −PROBE; reversed, to PROBE. */
  readonly toProbe: Float64Array;
}

/** Rule k gives the coefficient of degree k in polynomials that are orthogonal on the nodes. The last is K − G. */
function nullRules(nodes: Float64Array, weights: Float64Array): Float64Array[] {
  const dot = (p: Float64Array, q: Float64Array): number =>
    weights.reduce((total, w, j) => total + (w * p[j] * q[j]) / 2, 0);
  const basis = [nodes.map(() => 1)];
  while (basis.length < nodes.length) {
    let next = basis[basis.length - 1].map((q, j) => q * nodes[j]);
    for (const earlier of [...basis, ...basis]) {
      const overlap = dot(next, earlier);
      next = next.map((q, j) => q - overlap * earlier[j]);
    }
    const length = Math.sqrt(dot(next, next));
    basis.push(next.map((q) => q / length));
  }
  return basis.map((q) => q.map((value, j) => value * weights[j]));
}

/** By its odd number of points. */
export const panelRule = perOrder((points): PanelRule => {
  const last = points - 1;
  const { nodes, weights } = gaussKronrod(last / 2);
  const nulls = nullRules(nodes, weights);
  const barycentric = barycentricWeights(nodes);
  const toEdge = lagrangeBasis(nodes, barycentric, 1);
  const rows = Array.from(nodes.subarray(0, last / 2 + 1), (_, j) =>
    [
      weights[j],
      ...[0, 2, 4, 1, 3, 5].map((below) => nulls[last - below][j]),
      (toEdge[last - j] + toEdge[j]) / 2,
      (toEdge[last - j] - toEdge[j]) / 2,
    ].map((entry) => (2 * j === last ? entry / 2 : entry)),
  );
  const table = Float64Array.from(rows.flat());
  return { nodes, weights, table, toProbe: lagrangeBasis(nodes, barycentric, -PROBE) };
});

/** Sums over one panel, for a half-width of 1. Sizes are Euclidean norms over the components. */
export class PanelSums {
  magnitude = 0.5;
  /** The sizes of the three highest pairs of coefficients, the highest first. */
  highest = 0.5;
  second = 0.5;
  third = 0.5;
  readonly value: Float64Array;
  /** The polynomial through the nodes, at −1 and 1. */
  readonly atLeft: Float64Array;
  readonly atRight: Float64Array;

  constructor(
    private readonly rule: PanelRule,
    private readonly width: number,
    private readonly stride: number,
  ) {
    [this.value, this.atLeft, this.atRight] = [0, 1, 2].map(() => new Float64Array(width));
  }

  /** The values at the nodes start at `f[first]`. */
  take(f: Float64Array, first: number): void {
    const { stride } = this;
    const { table, nodes } = this.rule;
    this.magnitude = this.highest = this.second = this.third = 0;
    for (let c = 0; c < this.width; c++) {
      // prettier-ignore
      let value = 0, size = 0, even1 = 0, even2 = 0, even3 = 0, odd1 = 0, odd2 = 0, odd3 = 0, edgeEven = 0, edgeOdd = 0;
      let low = first + c;
      let high = low + (nodes.length - 1) * stride;
      for (let k = 0; low <= high; k += COLUMNS, low += stride, high -= stride) {
        const even = f[high] + f[low];
        const odd = f[high] - f[low];
        value += table[k] * even;
        size += table[k] * (Math.abs(f[high]) + Math.abs(f[low]));
        even1 += table[k + 1] * even;
        even2 += table[k + 2] * even;
        even3 += table[k + 3] * even;
        odd1 += table[k + 4] * odd;
        odd2 += table[k + 5] * odd;
        odd3 += table[k + 6] * odd;
        edgeEven += table[k + 7] * even;
        edgeOdd += table[k + 8] * odd;
      }
      this.value[c] = value;
      this.atLeft[c] = edgeEven - edgeOdd;
      this.atRight[c] = edgeEven + edgeOdd;
      this.magnitude = hypot(this.magnitude, size);
      this.highest = hypot(this.highest, Math.abs(even1) + Math.abs(odd1));
      this.second = hypot(this.second, Math.abs(even2) + Math.abs(odd2));
      this.third = hypot(this.third, Math.abs(even3) + Math.abs(odd3));
    }
  }

  /** Whether the coefficients fall as those of a function that is analytic well beyond the panel. */
  get decays(): boolean {
    return this.highest <= 0.3 * this.second && this.second <= 0.3 * this.third;
  }

  /** Unlike K − G, this does not vanish by accident at a kink or a singularity. */
  get error(): number {
    return this.decays
      ? Math.max(this.highest, 0.02 * this.second)
      : 4 * Math.max(this.highest, this.second, this.third);
  }
}
