/** The one-particle side of a flow: bands, chemical potential, self-energy, and what a constraint takes out. */
import type { Device } from '../../backends/device';
import { callMatrix, sampleHamiltonian } from '../../ir/frg/functions';
import type { FlowPlan } from '../../ir/frg/plan';
import type { Hoppings } from '../../ir/model/hoppings';
import { maxAbs, range } from '../../math/lists';
import { quantile } from '../../math/quantile';
import { combination } from '../common/vectors';
import { Propagator } from './propagator';

/** Takes the self-energy of a state to the fine mesh. */
export type Spread = (selfEnergy: Float64Array) => Hoppings | Float64Array;

/** By dimension: with fewer levels in effect near μ, the sums over the mesh no longer stand for integrals. */
const FEWEST_LEVELS = [12, 100, 500];

/** The levels' indices, ascending. Each place takes the lowest of the rest by a swap, which orders ties as LAPACK does. */
function sortedBySelection(levels: readonly number[], tie: number): number[] {
  const order = range(levels.length);
  order.forEach((_, place) => {
    const lowest = range(order.length)
      .slice(place)
      .reduce((best, i) => (levels[order[i]] < levels[order[best]] - tie ? i : best));
    [order[place], order[lowest]] = [order[lowest], order[place]];
  });
  return order;
}

export class Electrons {
  readonly propagator: Propagator;
  mu: number;
  private filling?: number;
  private readonly terms: readonly (Hoppings | Float64Array)[];

  constructor(
    private readonly device: Device,
    private readonly plan: FlowPlan,
    private readonly spread: Spread,
  ) {
    const { model, options, fine } = plan;
    this.propagator = new Propagator(device, plan);
    this.mu = model.occupation.value;
    this.terms = [
      model.hoppings,
      ...(options.hamiltonian ? [sampleHamiltonian(options.hamiltonian, model.geometry, fine)] : []),
    ];
  }

  /** Finds the bare bands and the chemical potential. */
  async prepare(): Promise<void> {
    const { options, model } = this.plan;
    const { kind, value } = model.occupation;
    if (options.green) return;
    await this.propagator.diagonalize(this.terms);
    const { energies } = this.propagator;
    if (kind === 'filling') this.mu = quantile(energies, value);
    if (options.selfEnergy && (options.selfEnergy.refill ?? kind === 'filling'))
      this.filling =
        kind === 'filling' ? value : energies.filter((energy) => energy < value).length / energies.length;
    this.markTargets();
  }

  /** Moves the bands, and with refilling μ, to a self-energy. */
  async dress(selfEnergy: Float64Array): Promise<void> {
    // An attempt that has overflowed is rejected anyway.
    if (selfEnergy.length === 0 || !Number.isFinite(maxAbs(selfEnergy))) return;
    await this.propagator.diagonalize([...this.terms, this.spread(selfEnergy)]);
    if (this.filling !== undefined) this.mu = quantile(this.propagator.energies, this.filling);
    this.markTargets();
  }

  private markTargets(): void {
    const { options, fine, model } = this.plan;
    const { energies, shares } = this.propagator;
    if (!options.constraint) return;
    const { targetBands, degenerate = 'shared' } = options.constraint;
    const [bands, tie] = [range(model.hoppings.states), 1e-12 * maxAbs(energies)];
    for (let k = 0; k < fine.count; k++) {
      const levels = bands.map((band) => energies[band * fine.count + k]);
      const order = sortedBySelection(levels, tie);
      const targets = order.filter((_, rank) => targetBands.includes(rank));
      for (const band of bands) {
        const equals =
          degenerate === 'shared'
            ? bands.filter((other) => Math.abs(levels[other] - levels[band]) <= tie)
            : [band];
        shares[band * fine.count + k] =
          equals.filter((other) => targets.includes(other)).length / equals.length;
      }
    }
  }

  private async load(scale: number, targetsOnly: boolean): Promise<void> {
    const { options, model } = this.plan;
    const f = targetsOnly ? options.green?.target : options.green?.full;
    if (f) this.propagator.set((k) => callMatrix('green', f, model.geometry, k, scale));
    else await this.propagator.invert(this.mu, scale, targetsOnly);
  }

  /**
   * `compute` fills `outputs` from g(k) in the propagator. The function that is returned does so at a scale, and in a
   * constrained flow takes off what the target bands alone give.
   */
  bind(
    outputs: readonly Float64Array[],
    compute: (weight: number) => Promise<void>,
  ): (scale: number, weight: number) => Promise<void> {
    const { device } = this;
    const isConstrained = !!(this.plan.options.constraint ?? this.plan.options.green?.target);
    const parts = (isConstrained ? outputs : []).map((output) => {
      const [targets, all] = [device.allocate('f64', output.length), device.allocate('f64', output.length)];
      return { output, targets, all, subtract: combination(device, output, [all, targets]) };
    });
    return async (scale, weight) => {
      await this.load(scale, false);
      await compute(weight);
      if (!isConstrained) return;
      for (const { output, all } of parts) all.set(output);
      await this.load(scale, true);
      await compute(weight);
      for (const { output, targets, subtract } of parts) {
        targets.set(output);
        await subtract([1, -1]);
      }
    };
  }

  /** A warning if the loops at this scale rest on too few levels, counted by their participation in Σ 1/(ξ² + Λ²). */
  resolution(scale: number): string | undefined {
    const { options, model } = this.plan;
    const { energies } = this.propagator;
    if (options.green) return undefined;
    let total = 0;
    let squares = 0;
    for (let i = 0; i < energies.length; i++) {
      const weight = 1 / ((energies[i] - this.mu) ** 2 + scale * scale + Number.MIN_VALUE ** 0.25);
      total += weight;
      squares += weight * weight;
    }
    const levels = total ** 2 / squares;
    if (!(levels < Math.min(FEWEST_LEVELS[model.geometry.dimension - 1], energies.length / 4)))
      return undefined;
    return `The mesh is too coarse for the scale ${scale.toPrecision(3)}: the loops rest on about ${Math.round(levels)} levels, which can fake or hide a divergence. Raise the refinement in .mesh().`;
  }
}
