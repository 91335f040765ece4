import { Impurity, type ImpurityResult } from 'renorm';
import { type Job, expectClose } from '../job';

// The limit of fine grids, from an independent implementation. Σ^R is given as [ν, re, im].
const CHI = { magnetic: 0.427056, density: 0.151455, pairing: 0.151455 };
const SIGMA = [
  [0.0, 1.0, -0.088101],
  [0.6, 0.954353, -0.113533],
  [1.2, 0.94813, -0.166591],
  [1.8, 0.981197, -0.208245],
  [2.4, 1.030062, -0.220915],
  [3.6, 1.101904, -0.1827],
  [4.8, 1.121795, -0.130797],
];

/**
 * Class-3 parquet on the real axis at U = 2Δ and T = 0.3Δ, with its second solution for the grid error. Grid and
 * tolerance are chosen for the accuracy that is checked, which is that of the baseline.
 */
const job: Job<ImpurityResult> = ({ backend }) => ({
  run: () =>
    Impurity.anderson({ U: 2, delta: 1, temperature: 0.3 })
      .parquet({ tolerance: 1e-3 })
      .grid({ points: 18 })
      .run({ backend, progress: false }),
  check(result) {
    for (const channel of ['magnetic', 'density', 'pairing'] as const)
      expectClose(`The ${channel} susceptibility`, result.chi?.[channel] ?? NaN, CHI[channel], 0.005);
    const largest = Math.max(...SIGMA.map(([, , im]) => Math.abs(im)));
    for (const [nu, re, im] of SIGMA) {
      const sigma = result.selfEnergy(nu);
      if (!(Math.hypot(sigma.re - re, sigma.im - im) <= 0.017 * largest))
        throw new Error(`Σ(${nu}) is ${sigma.re} + ${sigma.im}i, but should be ${re} + ${im}i.`);
    }
  },
});

export default job;
