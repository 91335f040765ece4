/** The innermost sums on a device. */
import type { Device, Launch } from '../../backends/device';
import { type ShiftedMesh, type Wedge, toWedge } from '../../ir/zone/wedge';
import { type IntegrandShape, SETTING } from '../../kernels/zone/integrand';
import { LINE, PANEL_NODES, SEGMENT, levelsKernel, lineKernel, meshKernel } from '../../kernels/zone/rules';
import { type SeriesShape, seriesSizes } from '../../kernels/zone/series';
import { offsetsOf, product, runsOf, sum } from '../../math/lists';
import type { Channel, Layout, Sampler, Span } from './job';
import { RULE, rowLength } from './panels';
import type { Series } from './series';

/** The items of a launch over a mesh, the segments of one item, and about how many operations it should take. */
const [ITEMS, SEGMENTS, ITEM_WORK] = [32, 256, 2e7];
/** The sums of so many components stay in the cache. */
const COMPONENTS = 2048;

/** The operations that one momentum takes before any channel. */
export function sharedWork(shape: SeriesShape, needs: 'entries' | 'levels' | 'vectors'): number {
  const { states, operators, isReal } = shape;
  const perRow = needs === 'levels' && states > 3 ? 2 * states + 50 : 60 * states;
  const eigen = needs !== 'entries' && states > 1 ? (isReal ? 1 : 2) * perRow * states ** 2 : 0;
  return 50 + 2 * seriesSizes(shape).line + eigen + 16 * operators * states ** 3;
}

/** A series on the device, with the launches that walk over a mesh. */
export class MeshWalker {
  readonly common;
  private readonly mesh;
  private readonly levels = new Map<string, { sums: Float64Array; launch: Launch }>();

  constructor(
    readonly device: Device,
    readonly series: Series,
    private readonly wedge: Wedge,
    settings: readonly number[],
  ) {
    const { plane, line } = seriesSizes(series.shape);
    this.common = {
      box: device.upload('f64', series.box),
      settings: device.upload('f64', settings),
      seriesVectors: Math.ceil((plane + line) / device.lanes('f64')),
      count: 0,
    };
    this.mesh = {
      segments: device.allocate('f64', ITEMS * SEGMENTS * SEGMENT),
      firsts: device.allocate('index', ITEMS + 1),
    };
  }

  argumentsFor(
    stride: number,
  ): typeof this.common & typeof this.mesh & { sums: Float64Array; stride: number } {
    return { ...this.common, ...this.mesh, sums: this.device.allocate('f64', ITEMS * stride), stride };
  }

  /** The means of the first `size` sums of an item, and then the count of the momenta. An item has about `points` of them. */
  async walk(
    mesh: ShiftedMesh,
    points: number,
    sums: Float64Array,
    size: number,
    launch: (count: number) => Promise<void>,
  ): Promise<Float64Array> {
    const { segments, firsts } = this.mesh;
    const [total, share] = [new Float64Array(size + 1), 1 / product(mesh.size)];
    this.common.settings.set(
      toWedge(mesh.size, this.wedge.dimension).map((n) => 0.5 / n),
      SETTING.halfCell,
    );
    let [items, used, inItem] = [0, 0, 0];
    const flush = async (): Promise<void> => {
      await launch(items);
      for (let item = 0; item < items; item++)
        for (let i = 0, at = (item * sums.length) / ITEMS; i < size; i++) total[i] += share * sums[at + i];
      [items, used] = [0, 0];
    };
    const longest = 16 * Math.ceil(Math.min(points, 2 ** 15) / 16);
    for (const segment of this.wedge.segments(mesh, longest)) {
      segments.set(segment, SEGMENT * used++);
      inItem += segment[4];
      total[size] += segment[4];
      if (inItem < points && used - firsts[items] < SEGMENTS) continue;
      [firsts[++items], inItem] = [used, 0];
      if (items === ITEMS) await flush();
    }
    if (inItem > 0) firsts[++items] = used;
    if (items > 0) await flush();
    return total;
  }

  /** The moments of the levels in bins that start at `lowest`, `size` numbers in all. */
  moments(mesh: ShiftedMesh, lowest: number, binWidth: number, size: number): Promise<Float64Array> {
    const key = `${lowest} ${binWidth}`;
    const bind = (): { sums: Float64Array; launch: Launch } => {
      const args = { ...this.argumentsFor(size), lowest, binWidth };
      return {
        sums: args.sums,
        launch: this.device.bind(levelsKernel(this.series.shape), args, { items: ITEMS, work: ITEM_WORK }),
      };
    };
    const bound = this.levels.get(key) ?? bind();
    this.levels.set(key, bound);
    const points = Math.max(
      ITEM_WORK / sharedWork(this.series.shape, 'levels'),
      size / this.series.shape.states ** 3,
    );
    return this.walk(mesh, points, bound.sums, size, (count) => bound.launch({ count }));
  }
}

