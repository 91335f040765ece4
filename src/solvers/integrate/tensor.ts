/** Products of Gauss rules over the unit cube, which beat any subdivision where the integrand is analytic. */
import { gaussLegendre, legendreTransform } from '../../math/gauss';
import { product, range } from '../../math/lists';
import {
  EPSILON,
  type Estimate,
  type Goal,
  type Sampler,
  distance,
  meets,
  norm,
  sampleAt,
  zeros,
} from './estimate';

const LINE_POINTS = 96;
const BATCH = 2048;

/** The Gauss order that a line along the axis needs for the relative error; Infinity unless it is clearly analytic. */
function orderAlong(sampler: Sampler, through: readonly number[], axis: number, error: number): number {
  const { width } = sampler;
  const { nodes, weights } = gaussLegendre(LINE_POINTS);
  const points = new Float64Array(LINE_POINTS * through.length);
  for (let i = 0, at = 0; i < LINE_POINTS; i++)
    for (let k = 0; k < through.length; k++) points[at++] = k === axis ? (1 + nodes[i]) / 2 : through[k];
  const f = sampleAt(sampler, points, LINE_POINTS);
  const mean = weights.reduce((total, w, i) => total + (w / 2) * norm(f, i * width, width), 0);
  if (!(mean > 0 && mean < Infinity)) return Infinity;
  const transform = legendreTransform(LINE_POINTS);
  for (let degree = LINE_POINTS - 1; degree > 0; degree--) {
    const row = transform[degree];
    // A rule misses about 1/√degree of the first term that it does not integrate.
    const allowed =
      mean *
      (degree < LINE_POINTS - 8 ? error * Math.sqrt(degree) : Math.max(Math.min(error / 10, 1e-7), 1e-12));
    for (let c = 0; c < width; c++) {
      let coefficient = 0;
      for (let i = 0; i < LINE_POINTS; i++) coefficient += row[i] * f[i * width + c];
      if (Math.abs(coefficient) > allowed) return degree < LINE_POINTS - 8 ? (degree >> 1) + 1 : Infinity;
    }
  }
  return 1;
}

function tensorSum(sampler: Sampler, orders: readonly number[]): Estimate {
  const { width } = sampler;
  const d = orders.length;
  const nodes = orders.map((n) => gaussLegendre(n).nodes.map((t) => (1 + t) / 2));
  const weights = orders.map((n) => gaussLegendre(n).weights.map((w) => w / 2));
  const [points, factors, f] = [d, 1, width].map((each) => new Float64Array((BATCH + orders[d - 1]) * each));
  const [index, x] = [new Int32Array(d), new Float64Array(d)];
  const [lastNodes, lastWeights] = [nodes[d - 1], weights[d - 1]];
  const value = zeros(width);
  let magnitude = 0;
  for (let rows = product(orders.slice(0, -1)); rows > 0;) {
    let count = 0;
    for (; rows > 0 && count < BATCH; rows--) {
      let factor = 1;
      for (let k = 0; k < d - 1; k++) {
        x[k] = nodes[k][index[k]];
        factor *= weights[k][index[k]];
      }
      for (let j = 0; j < lastNodes.length; j++, count++) {
        for (let k = 0; k < d - 1; k++) points[count * d + k] = x[k];
        points[count * d + d - 1] = lastNodes[j];
        factors[count] = factor * lastWeights[j];
      }
      for (let k = d - 2; k >= 0 && ++index[k] === orders[k]; k--) index[k] = 0;
    }
    sampler.sample(points, count, f);
    for (let c = 0; c < width; c++) {
      let total = 0;
      let size = 0;
      for (let i = 0; i < count; i++) {
        total += factors[i] * f[i * width + c];
        size += factors[i] * Math.abs(f[i * width + c]);
      }
      value[c] += total;
      magnitude += size;
    }
  }
  return { value, error: Infinity, magnitude, status: 'converged' };
}

/** Raises the orders until two grids agree. Undefined if that takes more than `most` points, or goes too slowly. */
export function tensorGauss(
  sampler: Sampler,
  dimension: number,
  goal: Goal,
  most: number,
): Estimate | undefined {
  const lines = [0.618034, 0.754878].map((step, i) =>
    range(dimension).map((k) => 0.1 + 0.8 * ((0.3 + 0.4 * i + k * step) % 1)),
  );
  const error = (goal.rel || 1e-6) / (2 * dimension);
  let orders = range(dimension).map((axis) =>
    Math.max(2, ...lines.map((through) => orderAlong(sampler, through, axis, error))),
  );
  let last: Estimate | undefined;
  for (; 2 * product(orders) <= most; orders = orders.map((n) => Math.ceil(1.12 * n))) {
    most -= product(orders);
    const next = tensorSum(sampler, orders);
    if (!(next.magnitude < Infinity)) return undefined;
    if (last) next.error = Math.max(distance(next.value, last.value), 20 * EPSILON * next.magnitude);
    if (meets(goal, next)) return next;
    if (last && next.error > last.error / 3) return undefined;
    last = next;
  }
  return undefined;
}
