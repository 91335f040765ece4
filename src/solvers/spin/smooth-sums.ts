/** The smooth flow's vertex with its legs closed: self-energies and correlations. */
import type { Device } from '../../backends/device';
import type { Axis } from '../../ir/spin/axis';
import type { SmoothFrequencies } from '../../ir/spin/meshes';
import { CROSSING, EXCHANGE, PARITY } from '../../ir/spin/slots';
import { range, sum } from '../../math/lists';
import { Closures, type Folded } from './closures';
import type { Rungs } from './products';
import { type Line, peakRule, weigh } from './smooth-lines';
import { type Parts, Sampling, type VertexTable, WHOLE } from './smooth-vertex';

/** The propagators on each kind of site, and the width of their structure. */
export interface Loop {
  readonly lines: readonly Line[];
  readonly width: number;
}

type Summation = readonly [Sampling, ReturnType<VertexTable['bindSums']>];

export class SmoothSums {
  private readonly closures: Closures;
  private readonly summations: Partial<Record<'closed' | 'ladder' | 'correlations', Summation>> = {};
  /** For each result of an s product, its factors of the right rung when the left is the bare vertex. */
  private readonly bareLadder: (readonly [place: number, factor: number])[][];

  constructor(
    private readonly device: Device,
    private readonly rungs: Rungs,
    private readonly frequencies: SmoothFrequencies,
  ) {
    const {
      magnet,
      shape: { row, strides },
    } = rungs;
    this.closures = new Closures(magnet);
    this.bareLadder = rungs
      .terms('s')
      .map((terms) =>
        [...terms]
          .map(
            ([key, factor]) =>
              [key % strides.s, factor * magnet.bare[Math.floor(key / strides.s) % row]] as const,
          )
          .filter(([, factor]) => factor !== 0),
      );
  }

  private summation(
    name: keyof SmoothSums['summations'],
    table: VertexTable,
    rules: number,
    pointsPerRule: number,
    nodes: number,
  ): Summation {
    const make = (): Summation => {
      const sampling = new Sampling(this.device, this.rungs.shape, rules, pointsPerRule, nodes);
      return [sampling, table.bindSums(sampling, name !== 'ladder')];
    };
    return (this.summations[name] ??= make());
  }

  private fold(direct: (slot: number) => number, crossed: (slot: number) => number): Folded {
    const { slots, onSite } = this.rungs.shape;
    return {
      direct: Float64Array.from(range(slots), direct),
      crossed: Float64Array.from(range(onSite), crossed),
    };
  }

  private store(target: Float64Array, point: number, folded: Folded): void {
    for (let kind = 0; kind < this.rungs.shape.kinds; kind++)
      target[kind * this.frequencies.selfEnergy + point] = this.closures.selfEnergy(kind, folded);
  }

  /** target = ∫ dv/2π line(v) F(ω, v), the vertex closed by one line. Every call must name the same table. */
  async close(
    target: Float64Array,
    table: VertexTable,
    parts: Parts,
    axis: Axis,
    { lines, width }: Loop,
  ): Promise<void> {
    const { row, kinds } = this.rungs.shape;
    const [sampling, sums] = this.summation('closed', table, 1, axis.intervals, 2 * this.frequencies.nodes);
    const rule = peakRule(0, width, sampling.nodeCount);
    sampling.nodes.set(rule.nodes);
    sampling.points.set(axis.points.flatMap((w) => [0, w]));
    weigh(sampling.weights, 0, rule, 0, [[lines, range(kinds).map(() => () => 1)]], 1);
    const totals = await sums(parts);
    const { signs } = this.rungs.magnet.maps[CROSSING];
    for (const point of range(axis.intervals)) {
      const at = totals.subarray(3 * row * point);
      // The line is odd, and a t rung at −v is the crossed one at v.
      this.store(
        target,
        point,
        this.fold(
          (z) => (1 - signs[z]) * at[2 * row + z],
          (z) => signs[z] * (at[z] - at[row + z]),
        ),
      );
    }
    range(kinds).forEach((kind) => (target[kind * axis.intervals] = 0));
  }

