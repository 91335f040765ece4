/** The quark flow K and its exact adjoint, on the stages of the gauge flow. */
import { laplaceKernel } from '../../kernels/gauge/spinors';
import { range } from '../../math/lists';
import type { GradientFlow, Stages } from './flow';
import type { Quark, Spinors } from './spinors';

/** A step leaves its result in other memory, which then takes the place of the field. */
export type Flowing = { -readonly [K in keyof Quark]: Quark[K] };

export class QuarkFlow {
  private readonly spare: Flowing;
  /** For each stored gauge field, the number of steps that led to it. */
  private saved: number[] = [];

  constructor(
    private readonly spinors: Spinors,
    private readonly flow: GradientFlow,
    private readonly saves: number,
  ) {
    this.spare = spinors.allocate();
  }

  /** result ← keep · result + (shift + gain · Δ) field */
  private stage(
    links: Float64Array,
    field: Quark,
    result: Quark,
    [keep, shift, gain]: number[],
  ): Promise<void> {
    const {
      lattice: { lanes, tables },
      phases,
    } = this.spinors;
    return this.spinors.run(
      laplaceKernel(lanes),
      { ...tables, links, phases, field: field.whole, result: result.whole, keep, shift, gain },
      5000,
    );
  }

  private takeSpare(field: Flowing): void {
    const old = { ...field };
    Object.assign(field, this.spare);
    Object.assign(this.spare, old);
  }

  /** The Runge-Kutta step in a form that needs one spare field. */
  async step([w0, w1, w2]: Stages, eps: number, chi: Flowing): Promise<void> {
    await this.stage(w0, chi, this.spare, [0, 1, eps / 4]);
    await this.stage(w1, this.spare, chi, [17 / 9, -8 / 9, (8 / 9) * eps]);
    await this.stage(w2, chi, this.spare, [1, 0, (3 / 4) * eps]);
    this.takeSpare(chi);
  }

  async adjointStep([w0, w1, w2]: Stages, eps: number, xi: Flowing): Promise<void> {
    await this.stage(w2, xi, this.spare, [0, 0, (3 / 4) * eps]);
    await this.stage(w1, this.spare, xi, [1, -8 / 9, (8 / 9) * eps]);
    await this.stage(w0, xi, this.spare, [17 / 9, 1, eps / 4]);
    this.takeSpare(xi);
  }

  private copy(slot: number): Float64Array {
    return this.spinors.lattice.field(`save ${slot}`);
  }

  /** Gives the function that a forward sweep calls after each step, to leave copies evenly spaced up to the time `end`. */
  saver(end: number): (links: Float64Array, time: number) => void {
    let steps = 0;
    this.saved = [];
    return (links, time) => {
      steps++;
      const slot = this.saved.length;
      if (slot >= this.saves || time >= end || time < (end * (slot + 1)) / (this.saves + 1)) return;
      this.copy(slot).set(links);
      this.saved.push(steps);
    };
  }

  /** The gauge field after `count` steps, from the nearest copy. Copies that are no longer needed are spread over the way. */
  private async fieldAfter(
    count: number,
    start: Float64Array,
    steps: readonly number[],
  ): Promise<Float64Array> {
    const { saved } = this;
    const from = Math.max(0, ...saved.filter((n) => n <= count));
    const free = range(saved.length).filter((slot) => saved[slot] > count);
    let [links, last] = [from === 0 ? start : this.copy(saved.indexOf(from)), from];
    for (let n = from + 1; n <= count; n++) {
      const slot = n - last >= (count - last) / (free.length + 1) ? free.pop() : undefined;
      const moved = slot === undefined ? this.spinors.lattice.field('flowed') : this.copy(slot);
      await this.flow.step(links, moved, steps[n - 1]);
      links = moved;
      if (slot !== undefined) saved[slot] = last = n;
    }
    return links;
  }

  /** ξ ← K†ξ. The gauge flow is unstable backwards, so its fields come from the copies of the last `saver`. */
  async backflow(start: Float64Array, steps: readonly number[], xi: Flowing): Promise<void> {
    for (let n = steps.length - 1; n >= 0; n--)
      await this.adjointStep(
        await this.flow.stages(await this.fieldAfter(n, start, steps), steps[n]),
        steps[n],
        xi,
      );
  }
}
