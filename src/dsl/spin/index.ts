export type { SpinProgress } from '../../solvers/spin/solver';
export {
  type SharpFrequencyOptions,
  type SmoothFrequencyOptions,
  SpinFlow,
  type SpinLoopOptions,
  type SpinParquetOptions,
  type SpinParserOptions,
} from './flow';
export { type CorrelationOptions, type SpinPeak, SpinResult, type StructureFactorOptions } from './result';
