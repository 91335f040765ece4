/** The constants of Radau IIA collocation, computed for an odd number s of stages. Matrices are s × s, row by row. */
import { BandMatrix } from '../../../math/banded';
import { type Complex, ONE, ZERO, add, complex, conj, mul, scale, sub } from '../../../math/complex';
import { legendre, newtonRoot, perOrder } from '../../../math/gauss';
import { barycentricWeights, lagrangeBasis } from '../../../math/interpolation';
import { range } from '../../../math/lists';

export interface RadauScheme {
  /** 0 and the stages' fractions of the step, with their barycentric weights. */
  readonly knots: Float64Array;
  readonly barycentric: Float64Array;
  /** Of the matrix that differentiates the collocation polynomial: the real one, then one of each conjugate pair. */
  readonly eigenvalues: readonly Complex[];
  /** The columns of `toStages` are the real eigenvector, then the real and minus the imaginary part of the others. */
  readonly toStages: Float64Array;
  readonly toModes: Float64Array;
  /** Two fractions of the step at which the defect is taken, with the stages' weights in the polynomial and its slope. */
  readonly checks: readonly {
    readonly theta: number;
    readonly value: Float64Array;
    readonly slope: Float64Array;
  }[];
}

const divide = (a: Complex, b: Complex): Complex => scale(mul(a, conj(b)), 1 / (b.re ** 2 + b.im ** 2));
const horner = (ascending: readonly Complex[], z: Complex): Complex =>
  ascending.reduceRight((total, c) => add(mul(total, z), c), ZERO);

/** All roots of a polynomial, by Durand and Kerner's iteration. */
function rootsOf(ascending: readonly Complex[], radius: number): Complex[] {
  const roots = ascending
    .slice(1)
    .map((_, k) => complex(radius * Math.cos(k + 0.4), radius * Math.sin(k + 0.4)));
  for (let sweep = 0; sweep < 60; sweep++)
    roots.forEach((z, k) => {
      const slope = roots.reduce(
        (total, other, j) => (j === k ? total : mul(total, sub(z, other))),
        ascending[roots.length],
      );
      roots[k] = sub(z, divide(horner(ascending, z), slope));
    });
  return roots;
}

export const radauScheme = perOrder((s): RadauScheme => {
  const nodes = range(s).map((i) => {
    const root = newtonRoot(Math.cos((2 * Math.PI * (s - 1 - i)) / (2 * s - 1)), (x) => {
      const { values, slopes } = legendre(s, x);
      return (values[s] - values[s - 1]) / (slopes[s] - slopes[s - 1]);
    });
    return (1 + root) / 2;
  });
  // An eigenvector holds a polynomial u with u(0) = 0 and u′ − λu ∝ M, where M vanishes at the nodes.
  const M = nodes.reduce((poly, c) => [...poly, 0].map((a, k) => (poly[k - 1] ?? 0) - c * a), [1]);
  const characteristic = M.map((a, k) =>
    complex(range(k).reduce((total, j) => total * (j + 1), a)),
  ).reverse();
  const roots = rootsOf(characteristic, 2 * s).sort((a, b) => a.im - b.im);
  const eigenvalues = roots.slice((s - 1) / 2);
  const columns = eigenvalues.flatMap((lambda, m) => {
    const u = [ONE];
    for (let k = s - 1; k >= 0; k--) u.unshift(add(complex(M[k]), divide(scale(u[0], k + 1), lambda)));
    const vector = nodes.map((c) => divide(horner(u, complex(c)), horner(u, ONE)));
    return m === 0 ? [vector.map(({ re }) => re)] : [vector.map(({ re }) => re), vector.map(({ im }) => -im)];
  });
  const transposed = new BandMatrix(s);
  transposed.re.set(columns.flat());
  transposed.factorize();
  const toModes = new Float64Array(s * s);
  for (let i = 0; i < s; i++) {
    toModes[i * s + i] = 1;
    transposed.solve(toModes, i * s);
  }
  const knots = Float64Array.from([0, ...nodes]);
  const barycentric = barycentricWeights(knots);
  const middle = (knots[(s - 1) / 2] + knots[(s + 1) / 2]) / 2;
  const basis = lagrangeBasis(knots, barycentric, middle);
  const logSlope = knots.reduce((total, c) => total + 1 / (middle - c), 0);
  return {
    knots,
    barycentric,
    eigenvalues,
    toStages: Float64Array.from(range(s * s), (k) => columns[k % s][Math.floor(k / s)]),
    toModes,
    checks: [
      {
        theta: 0,
        value: new Float64Array(s),
        slope: knots.map((c, j) => -barycentric[j] / barycentric[0] / c).slice(1),
      },
      {
        theta: middle,
        value: basis.slice(1),
        slope: basis.map((l, j) => l * (logSlope - 1 / (middle - knots[j]))).slice(1),
      },
    ],
  };
});
