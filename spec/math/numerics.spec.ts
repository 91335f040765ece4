import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { complex } from '../../src/math/complex';
import { eigensystem, eigenvalues, singularValues } from '../../src/math/eigen';
import { HARMONIC_NAMES, harmonicOverlap } from '../../src/math/harmonics';
import { IntegerSpan } from '../../src/math/integer-span';
import { range, sum } from '../../src/math/lists';
import { Matrix } from '../../src/math/matrix';
import { quantile } from '../../src/math/quantile';
import { Bracket } from '../../src/math/roots';
import { dormandPrince } from '../../src/math/runge-kutta';
import { IDENTITY } from '../../src/math/vec3';
import { expectNear, noise, seeds } from '../support';

const randomMatrix = (n: number, seed: number, density = 1) => {
  const x = noise(seed);
  return Matrix.of(n, n, () => (Math.abs(x()) < density ? complex(x(), x()) : complex(0)));
};

describe('dense algebra', () => {
  it('diagonalizes Hermitian matrices, sparse and degenerate ones too', () =>
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 24 }),
        seeds,
        fc.constantFrom(1, 0.1, 0.02),
        (n, seed, density) => {
          const half = randomMatrix(n, seed, density);
          const a = half.plus(half.adjoint());
          const { values, vectors } = eigensystem(a);
          expect(
            a
              .times(vectors)
              .plus(vectors.times(Matrix.diagonal(values)), -1)
              .norm(),
          ).toBeLessThan(1e-12);
          expect(vectors.adjoint().times(vectors).plus(Matrix.identity(n), -1).norm()).toBeLessThan(1e-12);
          expectNear(eigenvalues(a), values.toSorted(), 1e-13);
        },
      ),
    ));

  it('rebuilds a matrix from its singular values', () =>
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 10 }), seeds, (n, seed) => {
        const a = randomMatrix(n, seed);
        const { values, left, right } = singularValues(a);
        expect(left.times(Matrix.diagonal(values)).times(right.adjoint()).plus(a, -1).norm()).toBeLessThan(
          1e-12,
        );
      }),
    ));
});

it('takes quantiles as if the values were sorted', () =>
  fc.assert(
    fc.property(fc.array(fc.integer({ min: -5, max: 5 }), { minLength: 2 }), fc.nat(), (values, pick) => {
      const [sorted, i] = [Float64Array.from(values).sort(), pick % (values.length - 1)];
      expect(quantile(Float64Array.from(values), (i + 0.75) / values.length)).toBeCloseTo(
        0.75 * sorted[i] + 0.25 * sorted[i + 1],
        10,
      );
    }),
  ));

it('reduces vectors that differ by a member of an integer span to the same one', () => {
  const vector = fc.array(fc.integer({ min: -4, max: 4 }), { minLength: 4, maxLength: 4 });
  fc.assert(
    fc.property(vector, vector, vector, fc.integer({ min: -3, max: 3 }), (a, b, x, k) => {
      const span = new IntegerSpan();
      [a, b].forEach((member) => span.include(member.map((value) => 2 * value)));
      expect(span.reduce(x.map((value, i) => value + 2 * k * a[i] - 2 * b[i])).join()).toBe(
        span.reduce(x).join(),
      );
      expect(span.reduce([x[0] + 1, ...x.slice(1)]).join()).not.toBe(span.reduce(x).join());
    }),
  );
});

it('has orthonormal harmonics', () => {
  for (const a of HARMONIC_NAMES)
    for (const b of HARMONIC_NAMES) expect(harmonicOverlap(a, IDENTITY, b)).toBeCloseTo(a === b ? 1 : 0, 13);
});

it('finds a bracketed root', () => {
  const f = (x: number) => x ** 9 - 2;
  const bracket = new Bracket(0, f(0), 3, f(3));
  for (let i = 0; i < 60; i++) bracket.update(f(bracket.guess));
  expect(bracket.guess).toBeCloseTo(2 ** (1 / 9), 12);
});

it("has Dormand and Prince's orders in the step, the estimate and the interpolant", () => {
  const { nodes, weights, error, interpolate } = dormandPrince;
  const moment = (row: readonly number[], power: number) => sum(row.map((w, s) => w * nodes[s] ** power));
  expectNear(weights.map(sum), nodes, 1e-14);
  expectNear(
    range(5).map((p) => moment(weights[6], p)),
    range(5).map((p) => 1 / (p + 1)),
    1e-14,
  );
  expectNear(
    range(4).map((p) => moment(error, p)),
    [0, 0, 0, 0],
    1e-14,
  );
  expectNear(
    range(4).map((p) => moment(interpolate(0.3), p)),
    range(4).map((p) => 0.3 ** (p + 1) / (p + 1)),
    1e-14,
  );
});
