/** Gauss rules and their Kronrod extensions on [−1, 1], computed on first use. Nodes ascend. */

export interface Rule {
  readonly nodes: Float64Array;
  readonly weights: Float64Array;
}

export interface KronrodRule extends Rule {
  /** Those of the embedded Gauss rule, whose nodes have the odd indices. */
  readonly gaussWeights: Float64Array;
}

/** Remembers what is made for each order. */
export function perOrder<T>(make: (order: number) => T): (order: number) => T {
  const made: T[] = [];
  return (order) => (made[order] ??= make(order));
}

/** The Legendre polynomials P₀ … Pₙ at x, and their derivatives. */
export function legendre(n: number, x: number): { values: number[]; slopes: number[] } {
  const values = [1, x];
  const slopes = [0, 1];
  for (let k = 1; k < n; k++) {
    values.push(((2 * k + 1) * x * values[k] - k * values[k - 1]) / (k + 1));
    slopes.push(slopes[k - 1] + (2 * k + 1) * values[k]);
  }
  return { values, slopes };
}

/** `step` gives f/f′. */
export function newtonRoot(start: number, step: (x: number) => number): number {
  let x = start;
  for (let i = 0, change = 1; i < 50 && Math.abs(change) > 1e-15; i++) x -= change = step(x);
  return x;
}

/** Completes a rule from its lower half, so that it is exactly symmetric. */
function symmetricRule(count: number, lower: (i: number) => [node: number, weight: number]): Rule {
  const [nodes, weights] = [new Float64Array(count), new Float64Array(count)];
  for (let i = 0; 2 * i < count; i++) {
    const [x, weight] = lower(i);
    const mirror = count - 1 - i;
    [nodes[i], nodes[mirror]] = i === mirror ? [0, 0] : [x, -x];
    weights[i] = weights[mirror] = weight;
  }
  return { nodes, weights };
}

/** n points, exact to degree 2n − 1. */
export const gaussLegendre = perOrder((n): Rule =>
  symmetricRule(n, (i) => {
    const x = newtonRoot(-Math.cos((Math.PI * (i + 0.75)) / (n + 0.5)), (at) => {
      const { values, slopes } = legendre(n, at);
      return values[n] / slopes[n];
    });
    return [x, 2 / ((1 - x) * (1 + x) * legendre(n, x).slopes[n] ** 2)];
  }),
);

/** The cᵢ of Stieltjes' polynomial Σ cᵢ Pₙ₊₁₋₂ᵢ, whose product with Pₙ is orthogonal to all degrees up to n. */
function stieltjesCoefficients(n: number): number[] {
  const central = [1];
  for (let m = 1; m <= 2 * n + 2; m++) central.push((central[m - 1] * (2 * m - 1)) / (2 * m));
  const triple = (b: number, c: number): number => {
    const s = (n + b + c) / 2;
    return (central[s - n] * central[s - b] * central[s - c]) / ((2 * s + 1) * central[s]);
  };
  const coefficients = [1];
  for (let k = 1; 2 * k <= n + 1; k++) {
    const known = coefficients.reduce((total, c, i) => total + c * triple(n + 1 - 2 * i, 2 * k - 1), 0);
    coefficients.push(-known / triple(n + 1 - 2 * k, 2 * k - 1));
  }
  return coefficients;
}

/** The 2n + 1 points that extend the Gauss rule of n, exact to degree 3n + 1. */
export const gaussKronrod = perOrder((n): KronrodRule => {
  const gauss = gaussLegendre(n);
  const coefficients = stieltjesCoefficients(n);
  const series = (terms: number[]): number =>
    coefficients.reduce((total, c, i) => total + c * terms[n + 1 - 2 * i], 0);
  const rule = symmetricRule(2 * n + 1, (i) => {
    const k = i >> 1;
    if (i % 2 === 1) {
      const { values, slopes } = legendre(n + 1, gauss.nodes[k]);
      return [gauss.nodes[k], gauss.weights[k] + 2 / ((n + 1) * slopes[n] * series(values))];
    }
    const start = Math.cos((Math.acos(gauss.nodes[k - 1] ?? -1) + Math.acos(gauss.nodes[k] ?? 1)) / 2);
    const x = newtonRoot(start, (at) => {
      const { values, slopes } = legendre(n + 1, at);
      return series(values) / series(slopes);
    });
    const { values, slopes } = legendre(n + 1, x);
    return [x, 2 / ((n + 1) * values[n] * series(slopes))];
  });
  return { ...rule, gaussWeights: gauss.weights };
});

/** Row k, applied to values at the n Gauss nodes, gives the coefficient of Pₖ in their polynomial. */
export const legendreTransform = perOrder((n): Float64Array[] => {
  const { nodes, weights } = gaussLegendre(n);
  const atNodes = Array.from(nodes, (x) => legendre(n, x).values);
  return atNodes.map((_, k) => weights.map((weight, j) => (k + 0.5) * weight * atNodes[j][k]));
});
