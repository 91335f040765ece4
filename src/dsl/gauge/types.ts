/** The arguments of the gauge builder. */

/** x, y, z and t, from 0. Sizes have the same order. */
export type Site = readonly [x: number, y: number, z: number, t: number];
export type Direction = 'x' | 'y' | 'z' | 't';

export interface SchrodingerOptions {
  /** The first two angles of the boundary links diag exp(iφ/L) at time 0 and at time T. A cold start takes 0. */
  readonly phi?: readonly [number, number];
  readonly phiT?: readonly [number, number];
  /** The rectangles at the boundaries: choice 'B' of Aoki, Frezzotti and Weisz by default, or 'wound' as in openQCD. */
  readonly rectangles?: 'B' | 'wound';
}

export type GaugeBoundary =
  { readonly kind: 'periodic' | 'open' } | ({ readonly kind: 'sf-orbi' | 'sf-afwb' } & SchrodingerOptions);

export interface ActionOptions {
  /** 6/g0² */
  readonly beta: number;
  /** 'wilson' by default. `c0` gives any other coefficient of the plaquette. */
  readonly kind?: 'wilson' | 'luscher-weisz' | 'iwasaki';
  readonly c0?: number;
  /** The weight of loops at a boundary: 1. */
  readonly cG?: number;
}

export interface HmcOptions {
  /** A trajectory is so many OMF4 steps of length `eps`. */
  readonly steps: number;
  readonly eps: number;
  /** Trajectories that are discarded first: 0. From a cold start, the first half of them skips the Metropolis test. */
  readonly thermalize?: number;
  /** Trajectories for each measurement: 1. */
  readonly measureEvery?: number;
}

export interface GradientFlowOptions {
  /** Ascending. */
  readonly times: readonly number[];
  readonly kernel?: 'wilson' | 'symanzik' | 'zeuthen';
  /** A fixed step. It is shortened evenly where it does not divide the way to the next time. */
  readonly eps?: number;
  /** Without `eps`: the error of a link in one step, 1e-7, and the longest step, 0.1 or with quarks 0.02. */
  readonly tolerance?: number;
  readonly maxStep?: number;
}

export interface QuarkOptions {
  /** 1/(2κ) = 4 + m0 */
  readonly kappa: number;
  readonly csw: number;
  /** The quarks' boundary coefficient: 1. */
  readonly ct?: number;
  /** The phases across the lattice in x, y and z: 0. */
  readonly theta?: readonly [number, number, number];
  /** The phase across time: π, antiperiodic, on a periodic lattice, and otherwise 0. */
  readonly thetaT?: number;
  /** The bound on |η − Dψ|/|η|: 1e-10. */
  readonly tolerance?: number;
  /** 5000 by default. */
  readonly maxIterations?: number;
  /** Copies of the flowed gauge field for the adjoint flow, where its stages cannot all be kept: 8. They trade memory for time, and change no result. */
  readonly saves?: number;
}

export interface SourceOptions {
  /** The flow time of the source in the `_tfl` arrays. It is one of the flow times, by default the last. */
  readonly flowTime?: number;
}

export interface FileOptions {
  readonly format?: 'cern' | 'native';
}
