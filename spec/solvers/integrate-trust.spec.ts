import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Integral } from '../../src';
import { noise, seeds } from '../support';

const RUNS = Number(process.env.RENORM_RUNS ?? 400);

/** Each family gives a feature at c in (0, 1) and its integral, from a number u in (0, 1). */
const width = (u) => 10 ** (-3 + 1.3 * u);
const power = (c, p) => [(x) => Math.abs(x - c) ** p, (c ** (p + 1) + (1 - c) ** (p + 1)) / (p + 1)];
const FAMILIES = {
  'Gaussian peak': (c, u) => [
    (x) => Math.exp(-(((x - 0.13 - 0.74 * c) / width(u)) ** 2)),
    width(u) * Math.sqrt(Math.PI),
  ],
  'Lorentzian peak': (c, u) => [
    (x) => width(u) / ((x - c) ** 2 + width(u) ** 2),
    Math.atan(c / width(u)) + Math.atan((1 - c) / width(u)),
  ],
  'sech² peak': (c, u) => [
    (x) => Math.cosh((x - c) / width(u)) ** -2,
    width(u) * (Math.tanh(c / width(u)) + Math.tanh((1 - c) / width(u))),
  ],
  kink: (c, u) => [
    (x) => Math.exp((-0.1 * Math.abs(x - c)) / width(u)),
    10 * width(u) * (2 - Math.exp((-0.1 * c) / width(u)) - Math.exp((-0.1 * (1 - c)) / width(u))),
  ],
  cusp: (c, u) => power(c, 0.05 + 2.5 * u),
  jump: (c, u) => [(x) => (x > c ? Math.exp(u * x) : 0), (Math.exp(u * c) * Math.expm1(u * (1 - c))) / u],
  'inner singularity': (c, u) => power(c, -0.8 * u),
  logarithm: (c) => [(x) => -Math.log(Math.abs(x - c)), 1 - c * Math.log(c) - (1 - c) * Math.log(1 - c)],
  'end singularity': (c, u) => power(Math.round(c), -0.95 * u),
  'power times logarithm': (c, u) => [(x) => -Math.log(x) * x ** (-0.9 * u), (1 - 0.9 * u) ** -2],
  'near singularity': (c, u) => {
    const [shift, p] = [10 ** (-14 * c), 1 - 0.9 * u];
    return [(x) => (x + shift) ** (p - 1), ((1 + shift) ** p - shift ** p) / p];
  },
};

describe('the error estimate covers the true error', () => {
  it.each(Object.keys(FAMILIES))('of a random %s', (name) => {
    let successes = 0;
    fc.assert(
      fc.property(seeds, (seed) => {
        const next = noise(seed);
        const uniform = () => (next() + 1) / 2;
        const [c, u] = [uniform(), uniform()];
        const [feature, area] = FAMILIES[name](c, u);
        const [height, length, rel] = [
          10 ** (20 * next()),
          2 ** Math.round(30 * next()),
          10 ** (-7 + 3 * next()),
        ];
        const background = next() > 0 ? 0 : 10 ** next();
        const exact = height * length * (area + background * Math.sin(1));
        const { value, error, status } = Integral.over(0, length)
          .of((x) => height * (feature(x / length) + background * Math.cos(x / length)))
          .tolerance({ rel })
          .runSync({ allowUnconverged: true });
        if (status === 'converged') successes++;
        expect(Math.abs(value - exact), `${[c, u, background, rel, status]}`).toBeLessThanOrEqual(
          error + 4e-15 * exact,
        );
      }),
      { numRuns: RUNS },
    );
    expect(successes).toBeGreaterThan(0.9 * RUNS);
  });
});

it('finds mass at any scale of a half line', () => {
  fc.assert(
    fc.property(fc.integer({ min: -250, max: 250 }), (tenths) => {
      const scale = 10 ** (tenths / 10);
      const { value } = Integral.over(0, Infinity)
        .of((x) => Math.exp(-((x / scale - 9) ** 2)))
        .runSync();
      expect(value / scale).toBeCloseTo(Math.sqrt(Math.PI), 7);
    }),
  );
});

it('is not lured into the digits that a formula loses at a limit', () => {
  expect(
    Integral.over(0, 1)
      .of((x) => (1 - Math.cos(x)) / x ** 2)
      .runSync().value,
  ).toBeCloseTo(0.946083070367183 - 1 + Math.cos(1), 8);
});

it('copes with a singularity one bit beside the edge of a panel', () => {
  for (const c of [0.3, 0.6, 0.7])
    expect(
      Integral.over(0, 0.8)
        .of((x) => Math.abs(x - c) ** -0.5)
        .runSync().value,
    ).toBeCloseTo(2 * (Math.sqrt(c) + Math.sqrt(0.8 - c)), 7);
});

it('finds a second peak far out on the line', () => {
  fc.assert(
    fc.property(fc.integer({ min: 1, max: 1000 }), (c) => {
      const { value } = Integral.over(-Infinity, Infinity)
        .of((x) => Math.exp(-x * x) + Math.exp(-((x - c) ** 2)))
        .runSync();
      expect(value).toBeCloseTo(2 * Math.sqrt(Math.PI), 7);
    }),
  );
});

it('looks again where several variables show only zeros, and steps round a singular point', () => {
  const cube = Integral.over([-1, -1, -1], [1, 1, 1]);
  const ball = cube.of((x) => Number(Math.hypot(...x.map((y) => y - 0.3)) < 0.2)).tolerance({ rel: 0.02 });
  expect(ball.runSync().value).toBeCloseTo((4 * Math.PI * 0.2 ** 3) / 3, 3);
  const spot = Integral.over([0, 0], [1, 1]).of((x) =>
    Math.exp(-((x[0] - 0.27) ** 2 + (x[1] - 0.73) ** 2) / 16e-8),
  );
  expect(spot.runSync().value / 16e-8).toBeCloseTo(Math.PI, 6);
  const coulomb = cube.of((x) => 1 / Math.hypot(...x)).tolerance({ rel: 1e-4 });
  expect(coulomb.runSync().value).toBeCloseTo(12 * Math.log(2 + Math.sqrt(3)) - 2 * Math.PI, 2);
});

it('sees a jump anywhere in a cube', () => {
  fc.assert(
    fc.property(seeds, (seed) => {
      const next = noise(seed);
      const [a, b] = [0.6 + 0.4 * next(), 0.6 + 0.4 * next()];
      const { value } = Integral.over([0, 0, 0], [1, 1, 1])
        .of((x) => (x[0] < a && x[1] < b ? Math.exp(x[2]) : 0))
        .tolerance({ rel: 1e-5 })
        .runSync();
      expect(Math.abs(value / (a * b * (Math.E - 1)) - 1)).toBeLessThan(1e-5);
    }),
    { numRuns: RUNS / 10 },
  );
});
