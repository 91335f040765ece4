/** A sum over loops, and its derivative. */
import type { Loops, Shape } from '../../ir/gauge/loops';
import { SIDES, actionKernel, forceKernel, staplesKernel } from '../../kernels/gauge/force';
import {
  CURLS,
  curlsKernel,
  plaquetteActionKernel,
  plaquetteForceKernel,
} from '../../kernels/gauge/plaquettes';
import { range, sum } from '../../math/lists';
import type { Lattice } from './lattice';

/** A ← keep · A + gain · G(links), then moved = exp(step · A) links. */
export interface Update {
  readonly links: Float64Array;
  readonly moved: Float64Array;
  readonly algebra: Float64Array;
  readonly keep: number;
  readonly gain: number;
  readonly step: number;
}

/** The distinct links of a loop, and how often it passes each. */
const LINKS = { plaquette: 4, rectangle: 6, wound: 4 } as const;
const PASSES = { plaquette: 1, rectangle: 1, wound: 2 } as const;

/** The weights of the loops through each link, in the order of the kernels' sides and loops. */
function weightsOf(
  lattice: Lattice,
  loops: Loops,
  factor: (shape: Shape, t: number, mu: number) => number,
): Float64Array {
  return lattice.sliceTable((t) =>
    range(SIDES).flatMap((side) => {
      const mu = Math.floor(side / 6);
      const [nu, sign] = [(mu + 1 + ((side % 6) >> 1)) % 4, side % 2 === 0 ? 1 : -1];
      const weight = (shape: Shape, along: number[], outwards: number): number => {
        const times = mu === 0 ? along : nu === 0 ? [0, sign * outwards] : [0];
        return factor(shape, t, mu) * loops.weight(shape, t + Math.min(...times), t + Math.max(...times));
      };
      return [
        weight('plaquette', [0, 1], 1),
        weight('rectangle', [0, 1], 2),
        weight('rectangle', [-1, 1], 1),
        weight('rectangle', [0, 2], 1),
        weight('wound', [0, 1], 1),
      ];
    }),
  );
}

export class Action {
  private readonly shapes: number;
  private readonly valueWeights: Float64Array;
  private readonly forceWeights: Float64Array;

  /** `mobility` multiplies the force on the links of a slice. */
  constructor(
    private readonly lattice: Lattice,
    loops: Loops,
    mobility: (t: number, mu: number) => number = () => 1,
  ) {
    this.shapes = loops.shapes.length;
    this.valueWeights = weightsOf(lattice, loops, (shape) => 1 / LINKS[shape]);
    this.forceWeights = weightsOf(lattice, loops, (shape, t, mu) =>
      lattice.geometry.moves(t, mu) ? PASSES[shape] * mobility(t, mu) : 0,
    );
  }

  private async staplesOf(links: Float64Array): Promise<Float64Array> {
    const { lattice } = this;
    const staples = lattice.field('staples', 18 * SIDES);
    await lattice.run(staplesKernel(lattice.lanes), { hops: lattice.hops, links, staples }, 10_000);
    return staples;
  }

  /** Σ c w Re tr(1 − loop). */
  async value(links: Float64Array): Promise<number> {
    const { lattice, shapes } = this;
    const { lanes, hops } = lattice;
    const args = { hops, links, weights: this.valueWeights, density: lattice.field('density', 1) };
    if (shapes === 1) await lattice.run(plaquetteActionKernel(lanes), args, 3000);
    else
      await lattice.run(
        actionKernel(lanes, shapes),
        { ...args, staples: await this.staplesOf(links) },
        10_000 * shapes,
      );
    return sum(lattice.sliceSums(args.density, 1).map(([slice]) => slice));
  }

  /** With G = Z = −TA Σ c w loop. */
  async update(update: Update): Promise<void> {
    const { lattice, shapes } = this;
    const [{ lanes, hops }, { links }, weights] = [lattice, update, this.forceWeights];
    if (shapes > 1) {
      const staples = await this.staplesOf(links);
      return lattice.run(forceKernel(lanes, shapes), { hops, weights, staples, ...update }, 15_000 * shapes);
    }
    const curls = lattice.field('curls', CURLS);
    await lattice.run(curlsKernel(lanes), { hops, links, curls }, 3000);
    await lattice.run(plaquetteForceKernel(lanes), { hops, weights, curls, ...update }, 6000);
  }
}
