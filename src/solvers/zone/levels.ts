/**
 * The distribution of the levels on a mesh, compressed to a few nodes in each bin of energy. It sums any function
 * that is analytic over several bins as the mesh would, so that further frequencies cost nearly nothing.
 */
import type { Bloch } from '../../ir/zone/bloch';
import { MOMENTS } from '../../kernels/zone/rules';
import { gaussLegendre } from '../../math/gauss';
import { inner } from '../../math/real-matrix';

export interface Levels {
  readonly energies: Float64Array;
  readonly weights: Float64Array;
}

export interface Bins {
  readonly lowest: number;
  readonly width: number;
  readonly count: number;
}

export const MOST_BINS = 2 ** 15;

/** Interpolation on a bin converges as ρ^−MOMENTS, where ρ is four times the strip over the bin's width. */
export function binsFor({ bounds: [lowest, highest] }: Bloch, strip: number, precision: number): Bins {
  const rho = Math.max(8, (1000 / precision) ** (1 / MOMENTS));
  const width = 2 ** Math.floor(Math.log2((4 * strip) / rho));
  return { lowest, width, count: Math.floor((highest - lowest) / width) + 1 };
}

const { nodes } = gaussLegendre(MOMENTS);

/** The coefficients of the powers in each node's Lagrange polynomial. */
const LAGRANGE = Array.from(nodes, (own) =>
  Array.from(nodes)
    .filter((node) => node !== own)
    .reduce((p, node) => [...p, 0].map((c, i) => ((p[i - 1] ?? 0) - node * c) / (own - node)), [1]),
);

export function levelsOf({ lowest, width, count }: Bins, moments: Float64Array): Levels {
  const [energies, weights]: number[][] = [[], []];
  for (let bin = 0; bin < count; bin++) {
    if (moments[bin * MOMENTS] === 0) continue;
    const own = Array.from(moments.subarray(bin * MOMENTS, (bin + 1) * MOMENTS));
    nodes.forEach((node, j) => {
      energies.push(lowest + width * (bin + (node + 1) / 2));
      weights.push(inner(LAGRANGE[j], own));
    });
  }
  return { energies: Float64Array.from(energies), weights: Float64Array.from(weights) };
}
