/** Dormand and Prince's pair on arrays at hand. */
import {
  type Stages,
  afterAttempt,
  attempt,
  dormandPrince as tableau,
  firstStep,
} from '../../../math/runge-kutta';
import type { Segment, StepMethod, System } from './system';

const LAST = tableau.nodes.length - 1;

function addStages(
  out: Float64Array,
  h: number,
  weights: readonly number[],
  rates: readonly Float64Array[],
): void {
  for (let s = 0; s < weights.length; s++) {
    const factor = h * weights[s];
    const rate = rates[s];
    if (factor !== 0) for (let i = 0; i < out.length; i++) out[i] += factor * rate[i];
  }
}

export class Explicit implements StepMethod, Stages<void> {
  readonly name = 'explicit';
  readonly next: Float64Array;
  stiffness = 0;
  private control = firstStep(0);
  private state: Float64Array;
  private accepted = false;
  private readonly rates: Float64Array[];
  private readonly scratch: Float64Array;

  constructor(private readonly system: System) {
    const vector = (): Float64Array => new Float64Array(system.size);
    [this.next, this.state, this.scratch] = [vector(), vector(), vector()];
    this.rates = tableau.nodes.map(vector);
  }

  get size(): number {
    return this.control.size;
  }

  restart(t: number, y: Float64Array, size: number): void {
    this.control = firstStep(size);
    this.accepted = false;
    this.system.rate(t, y, this.rates[0]);
  }

  advance(h: number, weights: readonly number[]): void {
    const { next, state, scratch } = this;
    for (let i = 0; i < next.length; i++) {
      scratch[i] = next[i];
      next[i] = state[i];
    }
    addStages(next, h, weights, this.rates);
  }

  evaluate(t: number, stage: number): void {
    this.system.rate(t, this.next, this.rates[stage]);
  }

  attempt(t: number, y: Float64Array, h: number): boolean {
    const { rates, next, scratch } = this;
    if (this.accepted) [rates[0], rates[LAST]] = [rates[LAST], rates[0]];
    this.state = y;
    for (const stages = attempt(tableau, this, t, h); !stages.next().done;);
    // The last two stages share their time, so their differences probe the Jacobian.
    let rise = 0;
    let run = 0;
    for (let i = 0; i < y.length; i++) {
      rise = Math.max(rise, Math.abs(rates[LAST][i] - rates[LAST - 1][i]));
      run = Math.max(run, Math.abs(next[i] - scratch[i]));
      scratch[i] = 0;
    }
    this.stiffness = run > 0 ? (Math.abs(h) * rise) / run : 0;
    addStages(scratch, h, tableau.error, rates);
    this.control = afterAttempt(tableau, this.control, h, this.system.errorOf(scratch, y, next));
    return (this.accepted = !this.control.rejected);
  }

  segment(y: Float64Array, h: number): Segment {
    const [start, rates] = [y.slice(), this.rates.map((rate) => rate.slice())];
    return (theta, out) => {
      out.set(start);
      addStages(out, h, tableau.interpolate(theta), rates);
    };
  }
}
