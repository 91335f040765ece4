/** The least-squares fit of the data alone, without the bound and without priors. */
import { FORM_FACTORS } from '../../ir/fit/fit';
import type { FitPlan } from '../../ir/fit/plan';
import { type CoefficientsRecord, type FitRecord, matrixDataset } from '../../ir/fit/record';
import { errorsOf } from '../../ir/fit/covariance';
import type { Expansion } from '../../ir/fit/expansion';
import { Dataset } from '../../ir/stored';
import { chiSquaredTail } from '../../math/chi-squared';
import { maxAbs } from '../../math/lists';
import {
  type Row,
  type Rows,
  applied,
  completedBasis,
  leastSquares,
  times,
  timesTransposed,
  transposed,
} from '../../math/real-matrix';

/** From the mean of u and a factor F of its covariance F Fᵀ. */
export function coefficientsRecord({ monomials }: Expansion, mean: Row, factor: Rows): CoefficientsRecord {
  const spread = times(monomials, factor);
  const covariance = timesTransposed(spread, spread);
  return {
    mean: Dataset.reals(applied(monomials, mean)),
    error: Dataset.reals(errorsOf(covariance)),
    covariance: matrixDataset(covariance),
    orthonormal: { mean: Dataset.reals(mean), factor: matrixDataset(factor) },
  };
}

/** A polynomial takes K distinct points to fix. The constraint lends the value at 0 from one form factor to the other. */
function isDetermined({ expansion: { order }, data: { points } }: FitPlan): boolean {
  const [plus, zero] = FORM_FACTORS.map((name) => {
    const places = points
      .filter(({ formFactor, qsq }) => formFactor === name && qsq !== 0)
      .map(({ qsq }) => qsq);
    return order[name] - new Set(places).size;
  });
  const hasOrigin = points.some(({ qsq }) => qsq === 0);
  return Math.max(plus, zero) <= 1 && (hasOrigin || (order.zero > 0 ? Math.min(plus, zero) : plus) <= 0);
}

/** Undefined unless the data fix every coefficient and leave a degree of freedom. */
export function frequentistFit(plan: FitPlan): FitRecord['frequentist'] {
  const { expansion, likelihood } = plan;
  const { constraints } = expansion;
  const axes = completedBasis(constraints, expansion.size).slice(constraints.length);
  const degreesOfFreedom = likelihood.targets.length - axes.length;
  if (degreesOfFreedom < 1 || !isDetermined(plan)) return undefined;
  const design = timesTransposed(likelihood.rows, axes);
  const { solution, factor, residual } = leastSquares(design, likelihood.targets, axes.length);
  // Points that differ only by rounding do not fix another coefficient.
  if (!(maxAbs(design.flat()) * maxAbs(factor.flat()) < 1e13)) return undefined;
  const toU = transposed(axes);
  return {
    ...coefficientsRecord(expansion, applied(toU, solution), times(toU, factor)),
    chiSquared: residual,
    degreesOfFreedom,
    pValue: chiSquaredTail(residual, degreesOfFreedom),
  };
}
