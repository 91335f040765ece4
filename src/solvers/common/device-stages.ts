import type { Device } from '../../backends/device';
import { range } from '../../math/lists';
import type { Stages, Tableau } from '../../math/runge-kutta';
import { type Combination, combination } from './vectors';

/** A system y′ = f(t, y) on a device. */
export interface DeviceSystem {
  /** What `evaluate` reads and writes. */
  readonly trial: Float64Array;
  readonly rate: Float64Array;
  evaluate(t: number): Promise<void>;
}

/** The arrays of a Runge-Kutta integration on a device. The system's own `rate` serves as the last stage. */
export class DeviceStages implements Stages<Promise<void>> {
  /** Holds the error estimate after `estimate`. */
  readonly error: Float64Array;
  private readonly advances: Combination[];
  private readonly keeps: Combination[];
  private readonly estimator: Combination;

  constructor(
    device: Device,
    private readonly tableau: Tableau,
    private readonly system: DeviceSystem,
    state: Float64Array,
  ) {
    const kept = range(tableau.nodes.length - 1).map(() => device.allocate('f64', state.length));
    const rates = [...kept, system.rate];
    this.error = device.allocate('f64', state.length);
    this.advances = rates.map((_, last) =>
      combination(device, system.trial, [state, ...rates.slice(0, last + 1)]),
    );
    this.keeps = kept.map((rate) => combination(device, rate, [system.rate]));
    this.estimator = combination(device, this.error, rates);
  }

  advance(h: number, weights: readonly number[]): Promise<void> {
    return this.advances[weights.length - 1]([1, ...weights.map((weight) => h * weight)]);
  }

  async evaluate(t: number, stage: number): Promise<void> {
    await this.system.evaluate(t);
    await this.keeps[stage]?.([1]);
  }

  estimate(h: number): Promise<void> {
    return this.estimator(this.tableau.error.map((weight) => h * weight));
  }

  /** The last stage of an accepted step becomes the first of the next. */
  carryOver(): Promise<void> {
    return this.keeps[0]([1]);
  }
}
