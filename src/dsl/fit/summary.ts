/** Fits in a few lines of text. */
import { pValueText, printable, rounded, withError } from '../../io/fit/notation';
import { SYMBOLS } from '../../ir/fit/fit';
import type { PointSet } from '../../ir/fit/data';
import { type FitPlan, orderName } from '../../ir/fit/plan';
import type { Analysis } from './analysis';

type Sections = Record<string, readonly string[]>;

export const labelOf = ({ name, source }: PointSet): string => printable(source.label ?? name);
export const dataName = ({ data }: FitPlan): string => data.sets.map(labelOf).join(' + ') || 'no data';
export const decayName = ({ expansion }: FitPlan): string =>
  printable(expansion.decay.ir.name ?? 'the decay');

/** Below this p-value, the reader is warned. */
const SUSPECT = 0.01;

export function frequentistLine({ frequentist }: Analysis): string {
  if (!frequentist) return 'none: the data do not overdetermine the coefficients at this order';
  const { chiSquared, degreesOfFreedom, pValue } = frequentist;
  const warning = pValue < SUSPECT ? ': the data disagree, or the order is too low' : '';
  return `χ²/dof = ${chiSquared.toFixed(2)}/${degreesOfFreedom}, p = ${pValueText(pValue)}${warning}`;
}

export const priorLines = ({ expansion, bounds, gaussians }: FitPlan): string[] => [
  `flat, with unitarity sums up to ${expansion.names.map((name) => `${bounds[name]} for ${SYMBOLS[name]}`).join(' and ')}`,
  ...gaussians.map(
    ({ formFactor, power, mean = 0, width }) =>
      `Gaussian, ${mean} ± ${width}, on the power ${power} of ${SYMBOLS[formFactor]}`,
  ),
];

export const samplerLine = ({ ir: { sampler, samples, seed } }: FitPlan): string =>
  `${sampler.kind === 'plain' ? `plain, with sigma = ${sampler.sigma}` : 'exact'}; ${samples.count} draws from the seed ${seed}` +
  (samples.keep === false ? ', of which only statistics are kept' : '');

export function explainFits(plans: readonly FitPlan[]): Sections {
  const [first] = plans;
  const { tm, threshold, t0, alpha } = first.expansion.decay;
  const fitLine = (plan: FitPlan): string => {
    const { order, size, constraints } = plan.expansion;
    return `${orderName(order)} of ${dataName(plan)}: ${size - constraints.length} free coefficients, ${plan.data.points.length} points`;
  };
  return {
    decay: [
      `${decayName(first)}: q² up to ${rounded(tm)}, threshold ${rounded(threshold)}, t0 = ${rounded(t0)}`,
      `the bound covers |arg z| ≤ ${rounded(alpha)}`,
    ],
    fit: plans.map(fitLine),
    prior: [...new Set(plans.flatMap(priorLines))],
    sampler: [samplerLine(first)],
  };
}

export const originText = (fit: Analysis): string => withError(fit.posterior.formFactor('plus', 0));

export function describeFit(fit: Analysis): Sections {
  const { plan, record, observables } = fit;
  const { expansion } = plan;
  const { mean, error } = record.posterior;
  const coefficients = Array.from(mean.re, (x, k) => withError({ mean: x, error: error.re[k] }));
  const firstFew = (texts: string[]): string =>
    [...texts.slice(0, 6), ...(texts.length > 6 ? ['...'] : [])].join(', ');
  const { light, R, improvedR, bins = [] } = observables ?? {};
  return {
    fit: [
      `${orderName(expansion.order)} of ${dataName(plan)}`,
      `${record.status}, with ${record.samples} draws from ${record.proposals} proposals`,
    ],
    frequentist: [frequentistLine(fit)],
    posterior: fit.hasPosterior
      ? [
          `f+(0) = ${originText(fit)}; χ² = ${fit.chiSquared.toFixed(2)} at the mean, for ${plan.data.points.length} points`,
          ...expansion.names.map(
            (name) =>
              `${SYMBOLS[name]}: a = ${firstFew(expansion.part(name, coefficients))}; unitarity sum ${withError(fit.quantity(`unitarity.${name}`))}`,
          ),
        ]
      : ['none'],
    observables: [
      ...(light ? [`light rate ${withError(light.rate)} |V|²/ps`] : []),
      ...(R && improvedR ? [`R = ${withError(R)}, improved R = ${withError(improvedR)}`] : []),
      ...bins.flatMap(({ qsq: [low, high], ckm }) =>
        ckm ? `|V| = ${withError(ckm)} from q² = ${rounded(low)} to ${rounded(high)}` : [],
      ),
    ],
  };
}

/** The fits of a scan, a line each, under the data that they share. */
export const describeScan = (combinations: readonly (readonly Analysis[])[]): string =>
  combinations
    .flatMap((fits) => [
      dataName(fits[0].plan),
      ...fits.map((fit) => {
        const { status } = fit.record;
        const frequentist = fit.frequentist ? frequentistLine(fit) : 'no frequentist fit';
        const head = `${orderName(fit.plan.expansion.order).padEnd(10)}f+(0) = ${originText(fit).padEnd(12)}`;
        return `  ${head}${frequentist}${status === 'finished' ? '' : ` (${status})`}`;
      }),
    ])
    .join('\n');