  /**
   * Σ from the Schwinger-Dyson equation. Its ladder has a ridge at ν′ = Ω/2 that no mesh follows, so the ladder is
   * integrated afresh at each point where it is needed.
   */
  async schwingerDyson(
    target: Float64Array,
    table: VertexTable,
    axis: Axis,
    { lines, width }: Loop,
  ): Promise<void> {
    const { slots, row, kinds } = this.rungs.shape;
    const count = this.frequencies.nodes;
    const [sampling, sums] = this.summation('ladder', table, 2 * count * (axis.intervals - 1), 1, count);
    const outer = axis.points.slice(1).flatMap((w) => {
      const { nodes, weights } = peakRule(w / 2, width, count);
      return range(2 * count).map((i) => ({
        w,
        v: (i < count ? 1 : -1) * nodes[i % count] - w / 2,
        dv: weights[i % count],
      }));
    });
    outer.forEach(({ w, v }, i) => {
      const rule = peakRule(Math.abs(w + v) / 2, width, count);
      sampling.points[2 * i] = w + v;
      sampling.points[2 * i + 1] = (w - v) / 2;
      sampling.nodes.set(rule.nodes, i * count);
      weigh(sampling.weights, i * count * kinds ** 2, rule, w + v, [[lines, lines]], 1);
    });
    const totals = await sums(WHOLE);
    target.fill(0);
    for (let point = 1; point < axis.intervals; point++) {
      const closed = lines.map((line) => {
        const rung = new Float64Array(2 * row);
        for (let i = 2 * count * (point - 1); i < 2 * count * point; i++) {
          const weight = (outer[i].dv * line(outer[i].v)) / (2 * Math.PI);
          for (let place = 0; place < 2 * row; place++) rung[place] += weight * totals[3 * row * i + place];
        }
        return rung;
      });
      const ladder = (result: number): number => {
        const rung = closed[this.rungs.magnet.slots[result % slots].second];
        return sum(this.bareLadder[result].map(([place, factor]) => factor * rung[place]));
      };
      this.store(
        target,
        point,
        this.fold(ladder, (z) => ladder(slots + z)),
      );
    }
  }

  /** χ as [finite point of the axis][slot]. */
  async correlations(table: VertexTable, axis: Axis, { lines, width }: Loop): Promise<number[]> {
    const { row, kinds } = this.rungs.shape;
    const { slots, maps } = this.rungs.magnet;
    const count = this.frequencies.nodes;
    const [sampling, sums] = this.summation('correlations', table, axis.intervals, count, count);
    axis.points.forEach((transfer, i) => {
      const rule = peakRule(transfer / 2, width, count);
      sampling.nodes.set(rule.nodes, i * count);
      sampling.points.set(
        [...rule.nodes].flatMap((nu) => [transfer, nu]),
        2 * i * count,
      );
      weigh(sampling.weights, i * count * kinds ** 2, rule, transfer, [[lines, lines]], 1);
    });
    const totals = await sums(WHOLE);
    return range(axis.intervals).flatMap((i) => {
      const overNu = (kind: number, term: (at: number) => number): number => {
        let total = 0;
        for (let point = i * count; point < (i + 1) * count; point++)
          total += sampling.weights[(point * kinds + kind) * kinds + kind] * term(3 * row * point);
        return total;
      };
      const ladder = (z: number): number =>
        overNu(slots[z].first, (at) => totals[at + z] + totals[at + row + z]);
      // The factors in brackets add the negative v and ν.
      const folded = this.fold(
        (z) =>
          (1 + maps[CROSSING].signs[z]) *
          (1 + maps[PARITY].signs[z]) *
          overNu(slots[z].first, (at) => totals[at + 2 * row + z]),
        (z) =>
          maps[CROSSING].signs[z] * (ladder(z) + maps[EXCHANGE].signs[z] * ladder(maps[EXCHANGE].sources[z])),
      );
      return this.closures.correlations(
        folded,
        range(kinds).map((kind) => 2 * overNu(kind, () => 1)),
      );
    });
  }
}
