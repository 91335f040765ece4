/** Globally adaptive Gauss-Kronrod: the panel with the largest error is divided until the sum of errors is allowed. */
import { Heap } from '../../math/heap';
import { range } from '../../math/lists';
import {
  EPSILON,
  type Estimate,
  type Goal,
  type Part,
  type Sampler,
  allowedError,
  failed,
  norm,
  rethrowUnlessBudget,
  weigh,
  zeros,
} from './estimate';
import {
  ERROR,
  HOLE,
  INHERITED,
  LEFT,
  MAGNITUDE,
  NOISE,
  NotFinite,
  PIECE,
  Panels,
  type Piece,
  RIGHT,
  ROUGH,
  RULE_ERROR,
  STREAK,
  TRUST,
  VALUE,
} from './panels';
import { Approach, locate } from './singularities';

export interface Refinement {
  readonly points: number;
  readonly mostPanels: number;
  /** Whether the faintest trace of a peak in one of the first panels is followed up. */
  readonly vigilant: boolean;
  readonly details: boolean;
}

/** Fractions of ∫|f|: an error that may be the flank of a peak, and one that must be seen to fall before it is believed. */
const FAINT = 1e-13;
const SUBSTANTIAL = 1e-6;

const MOST_HOLES = 200;

/** Workspaces not in use. An integrand that integrates takes another. */
const idle: Quadrature[] = [];

export function adaptive(pieces: readonly Piece[], goal: Goal, refinement: Refinement): Estimate {
  const { width, stride } = pieces[0].sampler;
  let quadrature = idle.pop();
  if (!quadrature?.fits(refinement.points, width, stride))
    quadrature = new Quadrature(new Panels(refinement.points, width, stride), goal, refinement);
  const estimate = quadrature.run(pieces, goal, refinement);
  if (quadrature.panels.data.length < 1e5) idle.push(quadrature);
  return estimate;
}

const withWave = ({ sampler, wave }: Piece): Sampler =>
  wave
    ? {
        width: sampler.width,
        stride: sampler.stride,
        sample(points, count, out) {
          sampler.sample(points, count, out);
          for (let i = 0; i < count; i++) weigh(sampler, out, i, wave.at(points[i]));
        },
      }
    : sampler;

class Quadrature {
  private pieces: readonly Piece[] = [];
  private readonly heap = new Heap();
  /** By the row of the panel at the end. */
  private readonly approaches = new Map<number, Approach>();
  private readonly value: Float64Array;
  /** The row that is being divided. */
  private readonly parent: Float64Array;
  private error = 0.5;
  private magnitude = 0.5;
  private inherited = 0.5;
  /** The error of the panels that no division can improve. */
  private settled = 0.5;
  /** What it leaves open that jumps are known only to the last bit. */
  private blur = 0.5;
  private holes = 0;
  private divergesAt = NaN;
  private started = false;

  constructor(
    readonly panels: Panels,
    private goal: Goal,
    private refinement: Refinement,
  ) {
    this.value = new Float64Array(panels.width);
    this.parent = new Float64Array(panels.size);
  }

  fits(points: number, width: number, stride: number): boolean {
    return this.panels.points === points && this.panels.width === width && this.panels.stride === stride;
  }

  run(pieces: readonly Piece[], goal: Goal, refinement: Refinement): Estimate {
    this.pieces = pieces;
    this.goal = goal;
    this.refinement = refinement;
    this.panels.count = this.holes = this.blur = 0;
    this.divergesAt = NaN;
    this.started = false;
    if (this.approaches.size > 0) this.approaches.clear();
    try {
      for (let i = 0; i < pieces.length; i++) this.start(i);
      this.started = true;
      return this.estimate(this.refine());
    } catch (cause) {
      if (cause instanceof NotFinite) return failed(this.panels.width, 'not-finite', [cause.x]);
      rethrowUnlessBudget(cause);
      return this.started ? this.estimate('budget-spent') : failed(this.panels.width, 'budget-spent');
    }
  }

  private start(index: number): void {
    const { panels } = this;
    const piece = this.pieces[index];
    const { edges } = piece;
    const count = edges.length - 1;
    const first = panels.count * panels.size;
    panels.reserve(count * (panels.points + 2));
    for (let i = 1; i < count; i++) panels.x[i - 1] = edges[i];
    if (count > 1) piece.sampler.sample(panels.x, count - 1, panels.f);
    let points = 0;
    for (let i = 0; i < count; i++) {
      const row = panels.append();
      const { data } = panels;
      data[row + LEFT] = edges[i];
      data[row + RIGHT] = edges[i + 1];
      data[row + PIECE] = index;
      data[row + panels.atLeft] = data[row + panels.atRight] = NaN;
      if (i > 0) panels.keep(row + panels.atLeft, panels.f, (i - 1) * panels.stride);
      if (i < count - 1) panels.keep(row + panels.atRight, panels.f, i * panels.stride);
      points = panels.place(row, points);
    }
    piece.sampler.sample(panels.x, points, panels.f);
    for (let i = 0, at = 0, row = first; i < count; i++, row += panels.size) {
      at = panels.measure(row, at, piece);
      panels.data[row + STREAK] = 0;
      panels.data[row + TRUST] = this.refinement.vigilant ? FAINT : SUBSTANTIAL;
    }
  }

