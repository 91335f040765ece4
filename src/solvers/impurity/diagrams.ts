/** The diagrams of the Anderson model, as the parquet and multiloop schemes ask for them. */
import type { Device } from '../../backends/device';
import {
  BUBBLE_SIGNS,
  D,
  M,
  P,
  addTo,
  bareBlock,
  exchanged,
  runAt,
  times,
  zeros,
} from '../../ir/impurity/channels';
import type { SchwingerDyson } from '../../ir/impurity/description';
import type { ImpurityPlan } from '../../ir/impurity/plan';
import type { FlowBubbles } from '../common/multiloop';
import type { ParquetBubbles } from '../common/parquet';
import { type Space, deviceSpace } from '../common/space';
import type { Frequencies } from './frequencies';
import { Closure, type Open, Tadpole } from './loops';
import { type Pair, Pairs } from './pairs';
import { type Conditions, Propagators, addConstant, symmetrise } from './propagators';
import { type Factor, Vertices } from './vertices';

/** γ and Σ, or their rates, in one array. */
export interface Parts {
  readonly all: Float64Array;
  readonly vertex: Float64Array;
  readonly selfEnergy: Float64Array;
}

const blend = (a: number, first: Float64Array, b: number, second: Float64Array): Float64Array =>
  addTo(addTo(zeros(first.length), first, a), second, b);

