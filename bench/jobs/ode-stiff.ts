import { Ode, type OdeResult } from 'renorm';
import { type Job, expectClose } from '../job';

/** Robertson's reactions and van der Pol's oscillator, with the method left to the default. */
const EQUATIONS = [
  Ode.of((t, y, dy) => {
    dy[0] = -0.04 * y[0] + 1e4 * y[1] * y[2];
    dy[1] = 0.04 * y[0] - 1e4 * y[1] * y[2] - 3e7 * y[1] ** 2;
    dy[2] = 3e7 * y[1] ** 2;
  })
    .from(0, [1, 0, 0])
    .at([0, 0.4, 40, 4000.0, 400000.0, 100000000000.0])
    .tolerance({ rel: 1e-8, abs: 1e-14 }),
  Ode.of((t, y, dy) => {
    dy[0] = y[1];
    dy[1] = 1000 * (1 - y[0] ** 2) * y[1] - y[0];
  })
    .from(0, [2, 0])
    .at([0, 500, 1000, 2000, 3000])
    .tolerance({ rel: 1e-8, abs: 1e-10 }),
];

const FINAL_STATES = [
  [2.083340149701294e-8, 8.333360770334785e-14, 0.9999999791665152],
  [-1.510606936744114, 0.0011783800007309057],
];

const job: Job<OdeResult[]> = () => ({
  run: () => EQUATIONS.map((equation) => equation.runSync()),
  check: (results) =>
    results.forEach(({ y }, i) =>
      FINAL_STATES[i].forEach((exact, c) => expectClose(`y[${c}] of equation ${i}`, y.get(c), exact, 1e-5)),
    ),
});

export default job;
