/** A description with its defaults filled in. */
import type { GaugeIR } from './description';
import type { Geometry } from './geometry';

export interface HmcPlan {
  readonly beta: number;
  readonly c0: number;
  readonly cG: number;
  readonly steps: number;
  readonly eps: number;
  readonly thermalize: number;
  readonly measureEvery: number;
}

export interface FlowPlan {
  readonly times: readonly number[];
  readonly kernel: 'wilson' | 'symanzik' | 'zeuthen';
  readonly maxStep: number;
  /** Without it, the steps are fixed. */
  readonly tolerance?: number;
}

export interface QuarkPlan {
  readonly kappa: number;
  readonly csw: number;
  readonly ct: number;
  /** Time first. */
  readonly theta: readonly number[];
  readonly tolerance: number;
  readonly maxIterations: number;
  readonly saves: number;
  /** The fields that are solved for together: the noise vectors, or the 12 unit vectors of a point. */
  readonly columns: number;
  readonly sourceTime: number;
  /** Time first. Without it, the sources are noise. */
  readonly point?: readonly number[];
  readonly sourceFlowTime: number;
}

export interface Settings {
  readonly ir: GaugeIR;
  readonly geometry: Geometry;
  readonly seed: number;
  readonly measurements: number;
  readonly hmc?: HmcPlan;
  readonly flow: FlowPlan;
  readonly quarks?: QuarkPlan;
  /** There is room to keep all stages of a flow of so many steps for the quarks. It changes no result. */
  readonly keptSteps: number;
}
