export type { FormFactorName } from '../../ir/fit/fit';
export type { FitProgress } from '../../solvers/fit/solver';
export type { FrequentistFit } from './curves';
export { decays } from './decays';
export { Fit, type FitScan } from './fit';
export type { FormFactorFileOptions } from './readers';
export { FitResult, FitScanResult } from './result';
export type {
  Decay,
  Estimate,
  Estimates,
  FitDraws,
  FitObservables,
  FitOrder,
  FitPrior,
  FormFactorData,
  ObservableInputs,
} from './types';
