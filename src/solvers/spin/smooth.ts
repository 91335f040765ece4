/** The multiloop flow and the parquet equations with a smooth cutoff: the diagrams that the shared schemes ask for. */
import type { Device } from '../../backends/device';
import { Axis } from '../../ir/spin/axis';
import type { SmoothFrequencies } from '../../ir/spin/meshes';
import type { SpinPlan } from '../../ir/spin/plan';
import { SmoothLayout } from '../../ir/spin/vertex-layout';
import { range } from '../../math/lists';
import { type FlowBubbles, Multiloop } from '../common/multiloop';
import type { ParquetBubbles } from '../common/parquet';
import { type Space, deviceSpace } from '../common/space';
import type { Measurement, SpinEquation } from './equation';
import { Rungs } from './products';
import { SmoothBubbles } from './smooth-bubbles';
import { type Line, linesOf } from './smooth-lines';
import { linesOfVertex, medianOfVariation, resample } from './smooth-meshes';
import { type Loop, SmoothSums } from './smooth-sums';
import { type Parts, VertexTable, WHOLE } from './smooth-vertex';

type Vector = Float64Array;

/** The width of an axis, in units of the median of the variation along it or, without a vertex, of the propagators' width. */
const STRETCH = 1.5;
/** Meshes change only when one is off by this factor, as each change costs a rate and a little accuracy. */
const SLACK = 1.25;

const OTHERS: Parts = { bare: 0, own: 0, others: 1 };

