/** The quark flow K and its exact adjoint, on the stages of the gauge flow. */
import { laplaceKernel } from '../../kernels/gauge/spinors';
import type { Stages } from './flow';
import type { Quark, Spinors } from './spinors';

/** A step leaves its result in other memory, which then takes the place of the field. */
export type Flowing = { -readonly [K in keyof Quark]: Quark[K] };

export class QuarkFlow {
  private readonly spare: Flowing;

  constructor(private readonly spinors: Spinors) {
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
}
