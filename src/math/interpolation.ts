/** Polynomial interpolation. Values lie node by node, `width` numbers each. */

/** Writes the interpolated components at x into `out`. */
export type Evaluator = (x: number, out: Float64Array) => void;

/** wⱼ ∝ 1/∏(xⱼ − xₖ), the largest of modulus 1. Exponents are kept apart, so that no product overflows. */
export function barycentricWeights(nodes: ArrayLike<number>): Float64Array {
  const exponents = new Float64Array(nodes.length);
  const mantissas = exponents.map((_, j) => {
    let product = 1;
    for (let k = 0; k < nodes.length; k++) {
      if (k !== j) product *= nodes[j] - nodes[k];
      if (Math.abs(product) > 1e-5 && Math.abs(product) < 1e5) continue;
      const exponent = Math.round(Math.log2(Math.abs(product)));
      product /= 2 ** exponent;
      exponents[j] += exponent;
    }
    return product;
  });
  const least = exponents.reduce((a, b) => Math.min(a, b));
  const weights = mantissas.map((mantissa, j) => 2 ** (least - exponents[j]) / mantissa);
  const largest = weights.reduce((most, weight) => Math.max(most, Math.abs(weight)), 0);
  return weights.map((weight) => weight / largest);
}

/** The Lagrange polynomials of the nodes at x. */
export function lagrangeBasis(
  nodes: ArrayLike<number>,
  weights: ArrayLike<number>,
  x: number,
  basis: Float64Array = new Float64Array(nodes.length),
): Float64Array {
  let total = 0;
  for (let j = 0; j < basis.length; j++) {
    total += basis[j] = weights[j] / (x - nodes[j]);
    if (!Number.isFinite(basis[j])) return basis.fill(0).fill(1, j, j + 1);
  }
  for (let j = 0; j < basis.length; j++) basis[j] /= total;
  return basis;
}

/** out = Σⱼ basis[j] · values[first + j] */
export function combine(basis: Float64Array, values: Float64Array, first: number, out: Float64Array): void {
  const width = out.length;
  for (let c = 0; c < width; c++) out[c] = basis[0] * values[first * width + c];
  for (let j = 1; j < basis.length; j++) {
    const factor = basis[j];
    const at = (first + j) * width;
    for (let c = 0; c < width; c++) out[c] += factor * values[at + c];
  }
}

export function barycentric(nodes: Float64Array, weights: Float64Array, values: Float64Array): Evaluator {
  const basis = new Float64Array(nodes.length);
  return (x, out) => combine(lagrangeBasis(nodes, weights, x, basis), values, 0, out);
}

/** (−1)ʲ binomial(degree, j) */
export function equispacedWeights(degree: number): Float64Array {
  const weights = new Float64Array(degree + 1).fill(1);
  for (let j = 1; j <= degree; j++) weights[j] = (-weights[j - 1] * (degree + 1 - j)) / j;
  return weights;
}

/** Through the degree + 1 nearest of equispaced nodes, slid inwards at the ends. */
export function localEquispaced(nodes: Float64Array, degree: number, values: Float64Array): Evaluator {
  const last = nodes.length - 1;
  const step = (nodes[last] - nodes[0]) / last;
  const weights = equispacedWeights(degree);
  const window = weights.map((_, j) => j);
  const basis = new Float64Array(degree + 1);
  return (x, out) => {
    let position = (x - nodes[0]) / step;
    if (nodes[Math.round(position)] === x) position = Math.round(position);
    const first = Math.max(0, Math.min(Math.floor(position - (degree - 1) / 2), last - degree));
    combine(lagrangeBasis(window, weights, position - first, basis), values, first, out);
  };
}

/** The index of the interval between ascending edges that holds x; the first or last for x outside. */
export function intervalOf(edges: ArrayLike<number>, x: number): number {
  let low = 0;
  for (let high = edges.length - 1; high - low > 1;) {
    const middle = (low + high) >> 1;
    if (x < edges[middle]) high = middle;
    else low = middle;
  }
  return low;
}
