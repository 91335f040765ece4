import { RenormError } from '../../errors';
import { type Container, JSON_FORMAT, canonicalJson } from '../../io/container';
import type { Figure } from '../../io/plots/render';
import { orThrow } from '../../ir/codec';
import type { FormFactorName } from '../../ir/fit/fit';
import { type FitPlan, planFit } from '../../ir/fit/plan';
import type { FitStatus } from '../../ir/fit/record';
import { planScan } from '../../ir/fit/scan';
import type { Tree } from '../../ir/stored';
import { type RealArray, realArray } from '../../math/arrays';
import { groupBy } from '../../math/lists';
import { Result, formatSections } from '../calculation';
import { frozen } from '../frozen';
import { Analysis, drawsOf } from './analysis';
import { type FrequentistFit, checkPlace } from './curves';
import { FIT_PLOTS, type FitPlotKind, fitFigure, scanFigure } from './plots';
import { describeFit, describeScan } from './summary';
import type { Estimate, Estimates, FitDraws, FitObservables, FitOrder, FormFactorData } from './types';

const irOf = ({ calculation }: Container): unknown =>
  Object.fromEntries(Object.entries(JSON.parse(calculation) as object).filter(([key]) => key !== 'format'));

/** The paths of the two documents. */
export interface ReportFiles {
  readonly latex: string;
  readonly html: string;
}

const report = async (folder: string, combinations: readonly (readonly Analysis[])[]): Promise<ReportFiles> =>
  (await import('./report.js')).writeFitReport(folder, combinations);

/** The posterior of a fit: means and standard deviations over its draws. */
export class FitResult extends Result<FitPlotKind> {
  /** 'running' is a checkpoint. 'conflict' and 'proposal-limit' come only with `allowUnconverged`. */
  readonly status: FitStatus;
  readonly order: FitOrder;
  /** The draws, which are independent, and the proposals that they took. */
  readonly samples: number;
  readonly proposals: number;
  /** Undefined unless the data alone fix every coefficient and leave a degree of freedom. */
  readonly frequentist?: FrequentistFit;
  readonly plotKinds: readonly FitPlotKind[] = FIT_PLOTS;
  /** @internal */
  declare readonly analysis: Analysis;
  #draws?: FitDraws;

  /** @internal */
  constructor(container: Container, plan: FitPlan = orThrow(planFit(irOf(container), Infinity))) {
    super(container);
    const analysis = new Analysis(plan, container.result);
    Object.defineProperty(this, 'analysis', { value: analysis });
    ({ status: this.status, samples: this.samples, proposals: this.proposals } = analysis.record);
    this.order = frozen(plan.expansion.order);
    this.frequentist = analysis.frequentist;
    Object.freeze(this);
  }

  get acceptance(): number {
    return this.samples / this.proposals;
  }

  /** The data as they entered the fit, BCL sets as their points. */
  get data(): readonly (FormFactorData & { readonly kind: 'points'; readonly name: string })[] {
    return this.analysis.plan.data.sets.map(({ name, source: { label, journal }, points, covariance }) => {
      const [plus, zero] = ['plus', 'zero'].map((wanted) => {
        const own = points.filter(({ formFactor }) => formFactor === wanted);
        return { qsq: own.map(({ qsq }) => qsq), values: own.map(({ value }) => value) };
      });
      return frozen({ kind: 'points', name, label, journal, plus, zero, covariance } as const);
    });
  }

  /** The a of f+, then those of f0, each from the power 0 up. */
  get coefficients(): Estimates {
    return this.analysis.posterior.coefficients;
  }

  /** G^(1/2) a, for which the unitarity sum is the plain sum of squares. */
  get rotatedCoefficients(): Estimates {
    return this.analysis.posterior.rotatedCoefficients;
  }

  formFactor(name: FormFactorName, qsq: number): Estimate {
    return this.analysis.posterior.formFactor(name, qsq);
  }

  /** The values at several q² with their joint covariance, f+ first. */
  formFactors(qsq: { readonly plus?: readonly number[]; readonly zero?: readonly number[] }): Estimates {
    return this.analysis.posterior.formFactors(qsq);
  }

