/** Rules on samples. `widths[i]` is the signed distance from sample i to sample i + 1. */
import { gaussLegendre } from './gauss';
import { barycentricWeights, lagrangeBasis } from './interpolation';
import { product, range, sum } from './lists';

/** The integral over each interval. */
export type IntervalRule = (y: readonly number[], widths: readonly number[]) => number[];

export const trapezoids: IntervalRule = (y, widths) => widths.map((h, i) => (h * (y[i] + y[i + 1])) / 2);

/** Over the width h between `near` and `middle`, for the parabola that also meets `far`, g further on. */
const underParabola = (near: number, middle: number, far: number, h: number, g: number): number =>
  (h / 6) * (((2 * h + 3 * g) / (h + g)) * near + (h / g + 3) * middle - (h / g) * (h / (h + g)) * far);

/** Pairs of intervals share a parabola. One left over takes that of the last three samples. */
export const parabolas: IntervalRule = (y, widths) =>
  widths.length < 2
    ? trapezoids(y, widths)
    : widths.map((h, i) =>
        i % 2 === 0 && i + 1 < widths.length
          ? underParabola(y[i], y[i + 1], y[i + 2], h, widths[i + 1])
          : underParabola(y[i + 1], y[i], y[i - 1], h, widths[i - 1]),
      );

/** The next row of Romberg's table, from the trapezoid sum at half the step. */
export function rombergRow(above: readonly number[], trapezoid: number): number[] {
  const row = [trapezoid];
  above.forEach((coarse, j) => row.push(row[j] + (row[j] - coarse) / (4 ** (j + 1) - 1)));
  return row;
}

/** For 2ᵏ + 1 samples a `step` apart. */
export function rombergOfSamples(y: readonly number[], step: number): number {
  let row: number[] = [];
  for (let stride = y.length - 1; stride >= 1; stride /= 2) {
    const taken = y.filter((_, i) => i % stride === 0);
    row = rombergRow(row, stride * step * (sum(taken) - (y[0] + y[y.length - 1]) / 2));
  }
  return row[row.length - 1];
}

/** ∫f = Δ Σ weights[i] f(xᵢ) + errorCoefficient Δ^(errorOrder + 1) f^(errorOrder)(ξ), with Δ the mean spacing. */
export interface NewtonCotes {
  readonly weights: number[];
  readonly errorCoefficient: number;
  readonly errorOrder: number;
}

/** For positions from 0 to their count less one. Gauss integrates the Lagrange basis, which is well conditioned. */
export function newtonCotes(positions: readonly number[]): NewtonCotes {
  const n = positions.length - 1;
  const gauss = gaussLegendre(n + 2);
  const points = Array.from(gauss.nodes, (t) => (n / 2) * (1 + t));
  const integral = (values: number[]): number => (n / 2) * sum(values.map((y, k) => gauss.weights[k] * y));
  const barycentric = barycentricWeights(positions);
  const bases = points.map((x) => lagrangeBasis(positions, barycentric, x));
  const gains = n % 2 === 0 && positions.every((r, i) => r === i);
  const errorOrder = n + (gains ? 2 : 1);
  const remainder = points.map((x) => product(positions.map((r) => x - r)) * (gains ? x - n / 2 : 1));
  return {
    weights: positions.map((_, i) => integral(bases.map((basis) => basis[i]))),
    errorCoefficient: integral(remainder) / product(range(errorOrder).map((k) => k + 1)),
    errorOrder,
  };
}
