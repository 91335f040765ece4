/** The panels of an adaptive integral, as rows of one array, and the rule that fills a row. */
import { EPSILON, type Sampler, hypot, norm, sampleAt, weigh } from './estimate';
import { PROBE, type PanelRule, PanelSums, panelRule } from './panel-rule';
import type { Wave } from './wave';

/** A stretch of the range in a variable of its own. The integrand is not called at its ends. */
export interface Piece {
  /** Includes the Jacobian and any weight but a wave. */
  readonly sampler: Sampler;
  /** Ascending; the first panels. */
  readonly edges: readonly number[];
  readonly toX?: (t: number) => number;
  readonly wave?: Wave;
}

/** The columns of a row. Four vectors follow them: the value, and f at the left edge, centre and right edge. */
// prettier-ignore
export const LEFT = 0, RIGHT = 1, ERROR = 2, MAGNITUDE = 3, INHERITED = 4, PIECE = 5;
/** The error by the rule alone, and the part of it that rounding explains. */
export const RULE_ERROR = 6;
export const NOISE = 7;
/** 1 if the rule has not resolved the integrand. */
export const ROUGH = 8;
/** For how many bisections the trouble has stayed in this panel alone. */
export const STREAK = 9;
/** The panel is not accepted while its error exceeds this fraction of ∫|f|. */
export const TRUST = 10;
/** The one node at which f is not finite, or NaN. */
export const HOLE = 11;
export const VALUE = 12;

/** Thrown where f is not finite at more than an isolated point. */
export class NotFinite extends Error {
  constructor(readonly x: number) {
    super();
  }
}

/** An edge at which f is NaN is open: a limit, break point or singularity, which is probed from inside. */
export class Panels {
  data: Float64Array;
  count = 0;
  readonly rule: PanelRule;
  readonly size: number;
  /** Where in a row the samples at the edges and the centre start. */
  readonly atLeft: number;
  readonly atCentre: number;
  readonly atRight: number;
  /** Room for the points and values of one batch. */
  x: Float64Array;
  f: Float64Array;
  private readonly sums: PanelSums;

  constructor(
    readonly points: number,
    readonly width: number,
    readonly stride: number,
  ) {
    this.rule = panelRule(points);
    this.sums = new PanelSums(this.rule, width, stride);
    [this.atLeft, this.atCentre, this.atRight, this.size] = [1, 2, 3, 4].map((k) => VALUE + k * width);
    this.data = new Float64Array(16 * this.size);
    this.x = new Float64Array(2 * points + 16);
    this.f = new Float64Array(this.x.length * stride);
  }

  /** Makes room for a batch. */
  reserve(count: number): void {
    if (count <= this.x.length) return;
    this.x = new Float64Array(count);
    this.f = new Float64Array(count * this.stride);
  }

  /** Where a new row starts. */
  append(): number {
    if ((this.count + 1) * this.size > this.data.length) {
      const old = this.data;
      (this.data = new Float64Array(2 * old.length)).set(old);
    }
    return this.count++ * this.size;
  }

  isOpen(edge: number): boolean {
    return this.data[edge] !== this.data[edge];
  }

  /** Copies a sample into a row. One that is not finite makes an open edge. */
  keep(to: number, from: Float64Array, at: number): void {
    for (let c = 0; c < this.width; c++) this.data[to + c] = from[at + c];
    if (!(norm(from, at, this.width) < Infinity)) this.data[to] = NaN;
  }

  /** Lists the nodes of a panel and the probes of its open edges from `x[at]` on, and tells where they end. */
  place(row: number, at: number): number {
    const { data, x } = this;
    const { nodes } = this.rule;
    const centre = data[row + LEFT] / 2 + data[row + RIGHT] / 2;
    const half = data[row + RIGHT] / 2 - data[row + LEFT] / 2;
    for (let j = 0; j < nodes.length; j++) x[at++] = centre + half * nodes[j];
    const inset = Math.min(Math.max(half * (1 - PROBE), EPSILON * Math.abs(centre)), half);
    if (this.isOpen(row + this.atLeft)) x[at++] = data[row + LEFT] + inset;
    if (this.isOpen(row + this.atRight)) x[at++] = data[row + RIGHT] - inset;
    return at;
  }