  /** The sums aᵀ G a. Values near 1 at a high order show the volume of the ball, not a saturated bound. */
  get unitarity(): { readonly plus: Estimate; readonly zero?: Estimate } {
    const [plus, zero] = this.analysis.plan.expansion.names.map((name) =>
      this.analysis.quantity(`unitarity.${name}`),
    );
    return { plus, zero };
  }

  /** Of the data at the posterior mean. Far above the number of points, it shows data that disagree, at any order. */
  get chiSquared(): number {
    return this.analysis.chiSquared;
  }

  /** Needs `.observables()` in the fit. Ratios are taken draw by draw. */
  get observables(): FitObservables {
    const { observables } = this.analysis;
    if (observables) return observables;
    throw new RenormError(
      'invalid-input',
      'This fit computed no observables. Add .observables() to it, and run it again.',
    );
  }

  /** Needs a fit that kept its draws. */
  get draws(): FitDraws {
    const { coefficients, quantities } = this.analysis.record.draws ?? {};
    if (coefficients && quantities)
      return (this.#draws ??= drawsOf(this.analysis.plan, coefficients, quantities));
    const cure =
      this.samples > 0
        ? 'Run it without keep: false, or stream them with fit.blocks().'
        : 'It accepted no proposal.';
    throw new RenormError('invalid-input', `This fit kept no draws. ${cure}`);
  }

  /** [draw] */
  formFactorDraws(name: FormFactorName, qsq: number): RealArray {
    const { expansion } = this.analysis.plan;
    checkPlace(expansion, name, qsq);
    const { data: a } = this.draws.coefficients;
    const [z, denominator] = [expansion.decay.z(qsq), expansion.decay.denominator(name, qsq)];
    const values = new Float64Array(this.samples).map((_, draw) => {
      const first = draw * expansion.size + expansion.offset(name);
      return (
        a.subarray(first, first + this.order[name]).reduceRight((total, x) => total * z + x) / denominator
      );
    });
    return realArray(values);
  }

  /** Writes report.tex with its tables and figures, and the self-contained report.html, into a folder. */
  report(folder: string): Promise<ReportFiles> {
    return report(folder, [[this.analysis]]);
  }

  /** @internal */
  protected figure(kind?: FitPlotKind): Figure {
    return fitFigure(this.analysis, kind);
  }

  toString(): string {
    return formatSections(describeFit(this.analysis));
  }
}

export class FitScanResult extends Result<'overview'> {
  /** That of the first fit that did not finish, if there is one. */
  readonly status: FitStatus;
  /** For each combination of data, one for each order. */
  readonly fits: readonly FitResult[];
  readonly plotKinds: readonly 'overview'[] = ['overview'];

  /** @internal */
  constructor(container: Container) {
    super(container);
    const fits = orThrow(planScan(irOf(container), Infinity)).fits.map((plan, i) => {
      const calculation = canonicalJson({ format: JSON_FORMAT, ...plan.ir });
      const result = container.result[i] as Tree | undefined;
      const isShort = result?.status !== 'finished';
      const shortfall = isShort
        ? (container.shortfall ?? 'The scan that this fit was saved from had not finished it.')
        : undefined;
      return new FitResult({ calculation, result: result ?? {}, shortfall }, plan);
    });
    this.fits = Object.freeze(fits);
    this.status = fits.find(({ status }) => status !== 'finished')?.status ?? 'finished';
    Object.freeze(this);
  }

  get #combinations(): Analysis[][] {
    const analyses = this.fits.map(({ analysis }) => analysis);
    return groupBy(analyses, ({ plan }) => JSON.stringify(plan.data.sets.map(({ name }) => name)));
  }

  /** As for one fit, with a part for each combination of data and a row for each order. */
  report(folder: string): Promise<ReportFiles> {
    return report(folder, this.#combinations);
  }

  /** @internal */
  protected figure(): Figure {
    return scanFigure(this.#combinations.flat());
  }

  toString(): string {
    return describeScan(this.#combinations);
  }
}