export class Diagrams
  implements ParquetBubbles<Float64Array, Float64Array>, FlowBubbles<Float64Array, Float64Array>
{
  readonly algebra: Vertices;
  readonly vertices: Space<Float64Array>;
  readonly selfEnergies: Space<Float64Array>;
  /** The diagrams are those of `present` under these conditions, once `prepare` has run. */
  readonly present: Parts;
  conditions: Conditions;
  readonly image: Parts;
  propagators!: Propagators;
  pair!: Pair;
  private U?: number;
  private bare!: Float64Array;
  /** Γ₀ in the form of K1. */
  private bareFar!: Float64Array;
  /** Γ in the arguments of each channel. Class 1 needs its slabs only now and then. */
  private full!: Required<Factor>;
  private hasSlabs = false;
  private readonly fullSlabs: Float64Array;
  private readonly pairs: Pairs;
  private readonly closures: readonly [particleHole: Closure, pairing: Closure];
  private tadpole?: Tadpole;
  private readonly form: SchwingerDyson;

  constructor(
    device: Device,
    readonly frequencies: Frequencies,
    { diagramClass, schwingerDyson, model, flow }: ImpurityPlan,
  ) {
    const algebra = (this.algebra = new Vertices(device, frequencies, diagramClass));
    const length = frequencies.fermionic.nodes.length * frequencies.matrix;
    [this.vertices, this.selfEnergies] = [algebra.space, deviceSpace(device, length)];
    [this.present, this.image] = [0, 1].map(() => {
      const all = device.allocate('f64', algebra.length + length);
      return { all, vertex: all.subarray(0, algebra.length), selfEnergy: all.subarray(algebra.length) };
    });
    [this.conditions, this.form] = [{ model }, schwingerDyson];
    this.fullSlabs = device.allocate('f64', frequencies.layout.length);
    this.pairs = new Pairs(device, frequencies);
    // A vertex that is closed by a bubble first falls faster with ω than the vertex itself.
    const decay = flow || schwingerDyson === 'asymptotic' ? 1 : 2;
    const near = diagramClass > 1 || schwingerDyson === 'full-vertex' ? decay : undefined;
    this.closures = [new Closure(device, frequencies, M, near), new Closure(device, frequencies, P, near)];
  }

  get state(): Float64Array {
    return this.present.all;
  }

  async prepare(): Promise<void> {
    const { algebra, present, frequencies } = this;
    this.propagators = new Propagators(frequencies, this.conditions, present.selfEnergy);
    this.pair = await this.pairs.of([this.propagators.green, this.propagators.green]);
    if (this.U !== this.conditions.model.U) {
      this.bare = bareBlock(frequencies.side, (this.U = this.conditions.model.U));
      this.bareFar = algebra.farOf(() => this.bare);
    }
    this.full = { slabs: this.fullSlabs, far: addTo(this.bareFar.slice(), algebra.k1Of(present.vertex)) };
    this.hasSlabs = false;
    if (algebra.diagramClass > 1) await this.assembleFull();
  }

  private async assembleFull(): Promise<void> {
    const { algebra, full, present } = this;
    if (this.hasSlabs) return;
    await algebra.cross(present.vertex);
    await algebra.assemble(full.slabs, algebra.crossed, [1, algebra.restOf(present.vertex)], [1, full.far]);
    this.hasSlabs = true;
  }

  async betheSalpeter(target: Float64Array): Promise<void> {
    const { algebra, full } = this;
    const { vertex } = this.present;
    if (algebra.diagramClass > 1)
      await algebra.assemble(
        algebra.crossed,
        full.slabs,
        [-1, algebra.restOf(vertex)],
        [-1, algebra.k1Of(vertex)],
      );
    await algebra.bubble(target, { slabs: algebra.crossed, far: this.bareFar }, this.pair, full);
  }

  mirror(target: Float64Array, source: Float64Array): Promise<void> {
    return this.algebra.mirror(target, source);
  }

  async schwingerDyson(target: Float64Array): Promise<void> {
    await this.dynamicPart(target);
    addConstant(this.frequencies, target, this.conditions.model.U * this.propagators.excess());
    symmetrise(this.frequencies, target);
  }

  /** Σ without its Hartree term. */
  async dynamicPart(target: Float64Array): Promise<void> {
    const { algebra, form, pair, bare } = this;
    const { side, layout, box } = this.frequencies;
    const [rest, k1] = [algebra.restOf(this.present.vertex), algebra.k1Of(this.present.vertex)];
    const halves = (far: Float64Array, near: Open['near']): [Open, Open] =>
      [M, P].map((channel) => ({
        far: algebra.channelOf(far, channel).map((x) => x / 2),
        near: (slab: number, node: number) => near(slab, node).map((x) => x / 2),
      })) as [Open, Open];
    const chainOf = (far: Float64Array): Float64Array =>
      algebra.farOf((channel, node) =>
        times(
          side,
          algebra.blockOf(far, channel, node),
          times(side, runAt(pair.totals[channel], node, layout.block), bare),
        ),
      );
    const { green } = this.propagators;
    if (form === 'asymptotic')
      return this.close(
        target,
        halves(k1, (slab, node) => layout.blockAt(rest, slab, node, 0)),
        green,
      );

    const blocksOf =
      (all: Float64Array): Open['near'] =>
      (slab, node) =>
        runAt(all, slab * box.size + node, layout.block);
    if (form === 'full-vertex') {
      await this.assembleFull();
      await algebra.assemble(algebra.crossed, this.full.slabs, [0, rest], [-1, this.full.far]);
      const near = blocksOf(await algebra.contract(algebra.crossed, pair, bare));
      return this.close(target, halves(chainOf(this.full.far), near), green);
    }

    const contracted =
      algebra.diagramClass > 1 ? await algebra.contract(rest, pair, bare) : new Float64Array();
    const [near, far] = [blocksOf(contracted), chainOf(k1)];
    const particleHole = this.spinSum(far, near, 0.5);
    addTo(particleHole.far, algebra.channelOf(chainOf(this.bareFar), M));
    return this.close(target, [particleHole, { far: algebra.channelOf(far, P), near }], green);
  }

  /** 3/2 M + weight · D */
  private spinSum(far: Float64Array, near: Open['near'], weight: number): Open {
    const rows = this.frequencies.box.omegas.length;
    return {
      far: blend(1.5, this.algebra.channelOf(far, M), weight, this.algebra.channelOf(far, D)),
      near: (slab, node) => blend(1.5, near(slab, node), weight, near(slab + rows, node)),
    };
  }

  private async close(target: Float64Array, opens: readonly [Open, Open], line: Float64Array): Promise<void> {
    target.fill(0);
    for (const [i, closure] of this.closures.entries()) await closure.add(target, opens[i], line);
  }

  async oneLoop(target: Float64Array, selfEnergyRate?: Float64Array): Promise<void> {
    const { propagators, full } = this;
    const rate = propagators.singleScale();
    if (selfEnergyRate) addTo(rate, propagators.inserted(selfEnergyRate));
    const pair = await this.pairs.of([propagators.green, rate], [rate, propagators.green]);
    await this.algebra.bubble(target, full, pair, full);
  }

  async left(target: Float64Array, rate: Float64Array): Promise<void> {
    const { algebra } = this;
    if (algebra.diagramClass > 1) await algebra.cross(rate);
    await algebra.bubble(target, { slabs: algebra.crossed }, this.pair, this.full);
  }

  /** A left term has no K1, so its rest is all of it. */
  centre(target: Float64Array, left: Float64Array): Promise<void> {
    return this.algebra.bubble(target, this.full, this.pair, { slabs: this.algebra.restOf(left) });
  }

  /** The loop of what the other channels of a vertex add to D at zero transfer. Each is closed in its own arguments. */
  private crossedLoop(target: Float64Array, vertex: Float64Array, line: Float64Array): Promise<void> {
    const { algebra } = this;
    const { layout, box, side } = this.frequencies;
    const [rest, k1] = [algebra.restOf(vertex), algebra.k1Of(vertex)];
    const diagonal: Open['near'] = (slab, node) => layout.blockAt(rest, slab, node, node);
    const pairing: Open['near'] = (slab, node) => {
      const block = layout.blockAt(rest, slab, box.opposite(layout.rowOf(slab), node), node);
      const crossed = side === 1 ? block : block.map((_, i) => block[2 * exchanged(i >> 1) + (i % 2)]);
      return blend(2, diagonal(slab, node), -1, crossed);
    };
    return this.close(
      target,
      [this.spinSum(k1, diagonal, -0.5), { far: algebra.channelOf(k1, P), near: pairing }],
      line,
    );
  }

  private async loop(target: Float64Array, line: Float64Array): Promise<void> {
    const { algebra, frequencies } = this;
    const { vertex } = this.present;
    await this.crossedLoop(target, vertex, line);
    const slab = D * frequencies.box.omegas.length;
    const [rest, far] = [algebra.restOf(vertex), algebra.atSlab(this.full.far, slab)];
    this.tadpole ??= new Tadpole(frequencies);
    this.tadpole.add(target, (i, j) => addTo(frequencies.layout.blockAt(rest, slab, i, j), far), line);
    symmetrise(frequencies, target);
  }

  singleScaleLoop(target: Float64Array): Promise<void> {
    return this.loop(target, this.propagators.singleScale());
  }

  async centreLoop(target: Float64Array, centre: Float64Array): Promise<void> {
    await this.crossedLoop(target, centre, this.propagators.green);
    symmetrise(this.frequencies, target);
  }

  insertionLoop(target: Float64Array, insertion: Float64Array): Promise<void> {
    return this.loop(target, this.propagators.inserted(insertion));
  }

  /** K1/U² at ω = 0 as the full vertex gives it, Γ₀∘Γ₀ + Γ₀∘Γ∘Γ₀, for each channel. */
  async staticFromVertex(): Promise<Float64Array[]> {
    const { side, layout, box } = this.frequencies;
    const unit = bareBlock(side, 1);
    await this.assembleFull();
    const closed = await this.algebra.contract(this.full.slabs, this.pair, unit);
    return BUBBLE_SIGNS.map((sign, channel) => {
      const total = new Float64Array(layout.block);
      for (let k = 0, at = channel * box.omegas.length * box.size; k < box.size; k++, at++) {
        const right = blend(sign, unit, 1, runAt(closed, at, layout.block));
        addTo(total, times(side, runAt(this.pair.shares, at, layout.block), right));
      }
      return times(side, unit, total);
    });
  }
}
