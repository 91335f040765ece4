/** Finding a jump or singularity, and extrapolating towards one. */
import { EpsilonTable } from '../../math/epsilon';
import { EPSILON, type Sampler, hypot, norm, sampleAt, zeros } from './estimate';

const grid = (): number[] => zeros(9);

/**
 * The point in [low, high] where f jumps or is unbounded, to the last bit; NaN if f turns out to be continuous.
 * It follows the largest second difference on ever finer grids. They are dyadic, so that the last holds every double.
 */
export function locate(
  sampler: Sampler,
  low: number,
  high: number,
  x: Float64Array,
  f: Float64Array,
): number {
  const { width, stride } = sampler;
  let step = 2 ** Math.ceil(Math.log2((high - low) / 7));
  let start = Math.floor(low / step) * step;
  const finest = Math.max((EPSILON / 4) * Math.max(Math.abs(low), Math.abs(high)), 1e-300);
  const least =
    low < 0 && high > 0 ? finest : (EPSILON / 4) * Math.min(Math.abs(low), Math.abs(high)) || finest;
  const clamped = (k: number): number => Math.min(Math.max(start + k * step, low), high);
  let values = Array.from({ length: width }, grid);
  let spare = Array.from({ length: width }, grid);
  for (let peak = 0, fresh = 9; ; fresh = 4) {
    for (let i = 0; i < fresh; i++) x[i] = clamped(fresh === 9 ? i : 2 * i + 1);
    sampler.sample(x, fresh, f);
    for (let i = 0; i < fresh; i++) {
      if (!(norm(f, i * stride, width) < Infinity)) return x[i];
      for (let c = 0; c < width; c++) values[c][fresh === 9 ? i : 2 * i + 1] = f[i * stride + c];
    }
    let largest = 0;
    let worst = 0;
    for (let k = 1; k < 8; k++) {
      let bend = 0;
      for (let c = 0; c < width; c++)
        bend = hypot(bend, Math.abs(values[c][k - 1] - 2 * values[c][k] + values[c][k + 1]));
      if (bend <= largest) continue;
      largest = bend;
      worst = k;
    }
    peak = Math.max(peak, largest);
    if (!(largest > peak / 24)) return NaN;
    if (step <= least) return clamped(worst);
    const first = Math.min(Math.max(worst - 2, 0), 4);
    for (let c = 0; c < width; c++) for (let k = 0; k < 5; k++) spare[c][2 * k] = values[c][first + k];
    const used = values;
    values = spare;
    spare = used;
    start += first * step;
    step /= 2;
  }
}

/** An end of the range, or a break point, and the signed width of the panel that touches it. */
export interface End {
  readonly sampler: Sampler;
  readonly at: number;
  readonly reach: number;
}

const OCTAVES = 4;
const PROBES_AT_ONCE = 8;

/**
 * Probes far below the last panel, at distances d that fall by 16. For a power law or a logarithm, the masses
 * d · (f(d) − f(d/16)) fall geometrically. Hands them to `visit` until it says false or rounding takes over.
 */
function descend({ sampler, at, reach }: End, component: number, visit: (mass: number) => boolean): void {
  const nearest = Math.max(64 * EPSILON * Math.abs(at), 1e-280);
  let previous = NaN;
  for (let d = reach / 64; Math.abs(d) > nearest;) {
    const points = [];
    for (; points.length < PROBES_AT_ONCE && Math.abs(d) > nearest; d /= 2 ** OCTAVES) points.push(at + d);
    const values = sampleAt(sampler, points);
    for (let i = 0; i < points.length; i++) {
      const value = values[i * sampler.stride + component];
      const noise = sampler.stride > sampler.width ? values[i * sampler.stride + sampler.width] : 0;
      const change = value - previous;
      if (
        !Number.isFinite(value) ||
        (change !== 0 && Math.abs(change) < 100 * (EPSILON * Math.abs(value) + noise))
      )
        return;
      if (!Number.isNaN(previous) && !visit(change * Math.abs(points[i] - at) * 2 ** OCTAVES)) return;
      previous = value;
    }
  }
}