  /** Fills a row from the values at the points that `place` listed from `at` on, and tells where they end. */
  measure(row: number, at: number, piece: Piece): number {
    const { data, f, x, sums, points, width, stride } = this;
    const half = data[row + RIGHT] / 2 - data[row + LEFT] / 2;
    const leftProbe = this.isOpen(row + this.atLeft) ? at + points : -1;
    const rightProbe = this.isOpen(row + this.atRight) ? at + points + (leftProbe < 0 ? 0 : 1) : -1;
    const end = Math.max(at + points - 1, leftProbe, rightProbe) + 1;
    const turns = piece.wave ? piece.wave.turns(half) : 0;
    const factor = turns <= 2 ? piece.wave : undefined;
    this.keep(row + this.atCentre, f, (at + (points >> 1)) * stride);
    if (factor) for (let i = at; i < end; i++) weigh(piece.sampler, f, i, factor.at(x[i]));
    sums.take(f, at * stride);
    data[row + HOLE] = NaN;
    if (!(sums.magnitude < Infinity)) {
      this.markHole(row, at, piece);
      return end;
    }

    let noise = 8 * EPSILON * sums.magnitude;
    let error = sums.error;
    const inherited = stride > width ? this.integrate(this.rule.weights, at, width) : 0;
    // A jump or kink between an edge and the nearest node shows only as a mismatch at that edge.
    const mismatch =
      this.mismatch(row, -1, at, leftProbe, piece, factor) +
      this.mismatch(row, 1, at, rightProbe, piece, factor);
    const hidden = mismatch * (1 + this.rule.nodes[0]);
    const rough = !sums.decays || hidden > error;
    error += 5 * hidden;
    // Nodes are rounded too, which matters where f is steep.
    if (rough && error > noise) noise += EPSILON * Math.abs(x[at]) * (this.variation(at) / half / 2);
    const unresolved = rough && error > 4 * (noise + inherited);
    for (let c = 0; c < width; c++) data[row + VALUE + c] = half * sums.value[c];
    let damping = 1;
    if (piece.wave && !factor) {
      const weights = piece.wave.weights(points, data[row + LEFT], half);
      for (let c = 0; c < width; c++) data[row + VALUE + c] = half * this.integrate(weights, at, c);
      if (!unresolved) damping = Math.min(1, points / turns);
    }
    data[row + NOISE] = half * damping * (noise + inherited);
    data[row + ERROR] = data[row + RULE_ERROR] = half * damping * Math.max(error, noise);
    data[row + MAGNITUDE] =
      half * (stride > width ? this.integrate(this.rule.weights, at, width + 1) : sums.magnitude);
    data[row + INHERITED] = half * inherited;
    data[row + ROUGH] = unresolved ? 1 : 0;
    return end;
  }

  private integrate(weights: Float64Array, at: number, component: number): number {
    let total = 0;
    for (let j = 0; j < weights.length; j++) total += weights[j] * this.f[(at + j) * this.stride + component];
    return total;
  }

  private variation(at: number): number {
    const { f, stride } = this;
    let total = 0;
    for (let c = 0; c < this.width; c++)
      for (let j = 1, i = at * stride + c; j < this.points; j++, i += stride)
        total += Math.abs(f[i + stride] - f[i]);
    return total;
  }

  /** How far the polynomial through the nodes misses f at an edge, or at its probe if there is one. */
  private mismatch(
    row: number,
    side: number,
    at: number,
    probe: number,
    piece: Piece,
    factor?: Wave,
  ): number {
    const { data, f, sums, points, width, stride } = this;
    let miss = 0;
    if (probe < 0) {
      const edge = row + (side < 0 ? this.atLeft : this.atRight);
      const predicted = side < 0 ? sums.atLeft : sums.atRight;
      const weight = factor ? factor.at(data[row + (side < 0 ? LEFT : RIGHT)]) : 1;
      for (let c = 0; c < width; c++) miss = hypot(miss, Math.abs(predicted[c] - weight * data[edge + c]));
      return miss;
    }
    const { toProbe } = this.rule;
    for (let c = 0; c < width; c++) {
      let predicted = 0;
      for (let j = 0; j < points; j++)
        predicted += toProbe[side < 0 ? j : points - 1 - j] * f[(at + j) * stride + c];
      miss = hypot(miss, Math.abs(predicted - f[probe * stride + c]));
    }
    if (!(miss < Infinity)) return 0;
    const slight = miss < 0.01 * sums.magnitude && miss > 1e-11 * sums.magnitude && miss > 100 * sums.error;
    return slight && miss < 10 * this.scatter(piece, data[row + (side < 0 ? LEFT : RIGHT)], this.x[probe])
      ? 0
      : miss;
  }

  /** The noise of f near a probe. Formulas such as (1 − cos x)/x² lose their digits there, which is no reason to refine. */
  private scatter({ sampler }: Piece, edge: number, probe: number): number {
    const { width, stride } = this;
    const f = sampleAt(
      sampler,
      [0, 1, 2, 3, 4].map((k) => probe + (k * (probe - edge)) / 37),
    );
    let largest = 0;
    for (let c = 0; c < width; c++)
      for (let i = c; i < 3 * stride; i += stride)
        largest = Math.max(largest, Math.abs(f[i] - 2 * f[i + stride] + f[i + 2 * stride]));
    return largest;
  }

  private markHole(row: number, at: number, { toX }: Piece): void {
    const nodes = Array.from(this.x.subarray(at, at + this.points));
    const holes = nodes.filter((_, j) => !(norm(this.f, (at + j) * this.stride, this.width) < Infinity));
    const inside = holes[0] > this.data[row + LEFT] && holes[0] < this.data[row + RIGHT];
    const t = holes[0] ?? nodes[this.points >> 1];
    if (holes.length !== 1 || !inside) throw new NotFinite(toX ? toX(t) : t);
    this.data.fill(0, row + ERROR, row + PIECE).fill(0, row + RULE_ERROR, row + this.atLeft);
    this.data[row + HOLE] = t;
  }
}
