export type { MeanFieldChannel, OrderName } from '../../ir/meanfield/description';
export type { MeanFieldPass } from '../../solvers/meanfield/iteration';
export type { MeanFieldProgress } from '../../solvers/meanfield/solver';
export { type LinearizedMeanField, LinearizedResult } from './linearized';
export { MeanField, type MeanFieldHook } from './mean-field';
export { MeanFieldResult } from './result';
export {
  type BandInvariant,
  type ChernOptions,
  type Z2Index,
  type Z2Options,
  chernNumber,
  z2Index,
} from './topology';
export type {
  CriticalOptions,
  FieldPlace,
  FoundField,
  GivenField,
  LinearMode,
  LinearizedOptions,
  MeanFieldHistory,
  MeanFieldStart,
  MixingOptions,
} from './types';
