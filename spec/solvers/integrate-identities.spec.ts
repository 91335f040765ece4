import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Integral, Interpolant, Ode, complex, quadrature } from '../../src';
import { range, sum } from '../../src/math/lists';
import { primitivePolynomials, randomBits, randomDirections, sobol } from '../../src/math/point-sets';
import { expectNear, noise, seeds } from '../support';

const forAll = (check, numRuns = 25) =>
  fc.assert(
    fc.property(seeds, (seed) => void check(noise(seed))),
    { numRuns },
  );
const whole = (next, least, most) => least + Math.floor(((next() + 1) / 2) * (most - least + 1));
const bumpy = (next) => {
  const [a, k, c] = [next(), 9 * next(), next()];
  return (x) => Math.exp(a * x) * (2 + Math.sin(k * x)) + 0.01 / ((x - c) ** 2 + 1e-3);
};
const integral = (f, a = -1, b = 1) => Integral.over(a, b).of(f).tolerance({ rel: 1e-11 });
const value = (f, a, b) => integral(f, a, b).runSync().value;

describe('rules', () => {
  it('have positive weights and are exact to their degree', () =>
    forAll((next) => {
      const n = whole(next, 1, 40);
      for (const [{ nodes, weights }, degree] of [
        [quadrature.gauss(n), 2 * n - 1],
        [quadrature.gaussKronrod(n), 3 * n + 1],
      ]) {
        expect(Math.min(...weights)).toBeGreaterThan(0);
        const moments = range(degree + 1).map((k) => sum(nodes.map((x, i) => weights[i] * x ** k)));
        expectNear(
          moments,
          moments.map((_, k) => (k % 2 ? 0 : 2 / (k + 1))),
          1e-14,
        );
      }
    }));

  it('on samples end their cumulative form on the total', () =>
    forAll((next) => {
      const x = range(whole(next, 2, 20)).map((i) => i + 0.4 * next());
      const y = x.map(next);
      const last = ({ data }) => data.at(-1);
      expectNear(
        [last(quadrature.cumulativeSimpson(y, { x })), last(quadrature.cumulativeTrapezoid(y, { x }))],
        [quadrature.simpson(y, { x }), quadrature.trapezoid(y, { x })],
        1e-14,
      );
    }));

  it('put one of 2ᵏ Sobol points into each of 2ᵏ strips', () =>
    forAll((next) => {
      const [count, random] = [2 ** whole(next, 1, 9), randomBits(whole(next, 0, 1e9))];
      const set = sobol(randomDirections(primitivePolynomials(11), random), next() > 0 ? random : undefined);
      const points = new Float64Array(12 * count);
      for (let i = 0; i < count; i++) set(points, 12 * i);
      for (const j of range(12))
        expect(new Set(range(count).map((i) => Math.floor(count * points[12 * i + j]))).size).toBe(count);
    }));
});

describe('an integral', () => {
  it('adds over a split, changes sign with its limits, and scales exactly', () =>
    forAll((next) => {
      const [f, c, s] = [bumpy(next), next(), 2 ** whole(next, -40, 8)];
      const total = value(f, -1, 1);
      expectNear([value(f, -1, c) + value(f, c, 1)], [total], 1e-10);
      expect([
        -value(f, 1, -1),
        value((x) => s * f(x), -1, 1) / s,
        value((x) => f(x / s), -s, s) / s,
      ]).toEqual([total, total, total]);
    }));

  it('is the same in every form, and counts its evaluations', () =>
    forAll((next) => {
      const [plain, max, domain] = [bumpy(next), whole(next, 1, 70), Integral.over(-1, 1)];
      let calls = 0;
      const f = (x) => (calls++, plain(x));
      const batch = (x, out) => {
        expect(x.shape[0]).toBeLessThanOrEqual(max);
        for (let i = 0; i < x.shape[0]; i++) out.set(i, f(x.get(i)));
      };
      const forms = [
        domain.of(f),
        domain.inPlace().of((x, out) => (out[0] = f(x))),
        domain.batch({ max }).of(batch),
      ];
      const results = forms.map((form) => form.runSync());
      expect(results).toEqual(forms.map(() => ({ ...results[0], evaluations: calls / 3 })));
      calls = 0;
      expect(domain.of((x) => complex(f(x), x)).runSync().evaluations).toBe(calls);
    }));

  it('has panels that tile the range and add up', () =>
    forAll((next) => {
      const f = bumpy(next);
      const result = integral((x) => f(x) / Math.sqrt(x), 0, 2)
        .details()
        .runSync();
      const panels = result.panels.toSorted((a, b) => a.left - b.left);
      expect([0, ...panels.map(({ right }) => right)]).toEqual([...panels.map(({ left }) => left), 2]);
      expectNear([sum(panels.map((panel) => panel.value))], [result.value], 1e-14);
    }));

  it('with a weight equals the explicit product', () =>
    forAll((next) => {
      const [f, omega, alpha, beta, pole] = [bumpy(next), 200 * next(), 0.5 + next(), 1 + next(), 3 + next()];
      for (const [weight, w] of [
        [{ kind: 'cos', omega }, (x) => Math.cos(omega * x)],
        [{ kind: 'sin', omega }, (x) => Math.sin(omega * x)],
        [{ kind: 'cauchy', pole }, (x) => 1 / (x - pole)],
        [
          { kind: 'algebraic', alpha, beta, log: 'upper' },
          (x) => (1 + x) ** alpha * (1 - x) ** beta * Math.log(1 - x),
        ],
      ]) {
        const [weighted, explicit] = [integral(f).weight(weight), integral((x) => f(x) * w(x))].map(
          (each) => each.tolerance({ abs: 1e-9 }).runSync().value,
        );
        expectNear([weighted], [explicit], 2e-9);
      }
    }));

  it('is the same by every method', () =>
    forAll((next) => {
      const f = bumpy(next);
      for (const method of [
        { kind: 'gauss-kronrod', points: 2 * whole(next, 3, 30) + 1 },
        'tanh-sinh',
        'romberg',
        { kind: 'gauss', points: 700 },
      ])
        expectNear([integral(f).method(method).runSync().value], [value(f, -1, 1)], 1e-10);
    }, 8));
});

