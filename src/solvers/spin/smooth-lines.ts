/** The propagators of the smooth cutoff, and quadrature over the loops that they form. */
import type { Axis } from '../../ir/spin/axis';
import { gaussLegendre } from '../../math/gauss';

/** A real, odd function of frequency on one kind of site. */
export type Line = (frequency: number) => number;

/** g = 1/(1/g₀ + Σ) with g₀ = (1 − exp(−ω²/Λ²))/ω, and ∂g/∂(1/Λ) at fixed Σ. */
export function linesOf(
  cutoff: number,
  axis: Axis,
  selfEnergy: Float64Array,
): { full: Line; singleScale: Line } {
  const bare = (w: number): number => {
    const x = (w / cutoff) ** 2;
    return x > 40 ? 1 / w : x < 1e-8 ? w / cutoff ** 2 : (1 - Math.exp(-x)) / w;
  };
  return {
    full: (w) => {
      const g = bare(w);
      return g / (1 + g * axis.odd(selfEnergy, w));
    },
    singleScale: (w) =>
      (((2 * w) / cutoff) * Math.exp(-((w / cutoff) ** 2))) / (1 + bare(w) * axis.odd(selfEnergy, w)) ** 2,
  };
}

export interface HalfRule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

/** `count` nodes on (0, ∞) for an integrand with structure of the given width at `peak`, and a tail of 1/v². */
export function peakRule(peak: number, width: number, count: number): HalfRule {
  const span = Math.asinh(peak / width);
  const below = span > 0 ? Math.min(count >> 1, Math.ceil((count * (span + 0.3)) / (span + 5))) : 0;
  const rule = { nodes: new Float64Array(count), weights: new Float64Array(count) };
  const [inner, outer] = [gaussLegendre(Math.max(below, 1)), gaussLegendre(count - below)];
  for (let i = 0; i < below; i++) {
    const growth = Math.exp((span * (1 + inner.nodes[i])) / 2);
    rule.nodes[i] = peak - (width * (growth - 1 / growth)) / 2;
    rule.weights[i] = (width * (growth + 1 / growth) * span * inner.weights[i]) / 4;
  }
  for (let i = below; i < count; i++) {
    const x = outer.nodes[i - below];
    rule.nodes[i] = peak + (width * (1 + x)) / (1 - x);
    rule.weights[i] = (2 * width * outer.weights[i - below]) / (1 - x) ** 2;
  }
  return rule;
}

/** Sums of products of two lines, of which the upper has the frequency v + Ω/2 and the lower v − Ω/2. */
export type Bubble = readonly (readonly [upper: readonly Line[], lower: readonly Line[]])[];

/** Writes factor · weight · bubble / 2π as [node][kind of the upper line][of the lower], from `start` on. */
export function weigh(
  target: Float32Array | Float64Array,
  start: number,
  rule: HalfRule,
  transfer: number,
  bubble: Bubble,
  factor: number,
): void {
  const kinds = bubble[0][0].length;
  target.fill(0, start, start + rule.nodes.length * kinds ** 2);
  for (const [upper, lower] of bubble)
    for (let node = 0; node < rule.nodes.length; node++)
      for (let b = 0; b < kinds; b++) {
        const second =
          (factor * rule.weights[node] * lower[b](rule.nodes[node] - transfer / 2)) / (2 * Math.PI);
        for (let a = 0; a < kinds; a++)
          target[start + (node * kinds + a) * kinds + b] +=
            upper[a](rule.nodes[node] + transfer / 2) * second;
      }
}