/** The mass below the depth at which the power law changes; 0 if it holds until the rest is negligible. */
function unconfirmedMass(end: End, component: number, expected: number, negligible: number): number {
  let [last, lastPower, firstPower, doubt] = [NaN, NaN, NaN, 0];
  // A steeper law than the bisections have shown means that f is regular down there.
  const steepest = expected + 0.3;
  descend(end, component, (mass) => {
    const power = Math.log2(last / mass) / OCTAVES;
    if (Number.isNaN(firstPower)) firstPower = lastPower = power;
    const holds = power > 0.002 && power > 0.7 * firstPower && Math.abs(power - lastPower) < 0.05;
    const rest = (50 * Math.abs(last)) / Math.min(Math.max(lastPower || 0, 0.002), 1);
    if (!Number.isNaN(last) && !holds) doubt = rest;
    if (firstPower > steepest) doubt = Infinity;
    [last, lastPower] = [mass, power];
    return doubt === 0 && mass !== 0 && !(rest < negligible);
  });
  return doubt;
}

/** Whether the masses fail to fall over 80 decades, or as far as doubles reach. */
function neverFalls(end: End, component: number): boolean {
  let [first, count, falls] = [NaN, 0, false];
  descend(end, component, (mass) => {
    if (count++ === 0) first = mass;
    falls = !(mass / first > 0.9);
    return !falls && count < 66;
  });
  return count > 1 && !falls;
}

/** The changes that successive bisections towards an end make to one component of the total. */
class Changes {
  table = new EpsilonTable();
  private terms = 0;
  total = 0;
  last = NaN;
  ratio = NaN;
  /** How many of the latest ratios lay between 0 and 1, and how many were 1 or more. */
  shrinking = 0;
  growing = 0;
  doubt = NaN;

  add(change: number): void {
    // A table that has learnt a law in doubt would hold on to it, so a new one starts, with new probes.
    if (this.doubt > 0 && this.terms >= 7)
      [this.table, this.terms, this.doubt] = [new EpsilonTable(), 0, NaN];
    if (this.terms++ === 0) this.table.add(this.total);
    this.ratio = change / this.last;
    this.shrinking = this.ratio > 0 && this.ratio < 0.999 ? this.shrinking + 1 : 0;
    this.growing = this.ratio >= 0.999 ? this.growing + 1 : 0;
    this.last = change;
    this.table.add((this.total += change));
  }
}

/** Bisection towards an end. It extrapolates only while the changes shrink geometrically and deep probes agree. */
export class Approach {
  /** To be added to the rule's value on the panel at the end, which then has `error`. */
  readonly correction: number[];
  error = 0;
  diverges = false;
  private readonly components: Changes[];

  constructor(width: number) {
    this.correction = zeros(width);
    this.components = this.correction.map(() => new Changes());
  }

  /** `change` is both halves less the whole. `ruleError` and `noise` are those of the half at the end. */
  step(change: readonly number[], end: End, ruleError: number, noise: number, negligible: number): void {
    const size = norm(change);
    this.error = 0;
    this.components.forEach((changes, c) => {
      changes.add(change[c]);
      const { table, ratio, shrinking, growing } = changes;
      const tail = shrinking > 0 ? (2 * Math.abs(change[c]) * ratio) / (1 - ratio) : 0;
      const minor = Math.abs(change[c]) < 1e-6 * size;
      let error = minor ? Math.max(tail, 10 * Math.abs(change[c])) : Math.max(tail, ruleError);
      this.correction[c] = 0;
      if (growing % 12 === 11 && !minor) this.diverges ||= neverFalls(end, c);
      // Sums of slowly falling terms magnify both noise and what the table has yet to remove.
      const extrapolated = (2 * table.error + noise) / (1 - ratio);
      if (shrinking >= 3 && extrapolated < error / 10) {
        if (Number.isNaN(changes.doubt))
          changes.doubt = unconfirmedMass(end, c, -Math.log2(ratio), negligible);
        const total = extrapolated + changes.doubt + negligible;
        if (total < error) [error, this.correction[c]] = [total, table.limit - changes.total];
      }
      this.error = hypot(this.error, error);
    });
  }

  get grows(): boolean {
    return this.components.some(({ growing }) => growing >= 3);
  }
}
