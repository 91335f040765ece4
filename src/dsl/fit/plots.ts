import { RenormError } from '../../errors';
import { FORM_FACTOR_TEXT, coefficientName } from '../../io/fit/notation';
import { type Mark, type Variable, bandPanel, comparisonPanel, cornerPanel } from '../../io/fit/panels';
import type { Figure } from '../../io/plots/render';
import { errorsOf } from '../../ir/fit/covariance';
import type { FormFactorName } from '../../ir/fit/fit';
import { orderName } from '../../ir/fit/plan';
import { range } from '../../math/lists';
import { type Row, type Rows, identity, solveLower, transposed } from '../../math/real-matrix';
import type { Analysis } from './analysis';
import { rotation } from './curves';
import { dataName, frequentistLine, labelOf } from './summary';

export const FIT_PLOTS = ['overview', 'bands', 'z', 'corner', 'rotated-corner'] as const;
export type FitPlotKind = (typeof FIT_PLOTS)[number];

/** A corner plot shows so many coefficients of each form factor, from at most so many draws. */
export const CORNER = { powers: 5, draws: 200_000 };
const BAND_POINTS = 80;

/** f against q², or the polynomial f B φ / (B φ at 0) against z. */
function bandsOf({ plan: { expansion, data }, posterior }: Analysis, against: 'qsq' | 'z'): Figure {
  const { decay, names } = expansion;
  const mark = (name: string, formFactor: FormFactorName, t: number, mean: number, error: number): Mark => {
    if (against === 'qsq') return { name, x: t, mean, error };
    const factor = decay.denominator(formFactor, t) / decay.denominator(formFactor, 0);
    return { name, x: decay.z(t), mean: mean * factor, error: error * Math.abs(factor) };
  };
  const places = [0, decay.tm, ...data.points.map(({ qsq }) => qsq)];
  const [low, high] = [Math.min(...places), Math.max(...places)];
  const grid = range(BAND_POINTS + 1).map((i) => low + ((high - low) * i) / BAND_POINTS);
  const bands = names.flatMap((name) =>
    grid
      .filter((t) => !decay.obstacle(name, t))
      .map((t) => {
        const { mean, error } = posterior.formFactor(name, t);
        return mark(FORM_FACTOR_TEXT[name], name, t, mean, error);
      }),
  );
  const points = data.sets.flatMap((set) => {
    const errors = errorsOf(set.covariance);
    return set.points.map(({ formFactor, qsq, value }, i): Mark => ({
      ...mark(labelOf(set), formFactor, qsq, value, errors[i]),
      shape: formFactor === 'plus' ? 'circle' : 'square',
    }));
  });
  return bandPanel(against === 'qsq' ? ['q² / GeV²', 'f'] : ['z', 'f B φ / (B φ at q² = 0)'], bands, points);
}

function cornerOf(fit: Analysis, isRotated: boolean): Figure {
  const { expansion } = fit.plan;
  const draws = fit.record.draws?.coefficients;
  if (!draws || !fit.hasPosterior)
    throw new RenormError(
      'invalid-input',
      'A corner plot needs the draws, and this fit kept none. Run it without keep: false.',
    );
  const { size, monomials } = expansion;
  // A row r on u is r T⁻¹ on a, and T is upper triangular.
  const rows: Rows = isRotated
    ? rotation(expansion).map((row) => solveLower(transposed(monomials), row))
    : identity(size);
  const project = (row: Row): Float64Array =>
    new Float64Array(Math.min(draws.shape[0], CORNER.draws)).map((_, i) =>
      row.reduce((total, weight, k) => total + weight * draws.re[i * size + k], 0),
    );
  const { mean, error } = isRotated ? fit.posterior.rotatedCoefficients : fit.posterior.coefficients;
  const variables = expansion.names.flatMap((name) =>
    range(Math.min(expansion.order[name], CORNER.powers)).map((power): Variable => {
      const k = expansion.offset(name) + power;
      return {
        name: coefficientName(isRotated ? 'ã' : 'a', name, power),
        values: project(rows[k]),
        mean: mean.get(k),
        error: error.get(k),
      };
    }),
  );
  return cornerPanel(headingOf(fit), variables);
}

const headingOf = (fit: Analysis): { text: string; subtitle: string } => ({
  text: `${orderName(fit.plan.expansion.order)} of ${dataName(fit.plan)}`,
  subtitle: fit.frequentist ? frequentistLine(fit) : 'no frequentist fit',
});

export function fitFigure(fit: Analysis, kind: FitPlotKind = 'overview'): Figure {
  if (kind === 'corner' || kind === 'rotated-corner') return cornerOf(fit, kind === 'rotated-corner');
  const title = { ...headingOf(fit), anchor: 'start' };
  if (kind === 'overview') return { title, hconcat: [bandsOf(fit, 'qsq'), bandsOf(fit, 'z')] };
  return { title, ...bandsOf(fit, kind === 'z' ? 'z' : 'qsq') };
}

/** f+(0), which depends most on the truncation, for each order and combination of data. */
export const scanFigure = (fits: readonly Analysis[]): Figure =>
  comparisonPanel(
    { text: 'The form factor at q² = 0' },
    ['order', 'f₊(0)'],
    fits.map(({ plan, posterior }) => ({
      name: dataName(plan),
      x: orderName(plan.expansion.order),
      ...posterior.formFactor('plus', 0),
    })),
  );
