import { type Row, type Rows, cholesky, scaled, solveLower, transposed } from '../../math/real-matrix';
import type { Data } from './data';
import type { Expansion } from './expansion';
import type { PriorIR } from './fit';

export type GaussianPrior = PriorIR & { readonly kind: 'gaussian' };

/** χ² = |rows · u − targets|² */
export interface Likelihood {
  readonly rows: Rows;
  readonly targets: Row;
}

/** The data, whitened with the Cholesky factor of their covariance. */
export function likelihoodOf(expansion: Expansion, { points, covariance }: Data): Likelihood {
  const lower = cholesky(covariance, 0);
  const design = points.map(({ formFactor, qsq }) => expansion.at(formFactor, qsq));
  return {
    rows: transposed(transposed(design).map((column) => solveLower(lower, column))),
    targets: solveLower(
      lower,
      points.map(({ value }) => value),
    ),
  };
}

export const coefficientRow = (expansion: Expansion, { formFactor, power }: GaussianPrior): Row =>
  expansion.monomials[expansion.offset(formFactor) + power];

/** A Gaussian prior on a coefficient acts as one more measurement. */
export const withPriors = (
  { rows, targets }: Likelihood,
  expansion: Expansion,
  priors: readonly GaussianPrior[],
): Likelihood => ({
  rows: [...rows, ...priors.map((prior) => scaled(coefficientRow(expansion, prior), 1 / prior.width))],
  targets: [...targets, ...priors.map(({ mean = 0, width }) => mean / width)],
});
