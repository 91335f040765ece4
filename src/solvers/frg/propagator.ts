/** The bands on the fine mesh, and from them g(R, iΛ) on the fine torus. */
import type { Device, Launch } from '../../backends/device';
import type { FlowPlan } from '../../ir/frg/plan';
import { eigenKernel } from '../../kernels/eigen';
import { propagatorKernel } from '../../kernels/frg/propagator';
import { offsetsOf, range } from '../../math/lists';
import { quantile } from '../../math/quantile';
import { negate } from '../../math/vec3';
import { type ComplexBuffer, Fourier, complexBuffer, partOf } from '../common/fourier';

export type Entry = readonly [from: number, to: number];

/** The entries of one block in the order of `propagatorKernel`. */
function entriesOf(states: readonly number[], upperOnly: boolean): Entry[] {
  const upper = states.flatMap((a, i) => states.slice(i).map((b): Entry => [a, b]));
  return upperOnly ? upper : [...upper, ...upper.filter(([a, b]) => a !== b).map(([a, b]): Entry => [b, a])];
}

export class Propagator {
  mu = NaN;
  /** The plane of `green` that holds g_ab, at a · states + b, or −1. With real hoppings g_ab(R) = g_ba(−R) is kept once. */
  private readonly planes: Int32Array;
  private readonly fourier: Fourier;
  private readonly energies: Float64Array;
  private readonly blocks: {
    readonly diagonalize: Launch;
    readonly invert: Launch<ReturnType<typeof propagatorKernel>['signature']>;
  }[];

  constructor(
    device: Device,
    private readonly plan: FlowPlan,
  ) {
    const { bandBlocks, realHoppings, fine, model } = plan;
    const { count } = fine;
    const entries = bandBlocks.map((states) => entriesOf(states, realHoppings));
    const [firstPlane, firstBand] = [entries, bandBlocks].map((lists) =>
      offsetsOf(lists.map(({ length }) => length)),
    );
    this.planes = new Int32Array(model.hoppings.states ** 2).fill(-1);
    entries.flat().forEach(([a, b], plane) => (this.planes[a * model.hoppings.states + b] = plane));
    this.fourier = new Fourier(device, { size: fine.size, outer: firstPlane[entries.length], sign: 1 });
    this.energies = device.allocate('f64', model.hoppings.states * count);
    this.blocks = bandBlocks.map(({ length: n }, block) => {
      const [bloch, green] = [this.fourier.output, this.fourier.input].map((buffer) =>
        partOf(buffer, firstPlane[block] * count, entries[block].length * count),
      );
      const values = this.energies.subarray(firstBand[block] * count, firstBand[block + 1] * count);
      const { re: vectorsRe, im: vectorsIm } = complexBuffer(device, n * n * count);
      const common = { vectorsRe, vectorsIm, count };
      return {
        diagonalize: device.bind(
          eigenKernel(n),
          { ...common, upperRe: bloch.re, upperIm: bloch.im, values },
          { items: count, work: 100 * n ** 3, inLanes: true },
        ),
        invert: device.bind(
          propagatorKernel(n, realHoppings),
          {
            ...common,
            energies: values,
            greenRe: green.re,
            greenIm: green.im,
            mu: 0,
            cutoff: 0,
            weight: 1 / count,
          },
          { items: count, work: 20 + 10 * n ** 3, inLanes: true },
        ),
      };
    });
  }

  /** [plane][fine cell], after `evaluate`. */
  get green(): ComplexBuffer {
    return this.fourier.output;
  }

  planeOf([a, b]: Entry): number {
    return this.planes[a * this.plan.model.hoppings.states + b];
  }

  /** Finds the bands and the chemical potential. */
  async prepare(): Promise<void> {
    const { fine, model } = this.plan;
    const { re, im } = this.fourier.input;
    model.hoppings.forEach((cell, a, b, t) => {
      const plane = this.planeOf([a, b]);
      if (plane < 0) return;
      // The transform has the sign of g(R), so T(k) needs its amplitudes at −R.
      const at = plane * fine.count + fine.indexOf(negate(cell));
      re[at] += t.re;
      im[at] += t.im;
    });
    await this.fourier.run();
    for (const { diagonalize } of this.blocks) await diagonalize();
    const { kind, value } = model.occupation;
    this.mu = kind === 'mu' ? value : quantile(this.energies, value);
  }

  async evaluate(cutoff: number): Promise<void> {
    for (const { invert } of this.blocks) await invert({ mu: this.mu, cutoff });
    await this.fourier.run();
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
