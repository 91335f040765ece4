export type { ArrayName as GaugeArrayName } from '../../ir/gauge/arrays';
export type { GaugeProgress } from '../../solvers/gauge/solver';
export { GaugeConfiguration } from './configuration';
export { Gauge } from './gauge';
export { type Autocorrelation, Observable } from './observable';
export { GaugeResult } from './result';
export type {
  ActionOptions as GaugeActionOptions,
  Direction as GaugeDirection,
  GaugeBoundary,
  GradientFlowOptions,
  HmcOptions,
  QuarkOptions,
  Site as GaugeSite,
} from './types';