export class SmoothEquation
  implements SpinEquation, FlowBubbles<Vector, Vector>, ParquetBubbles<Vector, Vector>
{
  readonly trial: Vector;
  readonly rate: Vector;
  readonly vertexLength: number;
  readonly jumps: readonly number[] = [];
  scales: readonly number[] = [1, 1, 1];
  readonly vertices: Space<Vector>;
  readonly selfEnergies: Space<Vector>;
  readonly state: Vector;
  readonly image: ParquetBubbles<Vector, Vector>['image'];
  private readonly vertex: Vector;
  private readonly layout: SmoothLayout;
  private readonly table: VertexTable;
  private readonly bubbles: SmoothBubbles;
  private readonly sums: SmoothSums;
  private readonly multiloop?: Multiloop<Vector, Vector>;
  private readonly slotCounts: Float64Array;
  private mirrored?: Vector;
  /** The vertex that the table holds. */
  private loaded?: Vector;
  private cutoff = 1;

  constructor(
    device: Device,
    private readonly plan: SpinPlan,
    private readonly frequencies: SmoothFrequencies,
  ) {
    const {
      magnet,
      type,
      options: { scheme },
    } = plan;
    const rungs = new Rungs(device, magnet, type);
    this.layout = new SmoothLayout(frequencies.bosonic, frequencies.fermionic);
    this.vertexLength = this.layout.rows * magnet.slots.length;
    const selfEnergyLength = magnet.kinds.length * frequencies.selfEnergy;
    [this.trial, this.rate] = range(2).map(() =>
      device.allocate('f64', this.vertexLength + selfEnergyLength),
    );
    [this.state, this.vertex] = [this.trial, this.trial.subarray(0, this.vertexLength)];
    this.image = {
      all: this.rate,
      vertex: this.rate.subarray(0, this.vertexLength),
      selfEnergy: this.rate.subarray(this.vertexLength),
    };
    [this.vertices, this.selfEnergies] = [
      deviceSpace(device, this.vertexLength),
      deviceSpace(device, selfEnergyLength),
    ];
    this.slotCounts = new Float64Array(magnet.slots.length);
    for (const entry of magnet.entries) if (entry !== 0) this.slotCounts[Math.abs(entry) - 1]++;
    this.table = new VertexTable(device, rungs, this.layout, () => this.scales);
    this.bubbles = new SmoothBubbles(device, rungs, this.layout, this.table, frequencies.nodes);
    this.sums = new SmoothSums(device, rungs, frequencies);
    if (scheme.kind !== 'multiloop') return;
    const { loops, corrections: passes = 1 } = scheme;
    this.multiloop = new Multiloop(this, { loops, passes, katanin: true, tolerance: 0, averageCentre: true });
  }

  private get axes(): Axis[] {
    const { bosonic, fermionic, selfEnergy } = this.frequencies;
    return [bosonic, fermionic, selfEnergy].map((intervals, i) => new Axis(intervals, this.scales[i]));
  }

  /** Of the structure in g: the cutoff, or at low cutoffs its mean with the scale of Σ. */
  private widthAt(cutoff: number): number {
    return 1.5 * Math.sqrt(cutoff * (cutoff + 0.25 * this.plan.scale));
  }

  private byKind(values: Vector): Vector[] {
    const count = this.frequencies.selfEnergy;
    return this.plan.magnet.kinds.map((_, kind) => values.subarray(kind * count, (kind + 1) * count));
  }

  private lines(which: 'full' | 'singleScale'): Line[] {
    return this.byKind(this.trial.subarray(this.vertexLength)).map(
      (sigma) => linesOf(this.cutoff, this.axes[2], sigma)[which],
    );
  }

  /** The change of g under a change of Σ. */
  private insertions(change: Vector): Line[] {
    const [axis, g] = [this.axes[2], this.lines('full')];
    return this.byKind(change).map((values, kind) => (w) => -(g[kind](w) ** 2) * axis.odd(values, w));
  }

  private loop(lines: readonly Line[]): Loop {
    return { lines, width: this.widthAt(this.cutoff) };
  }

  private async load(vertex: Vector): Promise<VertexTable> {
    if (vertex !== this.vertex || this.loaded !== vertex) await this.table.load(vertex);
    this.loaded = vertex;
    return this.table;
  }

  reset(cutoff: number): void {
    this.trial.fill(0);
    this.scales = range(3).map(() => STRETCH * this.widthAt(cutoff));
  }

  approach(cutoff: number): void {
    this.cutoff = cutoff;
  }

  adapt(cutoff: number): boolean {
    const { axes, frequencies } = this;
    const sigma = {
      values: this.trial.subarray(this.vertexLength),
      points: frequencies.selfEnergy,
      inner: 1,
    };
    const lines = [...linesOfVertex(this.vertex, this.layout), [sigma]];
    const width = this.widthAt(cutoff);
    const scales = axes.map((axis, i) => {
      const median = medianOfVariation(lines[i], axis, i < 2 ? this.slotCounts : Float64Array.of(1)) ?? width;
      return Math.min(Math.max(STRETCH * median, cutoff / 2), 8 * width);
    });
    if (scales.every((scale, i) => Math.abs(Math.log(scale / axes[i].scale)) < Math.log(SLACK))) return false;
    this.scales = scales;
    this.axes.forEach((axis, i) => lines[i].forEach((each) => resample(each, axes[i], axis)));
    return true;
  }

  async prepare(): Promise<void> {
    const [boson, fermion] = this.axes;
    this.loaded = undefined;
    await this.load(this.vertex);
    this.bubbles.place(boson, fermion, this.widthAt(this.cutoff));
    await this.bubbles.sides.whole.read(WHOLE);
  }

  async evaluate(cutoff: number): Promise<void> {
    this.cutoff = cutoff;
    await this.prepare();
    await this.multiloop?.rates(this.image.vertex, this.image.selfEnergy);
  }

  async measure(cutoff: number): Promise<Measurement> {
    [this.cutoff, this.loaded] = [cutoff, undefined];
    const axis = new Axis(this.frequencies.selfEnergy, this.scales[0]);
    const chi = await this.sums.correlations(
      await this.load(this.vertex),
      axis,
      this.loop(this.lines('full')),
    );
    return { chi, selfEnergy: [...this.trial.subarray(this.vertexLength)] };
  }

  oneLoop(target: Vector, selfEnergyRate?: Vector): Promise<void> {
    const [g, inserted] = [this.lines('full'), selfEnergyRate && this.insertions(selfEnergyRate)];
    const rate = this.lines('singleScale').map(
      (line, kind): Line =>
        (w) =>
          line(w) + (inserted?.[kind](w) ?? 0),
    );
    return this.bubbles.multiply(
      target,
      'whole',
      [
        [rate, g],
        [g, rate],
      ],
      'whole',
    );
  }

  /** The bubble of Γ with some parts of another vertex on one side. */
  private async join(target: Vector, side: 'left' | 'right', vertex: Vector, parts: Parts): Promise<void> {
    const g = this.lines('full');
    await this.load(vertex);
    await this.bubbles.sides.part.read(parts);
    await this.bubbles.multiply(
      target,
      side === 'left' ? 'part' : 'whole',
      [[g, g]],
      side === 'left' ? 'whole' : 'part',
    );
  }

  left(target: Vector, rate: Vector): Promise<void> {
    return this.join(target, 'left', rate, OTHERS);
  }

  async centre(target: Vector, left: Vector): Promise<void> {
    await this.mirror((this.mirrored ??= this.vertices.create()), left);
    await this.join(target, 'right', this.mirrored, { bare: 0, own: 1, others: 0 });
  }

  betheSalpeter(target: Vector): Promise<void> {
    return this.join(target, 'left', this.vertex, { ...OTHERS, bare: 1 });
  }

  mirror(target: Vector, source: Vector): Promise<void> {
    return this.bubbles.mirror(target, source);
  }

  /** −L[vertex, lines], which is how a change of the lines changes Σ. */
  private async close(target: Vector, vertex: Vector, parts: Parts, lines: readonly Line[]): Promise<void> {
    const negated = lines.map(
      (line): Line =>
        (w) =>
          -line(w),
    );
    await this.sums.close(target, await this.load(vertex), parts, this.axes[2], this.loop(negated));
  }

  singleScaleLoop(target: Vector): Promise<void> {
    return this.close(target, this.vertex, WHOLE, this.lines('singleScale'));
  }

  centreLoop(target: Vector, centre: Vector): Promise<void> {
    return this.close(target, centre, OTHERS, this.lines('full'));
  }

  insertionLoop(target: Vector, insertion: Vector): Promise<void> {
    return this.close(target, this.vertex, WHOLE, this.insertions(insertion));
  }

  async schwingerDyson(target: Vector): Promise<void> {
    await this.sums.schwingerDyson(
      target,
      await this.load(this.vertex),
      this.axes[2],
      this.loop(this.lines('full')),
    );
  }
}