describe('a solution', () => {
  it("keeps Robertson's total", () =>
    forAll((next) => {
      const k = 0.04 * 2 ** next();
      const { y, statistics } = Ode.of((t, [a, b, c], dy) =>
        dy.set([1e4 * b * c - k * a, k * a - 1e4 * b * c - 3e7 * b * b, 3e7 * b * b]),
      )
        .from(0, [1, 0, 0])
        .to(1e5)
        .runSync();
      expect(sum([...y.data])).toBeCloseTo(1, 11);
      expect(statistics.stiffSteps).toBeGreaterThan(0);
      expect(statistics.steps).toBeLessThan(1000);
    }, 5));

  it("keeps Kepler's energy between steps too, and returns when run backwards", () =>
    forAll((next) => {
      const start = [1, 0, 0.2 * next(), 1 + 0.2 * next()];
      const energy = ([x, y, u, v]) => (u * u + v * v) / 2 - 1 / Math.hypot(x, y);
      const kepler = Ode.of((t, [x, y, u, v], dy) =>
        dy.set([u, v, -x / Math.hypot(x, y) ** 3, -y / Math.hypot(x, y) ** 3]),
      );
      for (const method of ['explicit', 'stiff']) {
        const there = kepler.from(0, start).to(7).method(method).dense().runSync();
        expectNear(
          [energy(there.y.data), energy(there.at(3 + next()).data)],
          [energy(start), energy(start)],
          1e-7,
        );
        expectNear(kepler.from(7, there.y.data).to(0).method(method).runSync().y.data, start, 1e-5);
      }
    }, 5));

  it('is the same with a dense, banded or given Jacobian', () =>
    forAll((next) => {
      const start = range(12).map(next);
      const heat = Ode.of((t, y, dy) =>
        y.forEach((u, i) => (dy[i] = 300 * ((y[i - 2] ?? 0) - 2 * u + (y[i + 1] ?? 0)) - u ** 3)),
      )
        .from(0, start)
        .to(0.02)
        .method('stiff');
      const banded = heat.band({ lower: 2, upper: 1 });
      const given = banded.jacobian((t, y, set) =>
        y.forEach((u, i) => {
          set(i, i, -600 - 3 * u * u);
          for (const j of [i - 2, i + 1]) if (j in y) set(i, j, 300);
        }),
      );
      const [dense, ...others] = [heat, banded, given].map((each) => each.runSync());
      for (const other of others) {
        expectNear(other.y.data, dense.y.data, 1e-8);
        expect(other.statistics.evaluations).toBeLessThan(dense.statistics.evaluations);
      }
    }, 5));
});

describe('an interpolant', () => {
  it('reproduces its nodes, and polynomials of its degree', () =>
    forAll((next) => {
      const degree = whole(next, 1, 9);
      const coefficients = range(degree + 1).map(next);
      const p = (x) => coefficients.reduce((total, c) => total * x + c);
      const [x, few, at] = [
        range(21).map((i) => i / 10 - 1),
        range(degree + 1).map((i) => Math.cos((Math.PI * i) / degree)),
        range(9).map(next),
      ];
      for (const [q, nodes] of [
        [Interpolant.equispaced(x, x.map(p), { degree }), x],
        [Interpolant.barycentric(few, few.map(p)), few],
      ]) {
        expect(nodes.map((node) => q.at(node))).toEqual(nodes.map(p));
        expectNear(
          at.map((point) => q.at(point)),
          at.map(p),
          1e-12,
        );
      }
    }));

  it('of Chebyshev pieces is within its error', () =>
    forAll((next) => {
      const [f, c] = [bumpy(next), next()];
      const q = Interpolant.chebyshev((x) => [complex(f(x), Math.abs(x - c))], -1, 1, {
        tolerance: { abs: 1e-8 },
      });
      for (const x of [c, ...range(50).map(next)]) {
        const { re, im } = q.at(x);
        expect(Math.max(Math.abs(re.get(0) - f(x)), Math.abs(im.get(0) - Math.abs(x - c)))).toBeLessThan(
          1e-8,
        );
      }
    }));
});
