/** Algebraic and Cauchy weights, turned into ordinary integrands. */
import type { Weight } from '../../ir/integrate/integral';
import { type Sampler, sampleAt, weigh } from './estimate';
import type { Piece } from './panels';
import { evenEdges, substituted, withCuts } from './pieces';

type Algebraic = Extract<Weight, { kind: 'algebraic' }>;

/**
 * (x − a)^α (b − x)^β with its logarithms, between `stops`. Next to an end, the distance to it is L uᵖ with
 * p = 1/(1 + α), which cancels a negative power and keeps all the digits of that distance.
 */
export function algebraicPieces(
  sampler: Sampler,
  stops: readonly number[],
  { alpha, beta, log }: Algebraic,
  panels: number,
): Piece[] {
  const [a, b] = [stops[0], stops[stops.length - 1]];
  const lower = { at: a, sign: 1, power: alpha, log: log === 'lower' || log === 'both' };
  const upper = { at: b, sign: -1, power: beta, log: log === 'upper' || log === 'both' };
  const factor = (end: typeof lower, d: number): number => d ** end.power * (end.log ? Math.log(d) : 1);
  const share = Math.max(panels, 4);
  const inner = [
    a + (stops[1] - a) / share,
    ...stops.slice(1, -1),
    b - (b - stops[stops.length - 2]) / share,
  ];

  const nextTo = (end: typeof lower, other: typeof lower, length: number): Piece => {
    const p = 1 / (1 + Math.min(end.power, 0));
    const layers = p > 8 ? [1, 4, 16, 40].map((k) => Math.exp(-k / p)) : [];
    const scale = p * length ** (1 + end.power);
    return substituted(
      sampler,
      withCuts([0, 1], layers),
      (u) => end.at + end.sign * length * u ** p,
      (u) =>
        scale *
        u ** Math.max(end.power, 0) *
        (end.log ? Math.log(length) + p * Math.log(u) : 1) *
        factor(other, b - a - length * u ** p),
    );
  };
  const weight = (x: number): number => factor(lower, x - a) * factor(upper, b - x);
  return [
    nextTo(lower, upper, inner[0] - a),
    ...inner
      .slice(1)
      .map((right, i) => substituted(sampler, evenEdges(inner[i], right, panels), (x) => x, weight)),
    nextTo(upper, lower, b - inner[inner.length - 1]),
  ];
}

/**
 * An integrand whose integral is the principal value of f/(x − pole), and its break points. In a window about the
 * pole, f(pole) is subtracted and its exact integral is spread evenly. Undefined if f(pole) is not finite.
 */
export function principalValue(
  sampler: Sampler,
  a: number,
  b: number,
  pole: number,
): { sampler: Sampler; points: number[] } | undefined {
  const { width, stride } = sampler;
  const inside = pole > a && pole < b;
  const residue = inside ? sampleAt(sampler, [pole]) : new Float64Array(stride);
  if (!residue.every(Number.isFinite)) return undefined;
  const reach = Math.min(pole - a, b - pole, Math.abs(pole) || 1);
  const [low, high] = b - a < Infinity ? [a, b] : [pole - reach, pole + reach];
  const spread = Math.log((high - pole) / (pole - low)) / (high - low);
  const sample: Sampler['sample'] = (x, count, out) => {
    sampler.sample(x, count, out);
    for (let i = 0; i < count; i++) {
      const subtracts = inside && x[i] >= low && x[i] <= high;
      for (let c = 0; subtracts && c < width; c++) out[i * stride + c] -= residue[c];
      weigh(sampler, out, i, 1 / (x[i] - pole));
      for (let c = 0; subtracts && c < width; c++) out[i * stride + c] += residue[c] * spread;
    }
  };
  return { sampler: { width, stride, sample }, points: inside ? [low, pole, high] : [] };
}
