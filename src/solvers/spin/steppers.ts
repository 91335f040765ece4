/** The two ways from one cutoff to the next. Each leaves the new state in the equation's `trial`. */
import type { Device } from '../../backends/device';
import type { SpinPlan } from '../../ir/spin/plan';
import { type StepControl, afterAttempt, attempt, bogackiShampine } from '../../math/runge-kutta';
import { DeviceStages } from '../common/device-stages';
import { bindLargest, combination } from '../common/vectors';
import type { SpinEquation } from './equation';

export interface Advance {
  readonly cutoff: number;
  readonly control: StepControl;
}

/** Nothing if the flow diverges before `target`. `isFresh` says that the last step's state or meshes were changed. */
export type Stepper = (from: Advance, target: number, isFresh: boolean) => Promise<Advance | undefined>;

/** One explicit Euler step in Λ, as SpinParser takes it. */
export function eulerStepper(device: Device, equation: SpinEquation, state: Float64Array): Stepper {
  const advance = combination(device, equation.trial, [state, equation.rate]);
  const largest = bindLargest(device, true, equation.trial);
  return async ({ cutoff, control }, target, isFresh) => {
    if (isFresh) equation.trial.set(state);
    equation.approach(cutoff);
    await equation.evaluate(cutoff);
    await advance([1, (cutoff - target) / cutoff ** 2]);
    return Number.isFinite(await largest()) ? { cutoff: target, control } : undefined;
  };
}

export const DEFAULT_TOLERANCE = 1e-3;
/** In units of the energy scale. */
const LARGEST_VERTEX = 1000;
/** As a fraction of the cutoff. */
const SHORTEST_STEP = 1e-5;

/** Bogacki-Shampine steps in 1/Λ. They end on each jump of the rate, and are short enough near the energy scale to draw the flow. */
export function adaptiveStepper(
  device: Device,
  equation: SpinEquation,
  state: Float64Array,
  { scale, options }: SpinPlan,
): Stepper {
  const { tolerance = DEFAULT_TOLERANCE } = options;
  const { trial, rate, jumps } = equation;
  const stages = new DeviceStages(
    device,
    bogackiShampine,
    { trial, rate, evaluate: (cutoff) => equation.evaluate(cutoff) },
    state,
  );
  const [error, largest] = [stages.error, trial].map((vector) => bindLargest(device, true, vector));
  return async ({ cutoff, control }, target, isFresh) => {
    const stop = jumps.reduce((next, jump) => (jump < cutoff && jump > next ? jump : next), target);
    const [start, distance] = [1 / cutoff, 1 / stop - 1 / cutoff];
    equation.approach((cutoff + stop) / 2);
    if (isFresh || jumps.includes(cutoff)) {
      trial.set(state);
      await stages.evaluate(cutoff, 0);
    } else await stages.carryOver();
    while (control.size >= SHORTEST_STEP * start) {
      const allowed = Math.min(control.size, start * Math.min(0.1 + (0.05 * cutoff) / scale, 0.5));
      const pieces = Math.ceil(distance / allowed);
      const size = distance / pieces;
      const end = pieces === 1 ? stop : 1 / (start + size);
      const inCutoffs = {
        advance: stages.advance.bind(stages),
        evaluate: (x: number, stage: number) => stages.evaluate(stage === 3 ? end : 1 / x, stage),
      };
      for (const pending of attempt(bogackiShampine, inCutoffs, start, size)) await pending;
      await stages.estimate(size);
      const peak = await largest();
      const next = afterAttempt(
        bogackiShampine,
        control,
        size,
        (await error()) / (tolerance * peak + Number.MIN_VALUE),
      );
      if (!next.rejected && peak > LARGEST_VERTEX * scale) return undefined;
      // A step that a stop has cut short says little about the next.
      if (!next.rejected) return { cutoff: end, control: size < allowed / 2 ? control : next };
      control = next;
    }
    return undefined;
  };
}
