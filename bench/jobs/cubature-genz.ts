import { Integral } from 'renorm';
import { type Job, expectClose } from '../job';

/** Genz's product peak, corner peak and Gaussian on the unit cube: integrand, dimension, tolerance, value. */
const FAMILIES: [(x: Float64Array) => number, number, number, number][] = [
  [
    (x) =>
      1 /
      ((6.548 ** -2 + (x[0] - 0.282) ** 2) *
        (6.09 ** -2 + (x[1] - 0.365) ** 2) *
        (5.363 ** -2 + (x[2] - 0.671) ** 2)),
    3,
    1e-7,
    3024.7472905406894,
  ],
  [
    (x) => (1 + 0.598 * x[0] + 0.964 * x[1] + 1.391 * x[2] + 1.047 * x[3]) ** -5,
    4,
    1e-6,
    0.00879913903482869,
  ],
  [
    (x) =>
      Math.exp(
        -(
          (2.822 * (x[0] - 0.319)) ** 2 +
          (1.573 * (x[1] - 0.534)) ** 2 +
          (2.564 * (x[2] - 0.16)) ** 2 +
          (1.252 * (x[3] - 0.433)) ** 2 +
          (1.788 * (x[4] - 0.353)) ** 2
        ),
      ),
    5,
    1e-5,
    0.15310664537681826,
  ],
];

const job: Job<number[]> = () => {
  const integrals = FAMILIES.map(([f, d, rel]) =>
    Integral.over(Array(d).fill(0), Array(d).fill(1)).of(f).tolerance({ abs: 0, rel }),
  );
  return {
    run: () => integrals.map((integral) => integral.runSync().value),
    check: (values) =>
      values.forEach((value, i) => expectClose(`Integral ${i}`, value, FAMILIES[i][3], FAMILIES[i][2])),
  };
};

export default job;
