export {
  type EulerOptions,
  Flow,
  type FlowStep,
  type FormFactors,
  type MatrixLike,
  type VertexLike,
} from './flow';
export type { Convergence, ConvergenceRun } from './convergence';
export { FlowResult, type SusceptibilityOptions } from './result';
export type { FlowHistory, GapEquation, Instability, PairBond, Susceptibility } from './types';
export type { Order } from '../../solvers/frg/responses';
export type { FlowProgress } from '../../solvers/frg/solver';
