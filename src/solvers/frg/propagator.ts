/** The bands on the fine mesh, and from them g(k, iΛ) and g(R, iΛ). */
import type { Device, Launch } from '../../backends/device';
import type { FlowPlan } from '../../ir/frg/plan';
import type { Hoppings } from '../../ir/model/hoppings';
import { eigenKernel } from '../../kernels/eigen';
import { propagatorKernel } from '../../kernels/frg/propagator';
import { type Complex, ZERO, complex } from '../../math/complex';
import { offsetsOf, range } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import { type Vec3, negate } from '../../math/vec3';
import { type ComplexBuffer, Fourier, complexBuffer, partOf } from '../common/fourier';

export type Entry = readonly [from: number, to: number];

/** The entries of one block in the order of `propagatorKernel`. */
function entriesOf(states: readonly number[], upperOnly: boolean): Entry[] {
  const upper = states.flatMap((a, i) => states.slice(i).map((b): Entry => [a, b]));
  return upperOnly ? upper : [...upper, ...upper.filter(([a, b]) => a !== b).map(([a, b]): Entry => [b, a])];
}

type Inversion = Launch<ReturnType<typeof propagatorKernel>['signature']>;

export class Propagator {
  /** [band][k], with the bands in no order. */
  readonly energies: Float64Array;
  /** Like `energies`: how much of each level is a target of a constrained flow. */
  readonly shares: Float64Array;
  private readonly entries: readonly Entry[];
  /** The plane that holds g_ab, at a · states + b, or −1. With real hoppings g_ab(R) = g_ba(−R) is kept once. */
  private readonly planes: Int32Array;
  private readonly fourier: Fourier;
  private readonly blocks: {
    readonly diagonalize: Launch;
    readonly invert: Inversion;
    readonly invertTargets?: Inversion;
  }[];

  constructor(
    device: Device,
    private readonly plan: FlowPlan,
  ) {
    const { bandBlocks, realHoppings, fine, model, options } = plan;
    const { count } = fine;
    const entries = bandBlocks.map((states) => entriesOf(states, realHoppings));
    const [firstPlane, firstBand] = [entries, bandBlocks].map((lists) =>
      offsetsOf(lists.map(({ length }) => length)),
    );
    this.entries = entries.flat();
    this.planes = new Int32Array(model.hoppings.states ** 2).fill(-1);
    this.entries.forEach(([a, b], plane) => (this.planes[a * model.hoppings.states + b] = plane));
    this.fourier = new Fourier(device, { size: fine.size, outer: this.entries.length, sign: 1 });
    this.energies = device.allocate('f64', model.hoppings.states * count);
    this.shares = device.allocate('f64', options.constraint ? this.energies.length : 0);
    this.blocks = bandBlocks.map(({ length: n }, block) => {
      const [bloch, green] = [this.fourier.output, this.fourier.input].map((buffer) =>
        partOf(buffer, firstPlane[block] * count, entries[block].length * count),
      );
      const [values, shares] = [this.energies, this.shares].map((all) =>
        all.subarray(firstBand[block] * count, firstBand[block + 1] * count),
      );
      const { re: vectorsRe, im: vectorsIm } = complexBuffer(device, n * n * count);
      const common = { vectorsRe, vectorsIm, count };
      const inversion = (weighted: boolean): Inversion =>
        device.bind(
          propagatorKernel(n, realHoppings, weighted),
          {
            ...common,
            energies: values,
            shares,
            greenRe: green.re,
            greenIm: green.im,
            mu: 0,
            cutoff: 0,
            weight: 1 / count,
          },
          { items: count, work: 20 + 10 * n ** 3, inLanes: true },
        );
      return {
        diagonalize: device.bind(
          eigenKernel(n),
          { ...common, upperRe: bloch.re, upperIm: bloch.im, values },
          { items: count, work: 100 * n ** 3, inLanes: true },
        ),
        invert: inversion(false),
        invertTargets: options.constraint && inversion(true),
      };
    });
  }

  /** g(k) over the number of momenta as [plane][k], from `invert` until `toCells`. */
  get momenta(): ComplexBuffer {
    return this.fourier.input;
  }

  /** g(R) as [plane][fine cell], after `toCells`. */
  get green(): ComplexBuffer {
    return this.fourier.output;
  }

  planeOf([a, b]: Entry): number {
    return this.planes[a * this.plan.model.hoppings.states + b];
  }

  /** g_ab(R), after `toCells`. */
  at(a: number, b: number, cell: Vec3): Complex {
    const { fine, realHoppings } = this.plan;
    const mirrored = realHoppings && this.planeOf([a, b]) < 0;
    const plane = this.planeOf(mirrored ? [b, a] : [a, b]);
    const at = plane * fine.count + fine.indexOf(mirrored ? negate(cell) : cell);
    return plane < 0 ? ZERO : complex(this.green.re[at], this.green.im[at]);
  }

  /** Finds the bands of the sum of some hoppings and of some functions [k][from][to] with re and im in turn. */
  async diagonalize(terms: readonly (Hoppings | Float64Array)[]): Promise<void> {
    const { fine, model } = this.plan;
    const { input, output } = this.fourier;
    for (const part of [input.re, input.im]) part.fill(0);
    for (const term of terms)
      if (!(term instanceof Float64Array))
        term.forEach((cell, a, b, t) => {
          const plane = this.planeOf([a, b]);
          if (plane < 0) return;
          // The transform has the sign of g(R), so T(k) needs its amplitudes at −R.
          const at = plane * fine.count + fine.indexOf(negate(cell));
          input.re[at] += t.re;
          input.im[at] += t.im;
        });
    await this.fourier.run();
    const n = model.hoppings.states;
    for (const term of terms.filter((each) => each instanceof Float64Array))
      this.entries.forEach(([a, b], plane) => {
        for (let k = 0; k < fine.count; k++) {
          output.re[plane * fine.count + k] += term[2 * ((k * n + a) * n + b)];
          output.im[plane * fine.count + k] += term[2 * ((k * n + a) * n + b) + 1];
        }
      });
    for (const { diagonalize } of this.blocks) await diagonalize();
  }

  async invert(mu: number, cutoff: number, targetsOnly: boolean): Promise<void> {
    for (const { invert, invertTargets = invert } of this.blocks)
      await (targetsOnly ? invertTargets : invert)({ mu, cutoff });
  }

  /** In place of `invert`: g(k)[from, to] from elsewhere. */
  set(greenAt: (k: Vec3) => Matrix): void {
    const { fine } = this.plan;
    for (let k = 0; k < fine.count; k++) {
      const green = greenAt(fine.momentum(k));
      this.entries.forEach(([a, b], plane) => {
        this.momenta.re[plane * fine.count + k] = green.get(a, b).re / fine.count;
        this.momenta.im[plane * fine.count + k] = green.get(a, b).im / fine.count;
      });
    }
  }

  toCells(): Promise<void> {
    return this.fourier.run();
  }
}

/** All entries of g that need not vanish. */
export const greenEntries = ({ bandBlocks }: FlowPlan): Entry[] =>
  bandBlocks.flatMap((states) =>
    range(states.length ** 2).map((i): Entry => [
      states[Math.floor(i / states.length)],
      states[i % states.length],
    ]),
  );
