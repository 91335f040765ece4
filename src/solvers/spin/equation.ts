import type { DeviceSystem } from '../common/device-stages';

/** What is recorded at a cutoff. */
export interface Measurement {
  /** [frequency][slot]; the first frequency is 0. */
  readonly chi: readonly number[];
  /** [kind of site][frequency] */
  readonly selfEnergy: readonly number[];
}

/** The flow of a state [vertex, self-energy]. `evaluate` takes Λ, and gives the derivative by 1/Λ, in which the leading order is constant. */
export interface SpinEquation extends DeviceSystem {
  readonly vertexLength: number;
  /** Cutoffs at which the rate jumps. */
  readonly jumps: readonly number[];
  /** The widths of the frequency meshes, where they adapt. They are part of the state. */
  scales: readonly number[];
  /** Puts the bare vertex into `trial`. */
  reset(cutoff: number): void;
  /** Says on which side of a jump the coming rates are taken: on that of this cutoff. */
  approach(cutoff: number): void;
  /** Fits the meshes to the state in `trial` and moves it onto them. It says whether they changed. */
  adapt(cutoff: number): boolean;
  /** Of the state in `trial`. */
  measure(cutoff: number): Promise<Measurement>;
}