  private get allowed(): number {
    return allowedError(this.goal, norm(this.value), this.magnitude);
  }

  private refine(): Estimate['status'] {
    const { heap } = this;
    for (;;) {
      this.review();
      const urgent = heap.size > 0 && heap.highest === Infinity;
      if (!urgent && this.error + this.inherited <= this.allowed) return 'converged';
      if (!urgent && this.hopeless) return 'roundoff';
      // The running sums lose their digits as the error falls.
      const stale = 1e-10 * this.error;
      do {
        if (this.panels.count >= this.refinement.mostPanels) return 'budget-spent';
        this.divide(heap.pop());
        if (!Number.isNaN(this.divergesAt)) return 'divergent';
      } while (
        heap.size > 0 &&
        (heap.highest === Infinity ||
          (this.error + this.inherited > this.allowed && this.error > stale && !this.hopeless))
      );
    }
  }

  private get hopeless(): boolean {
    const fixed = this.settled + this.inherited;
    return this.heap.size === 0 || (fixed > this.allowed && this.error - this.settled < fixed);
  }

  /** Sums afresh, and ranks all panels. */
  private review(): void {
    const { data, count, size } = this.panels;
    for (let c = 0; c < this.value.length; c++) this.value[c] = 0;
    this.magnitude = this.inherited = this.heap.size = 0;
    this.error = this.settled = this.blur;
    for (let row = 0; row < count * size; row += size) this.tally(data, row, 1);
    for (let row = 0; row < count * size; row += size) this.rank(row);
  }

  private tally(data: Float64Array, row: number, sign: number): void {
    for (let c = 0; c < this.value.length; c++) this.value[c] += sign * data[row + VALUE + c];
    this.error += sign * data[row + ERROR];
    this.magnitude += sign * data[row + MAGNITUDE];
    this.inherited += sign * data[row + INHERITED];
  }

  /** Below this width, the outermost nodes of a half would fall on its edges. */
  private narrowest(x: number): number {
    return Math.max((8 * EPSILON * Math.abs(x)) / (1 + this.panels.rule.nodes[0]), 1e-280);
  }

  private rank(row: number): void {
    const { data } = this.panels;
    const error = data[row + ERROR];
    if (!Number.isNaN(data[row + HOLE])) this.heap.push(row, Infinity);
    else if (
      error <= 2 * data[row + NOISE] ||
      data[row + RIGHT] - data[row + LEFT] < this.narrowest(data[row + LEFT])
    )
      this.settled += error;
    else
      this.heap.push(row, data[row + ROUGH] && error > data[row + TRUST] * this.magnitude ? Infinity : error);
  }

  /** A jump or singularity in a panel that bisection has failed to resolve, or NaN. */
  private singularPoint(row: number, piece: Piece): number {
    const { panels } = this;
    const { data } = panels;
    if (!Number.isNaN(data[row + HOLE])) {
      if (++this.holes > MOST_HOLES) throw new NotFinite(this.toX(row, data[row + HOLE]));
      return data[row + HOLE];
    }
    if (
      data[row + STREAK] % 4 !== 2 ||
      panels.isOpen(row + panels.atLeft) ||
      panels.isOpen(row + panels.atRight)
    )
      return NaN;
    // It may lie a few bits beyond an edge, which is then moved onto it.
    const low = data[row + LEFT] - 8 * EPSILON * Math.abs(data[row + LEFT]);
    const high = data[row + RIGHT] + 8 * EPSILON * Math.abs(data[row + RIGHT]);
    return locate(piece.sampler, low, high, panels.x, panels.f);
  }

  /** Replaces a panel by two. The left one takes its row. */
  private divide(row: number): void {
    const { panels, parent } = this;
    const { atLeft, atCentre, atRight, size, width } = panels;
    const piece = this.pieces[panels.data[row + PIECE]];
    const singular = this.singularPoint(row, piece);
    const other = panels.append();
    const { data } = panels;
    for (let k = 0; k < size; k++) parent[k] = data[other + k] = data[row + k];
    const bisects = Number.isNaN(singular);
    let cut = singular;
    const nearLeft = singular - parent[LEFT] < this.narrowest(singular) / 4;
    const nearRight = parent[RIGHT] - singular < this.narrowest(singular) / 4;
    if (bisects || (Number.isNaN(parent[HOLE]) && (nearLeft || nearRight))) {
      cut = parent[LEFT] / 2 + parent[RIGHT] / 2;
      for (let c = 0; c < width; c++)
        data[row + atRight + c] = data[other + atLeft + c] = parent[atCentre + c];
      if (nearLeft) [data[row + LEFT], data[row + atLeft]] = [singular, NaN];
      else if (nearRight) [data[other + RIGHT], data[other + atRight]] = [singular, NaN];
    } else data[row + atRight] = data[other + atLeft] = NaN;
    data[row + RIGHT] = data[other + LEFT] = cut;

    const approach = this.approaches.size > 0 ? this.approaches.get(row) : undefined;
    if (approach) this.approaches.delete(row);
    try {
      piece.sampler.sample(panels.x, panels.place(other, panels.place(row, 0)), panels.f);
      panels.measure(other, panels.measure(row, 0, piece), piece);
      this.judge(row, other, bisects, approach);
      this.judge(other, row, bisects, approach);
    } catch (cause) {
      data.set(parent, row);
      panels.count--;
      throw cause;
    }
    if (!bisects && Number.isNaN(parent[HOLE])) {
      // An edge next to a singularity says nothing about the height of a jump.
      const height = Math.min(
        norm(parent, atLeft, width) + norm(parent, atRight, width),
        (500 * parent[MAGNITUDE]) / (parent[RIGHT] - parent[LEFT]),
      );
      this.blur += EPSILON * Math.abs(singular) * height;
    }
    this.tally(parent, 0, -1);
    this.tally(data, row, 1);
    this.tally(data, other, 1);
    this.rank(row);
    this.rank(other);
  }

