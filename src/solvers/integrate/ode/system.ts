/** The user's equation, counted and checked, and what a stepping method offers. */
import { RenormError } from '../../../errors';
import type { OdePlan } from '../../../ir/integrate/equations';
import { BUDGET_SPENT } from '../estimate';
import { UNSET, callbackError, showPoint } from '../integrand';

export interface OdeStatistics {
  steps: number;
  rejectedSteps: number;
  stiffSteps: number;
  evaluations: number;
  jacobians: number;
  factorizations: number;
  /** The times at which the method changed. */
  switches: number[];
  lastStep: number;
}

/** Writes the state at the fraction θ of a step. */
export type Segment = (theta: number, out: Float64Array) => void;

export interface StepMethod {
  readonly name: 'explicit' | 'stiff';
  /** The state at the end of the last attempt. */
  readonly next: Float64Array;
  /** The signed size of the next attempt. */
  readonly size: number;
  /** |h| times about the largest eigenvalue of the Jacobian, in the last accepted step. */
  readonly stiffness: number;
  /** Forgets all history. */
  restart(t: number, y: Float64Array, size: number): void;
  /** Whether the step is accepted. */
  attempt(t: number, y: Float64Array, h: number): boolean;
  /** The interpolant of the step just accepted, which stays valid. */
  segment(y: Float64Array, h: number): Segment;
}

/** Takes the rates that a function has returned instead of written, and checks that there are enough. */
export function checkRates(returned: unknown, dy: Float64Array, place: string): void {
  const list = Array.isArray(returned)
    ? (returned as number[])
    : returned instanceof Float64Array
      ? returned
      : undefined;
  if (list?.length === dy.length) return dy.set(list);
  throw new RenormError(
    'wrong-output',
    `At ${place} the equation gave too ${list && list.length > dy.length ? 'many' : 'few'} rates. It must write all ${dy.length} into its third argument.`,
  );
}

export class System {
  readonly size: number;
  readonly abs: Float64Array;
  readonly statistics: OdeStatistics = {
    steps: 0,
    rejectedSteps: 0,
    stiffSteps: 0,
    evaluations: 0,
    jacobians: 0,
    factorizations: 0,
    switches: [],
    lastStep: 0,
  };
  /** The rate is taken within these times, so that it is never asked for on the far side of a critical one. */
  earliest = -Infinity;
  latest = Infinity;
  /** The last point of the current step at which the rate was not finite. */
  blame?: string;

  constructor(readonly plan: OdePlan) {
    this.size = plan.start.length;
    this.abs = Float64Array.from(plan.abs, (abs) => abs || Number.MIN_VALUE);
  }

  clamp(t: number): number {
    return t < this.earliest ? this.earliest : t > this.latest ? this.latest : t;
  }

  rate(time: number, y: Float64Array, dy: Float64Array): void {
    if (this.statistics.evaluations >= this.plan.budget) throw BUDGET_SPENT;
    this.statistics.evaluations++;
    const t = this.clamp(time);
    const last = this.size - 1;
    let returned;
    dy[last] = UNSET;
    try {
      returned = this.plan.rate(t, y, dy);
    } catch (cause) {
      throw callbackError('The equation', `t = ${t}, y = ${showPoint(y)}`, cause);
    }
    if (dy[last] === UNSET) checkRates(returned, dy, `t = ${t}`);
    let total = 0;
    for (let i = 0; i <= last; i++) total += dy[i];
    if (total - total !== 0 && y.every(Number.isFinite)) this.blame = `t = ${t}, y = ${showPoint(y)}`;
  }

  /** The largest error in units of the tolerance. */
  errorOf(error: Float64Array, y: Float64Array, next: Float64Array): number {
    let largest = 0;
    for (let i = 0; i < y.length; i++)
      largest = Math.max(
        largest,
        Math.abs(error[i]) / (this.abs[i] + this.plan.rel * Math.max(Math.abs(y[i]), Math.abs(next[i]))),
      );
    return largest;
  }
}
