import { Integral } from 'renorm';
import { type Job, expectClose } from '../job';

/** Kahaner's battery without its three spikes and its staircase: integrand, limits, value. */
const BATTERY: [(x: number) => number, number, number, number][] = [
  [(x) => Math.exp(x), 0, 1, 1.7182818284590453],
  [(x) => (x >= 0.3 ? 1 : 0), 0, 1, 0.7],
  [(x) => Math.sqrt(x), 0, 1, 0.6666666666666666],
  [(x) => (23 / 25) * Math.cosh(x) - Math.cos(x), -1, 1, 0.47942822668880164],
  [(x) => 1 / (x ** 4 + x * x + 0.9), -1, 1, 1.582232963729673],
  [(x) => x ** 1.5, 0, 1, 0.4],
  [(x) => 1 / Math.sqrt(x), 0, 1, 2.0],
  [(x) => 1 / (1 + x ** 4), 0, 1, 0.866972987339911],
  [(x) => 2 / (2 + Math.sin(10 * Math.PI * x)), 0, 1, 1.1547005383792515],
  [(x) => 1 / (1 + x), 0, 1, 0.6931471805599453],
  [(x) => 1 / (1 + Math.exp(x)), 0, 1, 0.3798854930417225],
  [(x) => x / Math.expm1(x), 0, 1, 0.7775046341122482],
  [(x) => Math.sin(100 * Math.PI * x) / (Math.PI * x), 0, 1, 0.4989868086930455],
  [(x) => Math.sqrt(50) * Math.exp(-50 * Math.PI * x * x), 0, 10, 0.5],
  [(x) => 25 * Math.exp(-25 * x), 0, 10, 1.0],
  [(x) => 50 / (Math.PI * (2500 * x * x + 1)), 0, 10, 0.4993633810764567],
  [(x) => 50 * (Math.sin(50 * Math.PI * x) / (50 * Math.PI * x)) ** 2, 0, 1, 0.4989868086930455],
  [
    (x) =>
      Math.cos(
        Math.cos(x) + 3 * Math.sin(x) + 2 * Math.cos(2 * x) + 3 * Math.sin(2 * x) + 3 * Math.cos(3 * x),
      ),
    0,
    3.141592653589793,
    0.8386763426944296,
  ],
  [(x) => Math.log(x), 0, 1, -1.0],
  [(x) => 1 / (x * x + 1.005), -1, 1, 1.5643964440690499],
  [
    (x) => 4 * Math.PI ** 2 * x * Math.sin(20 * Math.PI * x) * Math.cos(2 * Math.PI * x),
    0,
    1,
    -0.6346651825433925,
  ],
  [(x) => 1 / (1 + (230 * x - 30) ** 2), 0, 1, 0.013492485649467773],
  [(x) => (x < 1 ? x + 1 : x <= 3 ? 3 - x : 2), 0, 5, 7.5],
];

const REPEATS = 100;

const job: Job<number[]> = () => {
  const prepared = BATTERY.map(([f, a, b]) =>
    Integral.over(a, b).of(f).tolerance({ abs: 0, rel: 1e-9 }).prepare(),
  );
  return {
    repeats: REPEATS,
    run: () => Array.from({ length: REPEATS }, () => prepared.map((integral) => integral().value))[0],
    check: (values) => values.forEach((value, i) => expectClose(`Integral ${i}`, value, BATTERY[i][3], 1e-9)),
  };
};

export default job;