  /** Compares a new half with its sibling and its parent. */
  private judge(row: number, sibling: number, bisected: boolean, before?: Approach): void {
    const { panels, parent } = this;
    const { data } = panels;
    // A half that keeps so much of the error of a rough panel may look smooth only by chance.
    if (
      parent[ROUGH] &&
      !data[row + ROUGH] &&
      data[row + RULE_ERROR] > 1e-4 * parent[RULE_ERROR] &&
      data[row + RULE_ERROR] > 2 * data[row + NOISE]
    )
      data[row + ERROR] = Math.max(10 * data[row + ERROR], parent[RULE_ERROR] / 4);
    const alone =
      bisected && data[row + ROUGH] === 1 && data[sibling + RULE_ERROR] < 0.01 * data[row + RULE_ERROR];
    const isLeft = row < sibling;
    const open = panels.isOpen(row + (isLeft ? panels.atLeft : panels.atRight));
    const streak = (data[row + STREAK] = alone ? parent[STREAK] + 1 : 0);
    const piece = this.pieces[data[row + PIECE]];
    const width = data[row + RIGHT] - data[row + LEFT];
    const { edges } = piece;
    const wide = this.refinement.vigilant && 24 * width > edges[edges.length - 1] - edges[0];
    const unproven =
      data[row + RULE_ERROR] > 0.98 * parent[RULE_ERROR] || !bisected || (open && streak === 1);
    data[row + TRUST] = wide ? FAINT : unproven ? SUBSTANTIAL : Infinity;
    if (!open || !alone || (piece.wave && piece.wave.turns(width) > 2)) return;

    const approach = before ?? new Approach(panels.width);
    const change = zeros(panels.width);
    for (let c = 0; c < change.length; c++)
      change[c] =
        data[row + VALUE + c] + data[sibling + VALUE + c] - (parent[VALUE + c] - approach.correction[c]);
    const end = {
      sampler: withWave(piece),
      at: data[row + (isLeft ? LEFT : RIGHT)],
      reach: isLeft ? width : -width,
    };
    approach.step(change, end, data[row + RULE_ERROR], data[row + NOISE], this.allowed / 100);
    for (let c = 0; c < change.length; c++) data[row + VALUE + c] += approach.correction[c];
    data[row + ERROR] = approach.error;
    if (approach.error < data[row + RULE_ERROR]) data[row + TRUST] = Infinity;
    else if (approach.grows) data[row + TRUST] = Math.min(data[row + TRUST], SUBSTANTIAL);
    if (approach.diverges || (approach.grows && width < this.narrowest(end.at)))
      this.divergesAt = this.toX(row, end.at);
    this.approaches.set(row, approach);
  }

  private toX(row: number, t: number): number {
    return this.pieces[this.panels.data[row + PIECE]].toX?.(t) ?? t;
  }

  private estimate(status: Estimate['status']): Estimate {
    if (status !== 'converged') this.review();
    const value = [];
    for (let c = 0; c < this.value.length; c++) value.push(this.value[c]);
    const { magnitude, inherited } = this;
    const estimate: Estimate = { value, error: this.error + inherited, magnitude, inherited, status };
    if (status === 'converged' && !this.refinement.details) return estimate;
    const panels = range(this.panels.count).map((i) => this.part(i * this.panels.size));
    panels.sort((a, b) => b.error - a.error);
    if (this.refinement.details) estimate.panels = panels;
    if (status === 'divergent') return { ...estimate, error: Infinity, where: [this.divergesAt] };
    return status === 'converged'
      ? estimate
      : { ...estimate, where: [panels[0].left / 2 + panels[0].right / 2] };
  }

  private part(row: number): Part {
    const { data, width } = this.panels;
    const ends = [this.toX(row, data[row + LEFT]), this.toX(row, data[row + RIGHT])];
    return {
      left: Math.min(...ends),
      right: Math.max(...ends),
      value: Array.from(data.subarray(row + VALUE, row + VALUE + width)),
      error: data[row + ERROR] + data[row + INHERITED],
    };
  }
}
