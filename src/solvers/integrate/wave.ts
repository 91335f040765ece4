/** The weights cos ωx and sin ωx, integrated exactly against the polynomial through a panel's nodes. */
import { gaussLegendre, legendreTransform, perOrder } from '../../math/gauss';
import { barycentricWeights, lagrangeBasis } from '../../math/interpolation';
import { panelRule } from './panel-rule';

/** Row k gives the coefficient of Pₖ from the values at the Kronrod nodes. */
const expansion = perOrder((points): Float64Array[] => {
  const { nodes } = panelRule(points);
  const barycentric = barycentricWeights(nodes);
  const toGauss = Array.from(gaussLegendre(points).nodes, (x) => lagrangeBasis(nodes, barycentric, x));
  return legendreTransform(points).map((row) =>
    nodes.map((_, j) => row.reduce((total, entry, i) => total + entry * toGauss[i][j], 0)),
  );
});

/** cos and sin of a · b, with the rounding error of the product put back (Dekker). */
function phase(a: number, b: number): [cos: number, sin: number] {
  const upperHalf = (x: number): number => 134217729 * x - (134217729 * x - x);
  const [angle, a1, b1] = [a * b, upperHalf(a), upperHalf(b)];
  const rest = a1 * b1 - angle + a1 * (b - b1) + (a - a1) * b1 + (a - a1) * (b - b1) || 0;
  const [cos, sin, restCos, restSin] = [Math.cos(angle), Math.sin(angle), Math.cos(rest), Math.sin(rest)];
  return [cos * restCos - sin * restSin, sin * restCos + cos * restSin];
}

/** j₀(x) … jₙ₋₁(x). The recurrence is stable upwards only below the order x; beyond it, ratios come from above. */
function sphericalBessel(n: number, x: number, cos: number, sin: number): number[] {
  const ratios = new Float64Array(2 * n + 30);
  for (let k = ratios.length - 2; k > x && x < n; k--) ratios[k] = 1 / ((2 * k + 1) / x - ratios[k + 1]);
  const j = [sin / x, (sin / x - cos) / x];
  for (let k = 2; k < n; k++) j.push(k > x ? ratios[k] * j[k - 1] : ((2 * k - 1) / x) * j[k - 1] - j[k - 2]);
  return j;
}

export class Wave {
  constructor(
    readonly kind: 'cos' | 'sin',
    readonly omega: number,
  ) {}

  at(x: number): number {
    return phase(this.omega, x)[this.kind === 'cos' ? 0 : 1];
  }

  /** Radians in a half-width. Up to 2, the ordinary rule serves for the product. */
  turns(half: number): number {
    return Math.abs(this.omega) * half;
  }

  /** The weights of the nodes, in units of the half-width, from ∫Pₖ(t) exp(iλt) dt = 2 iᵏ jₖ(λ). */
  weights(points: number, left: number, half: number): Float64Array {
    const omega = Math.abs(this.omega);
    const [cos, sin] = phase(omega, half);
    const [leftCos, leftSin] = phase(omega, left);
    const [re, im] = [leftCos * cos - leftSin * sin, leftSin * cos + leftCos * sin];
    const quarters = this.kind === 'cos' ? [re, -im, -re, im] : [im, re, -im, -re];
    const factor = this.kind === 'sin' && this.omega < 0 ? -2 : 2;
    const bessel = sphericalBessel(points, omega * half, cos, sin);
    const weights = new Float64Array(points);
    expansion(points).forEach((row, k) => {
      const moment = factor * quarters[k % 4] * bessel[k];
      for (let j = 0; j < points; j++) weights[j] += moment * row[j];
    });
    return weights;
  }
}
