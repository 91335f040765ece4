/** The right-hand side of the multiloop flow (Kugler and von Delft), for any model that supplies its bubbles. */
import type { Space } from './space';

/**
 * The diagrams at the present Γ, Σ and scale. A `V` holds the reducible vertices γ_r of all channels, or their rates, and an
 * `S` a self-energy or its rate. B_r[A, Π, B] is the bubble of channel r, and r̄ stands for the other channels.
 * A target is never one of the arguments, and all that it held is overwritten.
 */
export interface FlowBubbles<V, S> {
  readonly vertices: Space<V>;
  readonly selfEnergies: Space<S>;
  /** target_r = B_r[Γ, Π̇, Γ], where Π̇ holds Ġ = S + G Σ̇ G, or S alone if no Σ̇ is given. */
  oneLoop(target: V, selfEnergyRate?: S): Promise<void>;
  /** target_r = B_r[rate_r̄, Π, Γ] */
  left(target: V, rate: V): Promise<void>;
  /** target_r = B_r[Γ, Π, left_r] */
  centre(target: V, left: V): Promise<void>;
  /** The diagrams of `source` read from right to left. */
  mirror(target: V, source: V): Promise<void>;
  /** The loop of Γ with the single-scale propagator S. */
  singleScaleLoop(target: S): Promise<void>;
  /** The first correction to Σ̇: the loop of G with the centre terms, less the channel whose transfer is zero. */
  centreLoop(target: S, centre: V): Promise<void>;
  /** The second correction: the loop of Γ with G · insertion · G. */
  insertionLoop(target: S, insertion: S): Promise<void>;
}

export interface MultiloopOptions {
  readonly loops: number;
  /** Whether Σ̇ enters Π̇. */
  readonly katanin: boolean;
  /**
   * From three loops on: how often at most the vertex is evaluated and Σ̇ corrected. With 0 there are no corrections, with
   * 1 they are added once, after the vertex, and with more they are fed back into Π̇ until Σ̇ settles.
   */
  readonly passes: number;
  /** The sum over loops ends at a term below this share of the sum, and the passes at such a change of Σ̇. 0 ends neither early. */
  readonly tolerance: number;
  /** Whether a centre term is averaged with its mirror image, from which a truncation or a grid may set it apart. */
  readonly averageCentre: boolean;
}

/** What one evaluation took. */
export interface MultiloopReport {
  readonly loops: number;
  readonly passes: number;
}

export class Multiloop<V, S> {
  private readonly vertices = new Map<string, V>();
  private readonly selfEnergies = new Map<string, S>();

  constructor(
    private readonly bubbles: FlowBubbles<V, S>,
    private readonly options: MultiloopOptions,
  ) {}

  /** Working memory is made on first use, so a low order needs little of it. */
  private vertex(name: 'term' | 'left' | 'right' | 'centre' | 'centres'): V {
    if (!this.vertices.has(name)) this.vertices.set(name, this.bubbles.vertices.create());
    return this.vertices.get(name) as V;
  }

  private selfEnergy(name: 'standard' | 'first' | 'second' | 'change'): S {
    if (!this.selfEnergies.has(name)) this.selfEnergies.set(name, this.bubbles.selfEnergies.create());
    return this.selfEnergies.get(name) as S;
  }

  /** Writes γ̇ and Σ̇. The outcome depends on nothing that an earlier call left. */
  async rates(vertexRate: V, selfEnergyRate: S): Promise<MultiloopReport> {
    const { bubbles, options } = this;
    const { selfEnergies } = bubbles;
    await bubbles.singleScaleLoop(selfEnergyRate);
    if (options.loops < 3 || options.passes === 0)
      return { loops: await this.sumLoops(vertexRate, selfEnergyRate), passes: 0 };

    const [standard, first, second, change] = (['standard', 'first', 'second', 'change'] as const).map(
      (name) => this.selfEnergy(name),
    );
    await selfEnergies.combine(standard, [1, selfEnergyRate]);
    for (let passes = 1; ; passes++) {
      const loops = await this.sumLoops(vertexRate, selfEnergyRate);
      if (loops < 3) return { loops, passes };
      await bubbles.centreLoop(first, this.vertex('centres'));
      await bubbles.insertionLoop(second, first);
      await selfEnergies.combine(change, [1, standard], [1, first], [1, second], [-1, selfEnergyRate]);
      await selfEnergies.combine(selfEnergyRate, [1, standard], [1, first], [1, second]);
      if (passes >= options.passes || !options.katanin) return { loops, passes };
      if (await this.isNegligible(selfEnergies, change, selfEnergyRate)) return { loops, passes };
    }
  }

  private async isNegligible<T>(space: Space<T>, part: T, whole: T): Promise<boolean> {
    const { tolerance } = this.options;
    return tolerance > 0 && (await space.largest(part)) <= tolerance * (await space.largest(whole));
  }

  /** Leaves the sum of the centre terms in `centres`, and returns the last order that was added. */
  private async sumLoops(total: V, selfEnergyRate: S): Promise<number> {
    const { bubbles, options } = this;
    const { vertices } = bubbles;
    await bubbles.oneLoop(total, options.katanin ? selfEnergyRate : undefined);
    for (let order = 2; order <= options.loops; order++) {
      const [term, left, right] = [this.vertex('term'), this.vertex('left'), this.vertex('right')];
      // The centre term is built on the left term of the order before.
      const centre = order > 2 ? [[1, await this.centreTerm(left, order === 3)] as const] : [];
      await bubbles.left(left, order === 2 ? total : term);
      await bubbles.mirror(right, left);
      await vertices.combine(term, [1, left], [1, right], ...centre);
      await vertices.combine(total, [1, total], [1, term]);
      if (order < options.loops && (await this.isNegligible(vertices, term, total))) return order;
    }
    return options.loops;
  }

  private async centreTerm(left: V, isFirst: boolean): Promise<V> {
    const { bubbles, options } = this;
    const [centre, image] = [this.vertex('centre'), this.vertex('right')];
    await bubbles.centre(centre, left);
    if (options.averageCentre) {
      await bubbles.mirror(image, centre);
      await bubbles.vertices.combine(centre, [0.5, centre], [0.5, image]);
    }
    if (options.passes > 0) {
      const centres = this.vertex('centres');
      await bubbles.vertices.combine(centres, [1, centre], ...(isFirst ? [] : [[1, centres] as const]));
    }
    return centre;
  }
}
