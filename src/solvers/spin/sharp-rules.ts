/** Quadrature over the loop frequency ω where both |ω| and |ω + Ω| exceed a sharp cutoff. */
import type { SharpFrequencies } from '../../ir/spin/meshes';
import { gaussLegendre } from '../../math/gauss';

export type Node = readonly [frequency: number, weight: number];

/** SpinParser's rule: on each interval by itself, with the mesh points inside it, and nothing beyond the mesh. */
function trapezoid(mesh: readonly number[], cutoff: number, transfer: number): Node[] {
  const top = mesh[mesh.length - 1];
  const signed = [...mesh.map((w) => -w).reverse(), ...mesh];
  const intervals = [
    [-top, -transfer - cutoff],
    [cutoff - transfer, -cutoff],
    [cutoff, top],
  ];
  return intervals.flatMap(([start, end]) => {
    const points = end > start ? [start, ...signed.filter((w) => w > start && w < end), end] : [];
    return points.map((w, i): Node => [w, ((points[i + 1] ?? w) - (points[i - 1] ?? w)) / 2]);
  });
}

/** Gauss rules in variables that straighten the propagators: Λ/y² out to infinity, and a logistic one between the two poles. */
function mappedGauss(count: number, cutoff: number, transfer: number): Node[] {
  const { nodes, weights } = gaussLegendre(count);
  const outer = Array.from(nodes, (x, i): Node => [
    (4 * cutoff) / (1 + x) ** 2,
    (8 * cutoff * weights[i]) / (1 + x) ** 3,
  ]);
  const span = transfer > 2 * cutoff ? Math.log(transfer / cutoff - 1) : 0;
  const inner = Array.from(span > 0 ? nodes : [], (x, i): Node => {
    const share = 1 / (1 + Math.exp(-span * x));
    return [-transfer * share, span * weights[i] * transfer * share * (1 - share)];
  });
  return [...outer.map(([w, weight]): Node => [-transfer - w, weight]), ...inner, ...outer];
}

/** `refinement` multiplies the number of Gauss nodes. */
export const loopRule = (
  { mesh, nodes }: SharpFrequencies,
  cutoff: number,
  transfer: number,
  refinement: number = 1,
): Node[] =>
  nodes === undefined ? trapezoid(mesh, cutoff, transfer) : mappedGauss(refinement * nodes, cutoff, transfer);

export const mostNodes = ({ mesh, nodes }: SharpFrequencies): number =>
  nodes === undefined ? 2 * mesh.length + 6 : 3 * nodes;
