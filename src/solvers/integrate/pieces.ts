/** How a range is cut into its first panels: scans for the scales of the integrand, and changes of variable. */
import { range } from '../../math/lists';
import { EPSILON, type Sampler, norm, sampleAt, weigh } from './estimate';
import type { Piece } from './panels';

/** The distances that a scan samples, ascending. */
const octaves = (from: number, to: number, step: number): number[] =>
  range(Math.round((to - from) / step)).map((i) => 2 ** (from + i * step));

const SCANS = {
  coarse: () => [...octaves(-64, -16, 8), ...octaves(-16, 16, 2), ...octaves(16, 168, 16)],
  fine: () => [
    ...octaves(-120, -4, 2),
    ...octaves(-4, 5, 1 / 8),
    ...octaves(5, 10, 1 / 64),
    ...octaves(10, 14, 1 / 8),
    ...octaves(14, 162, 2),
  ],
  thorough: () => [...octaves(-400, -40, 1), ...octaves(-40, 40, 1 / 64), ...octaves(40, 162, 1)],
};

export type Thoroughness = keyof typeof SCANS;

const distances: Partial<Record<Thoroughness, number[]>> = {};

export interface Scan {
  /** Ascending distances at which to cut, around each maximum of d · |f(origin ± d)|. */
  readonly cuts: number[];
  /** How d · |f| and |f| have changed over the last decades. */
  readonly massFalls: boolean;
  readonly valueFalls: boolean;
}

/** Looks for the distances from `origin` at which the mass of the integrand lies. `reach` is signed. */
export function scan(sampler: Sampler, origin: number, reach: number, thoroughness: Thoroughness): Scan {
  const nearest = 1e6 * EPSILON * Math.abs(origin);
  const all = (distances[thoroughness] ??= SCANS[thoroughness]());
  const d = all.filter((each) => each > nearest && each < Math.abs(reach));
  const values = sampleAt(
    sampler,
    d.map((each) => origin + Math.sign(reach) * each),
  );
  const mass = d.map((each, i) => each * norm(values, i * sampler.stride, sampler.width));
  mass.forEach((m, i) => (mass[i] = m < Infinity ? m : 0));
  const largest = mass.reduce((a, b) => Math.max(a, b), 0);
  const isPeak = (m: number, i: number): boolean =>
    m > (1 + 1e-9) * mass[i - 1] && m >= mass[i + 1] && m > (d[i + 1] < 1.5 * d[i] ? 1e-13 : 1e-6) * largest;
  const peaks = range(d.length).filter((i) => isPeak(mass[i], i));
  const cuts = new Set<number>();
  for (const i of peaks) {
    cuts.add(d[i]);
    if (Math.min(mass[i - 1], mass[i + 1]) < 0.1 * mass[i]) cuts.add(d[i - 1]).add(d[i + 1]);
  }
  if (peaks.length > 0) {
    const [first, last] = [d[peaks[0]], d[peaks[peaks.length - 1]]];
    const ratio = thoroughness === 'coarse' ? 4 : 2;
    for (let cut = 2 ** Math.floor(Math.log2(first / 4)); cut <= 16 * last; cut *= ratio) cuts.add(cut);
  }
  const far = d.length - 1;
  const earlier = d.findLastIndex((each) => each < 1e-6 * d[far]);
  return {
    cuts: [...cuts].filter((cut) => cut > nearest && cut < Math.abs(reach)).sort((a, b) => a - b),
    massFalls: !(mass[far] > 1e-12 * largest && mass[far] > 0.999 * mass[earlier]),
    valueFalls: !(mass[far] > 0 && mass[far] / d[far] > (0.999 * mass[earlier]) / d[earlier]),
  };
}

/** The edges of `count` equal panels, or of fewer where doubles would not tell their nodes apart. */
export function evenEdges(a: number, b: number, count: number): number[] {
  const panels = b - a > 1e-10 * Math.abs(a) * count ? count : 1;
  const edges = [a];
  for (let i = 1; i < panels; i++) edges.push(a * (1 - i / panels) + b * (i / panels));
  edges.push(b);
  return edges;
}

/** The edges with the cuts among them, but for those that would leave a sliver. */
export function withCuts(edges: readonly number[], cuts: readonly number[]): number[] {
  const apart = (x: number, y: number): boolean => Math.abs(x - y) > 1e-10 * Math.abs(x);
  const sorted = cuts.toSorted((x, y) => x - y);
  const kept = sorted.filter(
    (x, i) => (i === 0 || apart(x, sorted[i - 1])) && edges.every((edge) => apart(x, edge)),
  );
  return [...edges, ...kept].sort((x, y) => x - y);
}

/** The integrand in the variable t, times each of `factors`, which are applied in turn lest their product overflow. */
export function substituted(
  sampler: Sampler,
  edges: readonly number[],
  toX: (t: number) => number,
  ...factors: ((t: number) => number)[]
): Piece {
  let x = new Float64Array(0);
  const sample: Sampler['sample'] = (t, count, out) => {
    if (x.length < count) x = new Float64Array(2 * count);
    for (let i = 0; i < count; i++) x[i] = toX(t[i]);
    sampler.sample(x, count, out);
    for (const factor of factors) for (let i = 0; i < count; i++) weigh(sampler, out, i, factor(t[i]));
  };
  return { sampler: { width: sampler.width, stride: sampler.stride, sample }, edges, toX };
}

/** From origin + start to infinity, by x = origin + start/t. */
export const tail = (sampler: Sampler, origin: number, start: number, panels: number): Piece =>
  substituted(
    sampler,
    evenEdges(0, 1, panels),
    (t) => origin + start / t,
    (t) => Math.abs(start) / t,
    (t) => 1 / t,
  );