interface Bound {
  readonly records: Float64Array;
  readonly starts: Int32Array;
  loaded?: readonly Channel[];
  mesh?: { readonly sums: Float64Array; readonly launch: Launch };
  line?: { readonly lines: Float64Array; readonly sums: Float64Array; readonly launch: Launch };
}

export class KernelSampler implements Sampler {
  private bound?: Bound;

  /** `workOf` gives the operations at one momentum. */
  constructor(
    private readonly walker: MeshWalker,
    private readonly integrand: IntegrandShape,
    private readonly layout: Layout,
    private readonly workOf: (channels: readonly Channel[]) => number,
  ) {}

  /** Kernels are bound again only when the records outgrow their buffers. */
  private load(channels: readonly Channel[]): Bound {
    if (this.bound?.loaded === channels) return this.bound;
    const { device } = this.walker;
    const starts = offsetsOf(channels.map(({ record }) => record.length));
    const length = starts[channels.length];
    if (!this.bound || this.bound.records.length < length || this.bound.starts.length < starts.length)
      this.bound = {
        records: device.allocate('f64', Math.max(2 * length, 2 ** 14)),
        starts: device.allocate('index', Math.max(2 * starts.length, COMPONENTS + 1)),
      };
    const { bound } = this;
    bound.starts.set(starts);
    channels.forEach(({ record }, c) => bound.records.set(record, starts[c]));
    bound.loaded = channels;
    return bound;
  }

  async onMesh(channels: readonly Channel[], mesh: ShiftedMesh): Promise<Float64Array> {
    const { walker, layout } = this;
    const means = new Float64Array(channels.length * layout.width + 1);
    let done = 0;
    for (const run of runsOf(channels, Math.max(1, Math.floor(COMPONENTS / layout.width)))) {
      const bound = this.load(run);
      if (!bound.mesh) {
        const args = {
          ...walker.argumentsFor(Math.max(COMPONENTS, layout.width)),
          records: bound.records,
          starts: bound.starts,
          channels: 0,
        };
        const kernel = meshKernel(walker.series.shape, this.integrand);
        bound.mesh = {
          sums: args.sums,
          launch: walker.device.bind(kernel, args, { items: ITEMS, work: ITEM_WORK }),
        };
      }
      const { sums, launch } = bound.mesh;
      const size = run.length * layout.width;
      const points = Math.max(16, ITEM_WORK / this.workOf(run));
      means.set(
        await walker.walk(mesh, points, sums, size, (count) => launch({ count, channels: run.length })),
        done,
      );
      done += size;
    }
    return means;
  }

  private bindLines({ records, starts }: Bound, channels: readonly Channel[]): NonNullable<Bound['line']> {
    const { device, common, series } = this.walker;
    const { guides, steered } = this.layout;
    const length = rowLength(this.layout);
    const items = Math.max(60, Math.min(3840, Math.floor(3e5 / length)));
    const [lines, sums] = [LINE, length].map((size) => device.allocate('f64', items * size));
    const rule = device.allocate('f64', 3 * PANEL_NODES);
    [RULE.nodes, RULE.weights, RULE.differences].forEach((row, i) => rule.set(row, i * PANEL_NODES));
    const kernel = lineKernel(series.shape, this.integrand, guides, steered);
    // Far less than a line takes, so that the lines of a plane share a chunk unless they are costly.
    const work = (30 * sum(channels.map((channel) => this.workOf([channel])))) / channels.length;
    return {
      lines,
      sums,
      launch: device.bind(
        kernel,
        { ...common, records, starts, lines, rule, sums, mostPanels: 1 },
        { items, work },
      ),
    };
  }

  async onLines(
    channels: readonly Channel[],
    spans: readonly Span[],
    mostPanels: number,
  ): Promise<Float64Array> {
    const bound = this.load(channels);
    const { lines, sums, launch } = (bound.line ??= this.bindLines(bound, channels));
    const length = rowLength(this.layout);
    const rows = new Float64Array(spans.length * length);
    for (let first = 0; first < spans.length; first += lines.length / LINE) {
      const count = Math.min(spans.length - first, lines.length / LINE);
      for (let i = 0; i < count; i++) {
        const { x, y, edges, channel, allowance, guideAllowance } = spans[first + i];
        const at = i * LINE;
        lines[at] = x;
        lines[at + 1] = y;
        lines[at + 2] = edges[0];
        lines[at + 3] = edges[1];
        lines[at + 4] = channel;
        lines[at + 5] = allowance;
        lines[at + 6] = guideAllowance;
      }
      await launch({ count, mostPanels });
      rows.set(sums.subarray(0, count * length), first * length);
    }
    return rows;
  }
}
