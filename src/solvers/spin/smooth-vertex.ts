/** A vertex of the smooth flow in the form in which kernels read it at any frequency. */
import type { Arguments, Device } from '../../backends/device';
import { CROSSING } from '../../ir/spin/slots';
import type { SmoothLayout } from '../../ir/spin/vertex-layout';
import type { RealType } from '../../kernels/language';
import type { StorageOf } from '../../kernels/language/signature';
import { rungKernel, rungSumKernel } from '../../kernels/spin/smooth';
import { range } from '../../math/lists';
import { perArrays } from '../common/space';
import type { Rungs } from './products';
import { bindRearrangement } from './rearrange';

type Reals = StorageOf<RealType>;

/** Which parts of Γ = Γ₀ + γ_r + γ_r̄ a rung of the channel r holds. */
export type Parts = Readonly<Record<'bare' | 'own' | 'others', 0 | 1>>;

export const WHOLE: Parts = { bare: 1, own: 1, others: 1 };

/** Where rungs are read: for each point [Ω, ν], the nodes of one of the rules. The caller fills `points` and `nodes`. */
export class Sampling {
  readonly points: Reals;
  readonly rules: Int32Array;
  readonly nodes: Reals;
  /** [rule][node][kind][kind] */
  readonly weights: Reals;

  constructor(
    device: Device,
    { type, kinds }: Rungs['shape'],
    ruleCount: number,
    readonly pointsPerRule: number,
    readonly nodeCount: number,
  ) {
    this.points = device.allocate(type, 2 * ruleCount * pointsPerRule);
    this.rules = device.upload(
      'index',
      range(ruleCount * pointsPerRule).map((point) => Math.floor(point / pointsPerRule)),
    );
    this.nodes = device.allocate(type, ruleCount * nodeCount);
    this.weights = device.allocate(type, ruleCount * nodeCount * kinds ** 2);
  }
}

type ReaderArguments = Omit<
  Arguments<ReturnType<typeof rungSumKernel>['signature']>,
  'weights' | 'lineKinds' | 'totals'
>;

export class VertexTable {
  private readonly table: Reals;
  private readonly constants: Reals;
  private readonly unfolding: (vertex: Float64Array) => () => Promise<void>;

  /** `scales` gives those of the axes of Ω and ν as they are at the time of a launch. */
  constructor(
    private readonly device: Device,
    private readonly rungs: Rungs,
    private readonly layout: SmoothLayout,
    private readonly scales: () => readonly number[],
  ) {
    const { type, row } = rungs.shape;
    const { maps, bare } = rungs.magnet;
    const side = 2 * layout.fermionic + 1;
    const slice = side ** 2 * 2 * row;
    this.table = device.allocate(type, (layout.bosonic + 1) * slice);
    this.constants = device.upload(
      type,
      [bare, maps[CROSSING].signs].flatMap((values) => range(row).map((slot) => values[slot] ?? 0)),
    );
    const signed = (point: number): number => (point % side) - layout.fermionic;
    this.unfolding = perArrays((vertex: Float64Array) =>
      bindRearrangement(device, maps, vertex, this.table.subarray(0, layout.bosonic * slice), {
        width: row,
        sourcesOf: (at) =>
          layout.at(
            at % 2 === 0 ? 's' : 't',
            Math.floor(at / 2 / side ** 2),
            signed(Math.floor(at / 2 / side)),
            signed(at >> 1),
          ),
      }),
    );
  }

  load(vertex: Float64Array): Promise<void> {
    return this.unfolding(vertex)();
  }

  private argumentsOf({ points, rules, nodes, nodeCount }: Sampling): ReaderArguments {
    const {
      table,
      constants,
      layout: { bosonic, fermionic },
    } = this;
    const rungVectors = (3 * this.rungs.shape.row) / this.device.lanes(this.rungs.type);
    return {
      table,
      constants,
      points,
      rules,
      nodes,
      bosonic,
      fermionic,
      nodeCount,
      rungVectors,
      ...this.scalarsOf(WHOLE),
    };
  }

  private scalarsOf(parts: Parts): Parts & { bosonScale: number; fermionScale: number } {
    const [bosonScale, fermionScale] = this.scales();
    return { ...parts, bosonScale, fermionScale };
  }

  private extentOf({ rules, nodeCount }: Sampling): { items: number; work: number } {
    return { items: rules.length, work: nodeCount * (400 + 60 * this.rungs.shape.row) };
  }

  /** The rungs of both channels at a sampling, and the launch that reads them. */
  bindRungs(sampling: Sampling): { s: Reals; t: Reals; read(parts: Parts): Promise<void> } {
    const {
      device,
      rungs: { shape, chainOrder },
    } = this;
    const [ladderLength, chainLength] = [shape.strides.s, shape.strides.t].map(
      (stride) => stride * sampling.nodeCount,
    );
    const [ladder, chain] = [ladderLength, chainLength].map((length) =>
      device.allocate(shape.type, length * sampling.rules.length),
    );
    const args = {
      ...this.argumentsOf(sampling),
      chainOrder: device.upload('index', chainOrder),
      ladder,
      chain,
      ladderLength,
      chainLength,
    };
    const launch = device.bind(rungKernel(shape), args, this.extentOf(sampling));
    return { s: ladder, t: chain, read: (parts) => launch(this.scalarsOf(parts)) };
  }

  /** A function that sums the rungs of each point with the sampling's weights, as [point][s at v, s at −v, t][row]. */
  bindSums(sampling: Sampling, withChain: boolean): (parts: Parts) => Promise<Reals> {
    const { device, rungs } = this;
    const { type, row, kinds } = rungs.shape;
    const lineKinds = device.allocate('index', 3 * row);
    lineKinds.set(rungs.lineKinds('s').subarray(0, 2 * row));
    lineKinds.set(
      rungs.magnet.slots.map(({ second }) => second * (kinds + 1)),
      2 * row,
    );
    const totals = device.allocate(type, 3 * row * sampling.rules.length);
    const args = { ...this.argumentsOf(sampling), weights: sampling.weights, lineKinds, totals };
    const launch = device.bind(rungSumKernel(rungs.shape, withChain), args, this.extentOf(sampling));
    return async (parts) => {
      await launch(this.scalarsOf(parts));
      return totals;
    };
  }
}
