export { type EulerOptions, Flow, type FlowStep } from './flow';
export { FlowResult } from './result';
export type { FlowHistory, GapEquation, Instability, PairBond, Susceptibility } from './types';
export type { Order } from '../../solvers/frg/responses';
export type { FlowProgress } from '../../solvers/frg/solver';
