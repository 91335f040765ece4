/** The vertex of a solved model at any frequencies. Its values are the flat Keldysh components, re and im in turn. */
import { range } from '../../math/lists';
import { decode, orThrow } from '../codec';
import type { Dataset } from '../stored';
import { BoxIR, boxOf } from './box';
import {
  type Arguments,
  BUBBLE_SIGNS,
  CHANNELS,
  K1_SIGNS,
  MIXTURES,
  NATIVE,
  P,
  PARAMETRISATIONS,
  type Parametrisation,
  type Side,
  addTo,
  applyMap,
  argumentsOf,
  bareBlock,
  entryOf,
  exchanged,
  legsOf,
  mirrorOf,
  parityOf,
  sideOf,
  times,
} from './channels';
import { gateOf } from './description';
import { Layout, newSite } from './layout';
import { Table } from './line';
import { visitAxis } from './quadrature';
import type { ChannelTables, StageRecord } from './record';
import { type Solution, ascends, damaged } from './solution';

export const VERTEX_PARTS = ['full', 'reducible', 'K1', 'K2', 'K2prime', 'K3'] as const;
export type VertexPart = (typeof VERTEX_PARTS)[number];

/** γ_r − K1 as a block in the pairs of r. */
type Rest = (channel: Parametrisation, at: Arguments) => Float64Array;

const reordered = (values: Float64Array, source: (i: number) => number): Float64Array =>
  values.length === 2 ? values : values.map((_, i) => values[2 * source(i >> 1) + (i % 2)]);
const flatOf = (channel: Parametrisation, block: Float64Array): Float64Array =>
  reordered(block, (flat) => entryOf(channel, flat));

function blockOf(channel: Parametrisation, values: Float64Array): Float64Array {
  const entries = range(16).map((flat) => entryOf(channel, flat));
  return reordered(values, (entry) => entries.indexOf(entry));
}

function storedRest({ box, model }: StageRecord, stored: Dataset, side: Side): Rest {
  let ir: unknown;
  try {
    ir = JSON.parse(box ?? '');
  } catch {
    throw damaged('a vertex without a grid');
  }
  const layout = new Layout(
    boxOf(orThrow(decode(BoxIR, ir, 'In the grid of the stored vertex'))),
    side,
    gateOf(model) === 0,
  );
  const values = stored.re;
  if (!(values instanceof Float64Array) || values.length !== layout.length)
    throw damaged('a vertex that does not fit its grid');
  const site = newSite(layout.box.widths.smooth);
  const restOf = (channel: number, [omega, nu, nuPrime]: Arguments): Float64Array => {
    const { rows, left, right, sheet, reflected } = layout.locateRows(site, channel, omega);
    const block = new Float64Array(layout.block);
    rows.weights.forEach((first, a) => {
      layout.locateColumns(site, a, omega, nu, left);
      layout.locateColumns(site, a, omega, nuPrime, right);
      const slab = sheet * layout.box.omegas.length + rows.indices[a];
      left.weights.forEach((second, b) =>
        right.weights.forEach((third, c) => {
          const weight = first * second * third;
          if (weight !== 0)
            addTo(block, layout.blockAt(values, slab, left.indices[b], right.indices[c]), weight);
        }),
      );
    });
    return reflected ? applyMap(layout.reflections[channel], block) : block;
  };
  return (channel, at) =>
    MIXTURES[channel].reduce<Float64Array>(
      (sum, [part, share]) => addTo(sum, restOf(part, at), share),
      new Float64Array(layout.block),
    );
}

/** Multilinear interpolation in a table of flat components. */
function tabulated(grids: readonly Dataset[], { re: values }: Dataset): (...at: number[]) => Float64Array {
  const count = grids.reduce((product, { re }) => product * re.length, 32);
  if (!(values instanceof Float64Array) || values.length !== count || !grids.every(({ re }) => ascends(re)))
    throw damaged('a vertex that does not fit its grid');
  const axes = grids.map(({ re }) => new Table(Float64Array.from(re), 2));
  return (...at) => {
    const stencils = axes.map((axis, i) => axis.stencil(at[i]));
    const sum = new Float64Array(32);
    const visit = (depth: number, index: number, weight: number): void => {
      const [stencil, first] = [stencils[depth], index * axes[depth].nodes.length];
      if (depth === axes.length - 1) stencil.add(sum, values, 32 * first, weight);
      else
        stencil.weights.forEach((share, j) => visit(depth + 1, first + stencil.indices[j], weight * share));
    };
    visit(0, 0, 1);
    return sum;
  };
}

function tabulatedRest(tables: Readonly<Record<Parametrisation, ChannelTables>>): Rest {
  const classes = PARAMETRISATIONS.map((channel) => {
    const { K2, K3 } = tables[channel];
    return {
      K2: K2 && tabulated([K2.omega, K2.nu], K2.values),
      K3: K3 && tabulated([K3.omega, K3.nu, K3.nuPrime], K3.values),
    };
  });
  const mirror = mirrorOf(4);
  return (channel, [omega, nu, nuPrime]) => {
    const { K2, K3 } = classes[PARAMETRISATIONS.indexOf(channel)];
    const sum = K3?.(omega, nu, nuPrime) ?? new Float64Array(32);
    if (!K2) return blockOf(channel, sum);
    return addTo(
      blockOf(channel, addTo(sum, K2(omega, nu))),
      applyMap(mirror, blockOf(channel, K2(omega, nuPrime))),
    );
  };
}

export class Vertex {
  private readonly side: Side;
  private readonly rest?: Rest;

  constructor(private readonly solution: Solution) {
    const { record } = solution;
    this.side = sideOf(record.formalism);
    if (record.rest) this.rest = storedRest(record, record.rest, this.side);
    else if (record.tables && this.side === 4) this.rest = tabulatedRest(record.tables);
  }

  /** K1 depends only on the parities of its two pairs, and holds χ^R, χ^A and χ^K. */
  private k1(channel: number, omega: number): Float64Array {
    const curve = this.solution.susceptibilities?.[CHANNELS[channel]];
    const factor = (K1_SIGNS[channel] * this.solution.model.U ** 2) / (this.side === 4 ? 2 : 1);
    const { re, im } = curve?.at(omega) ?? { re: 0, im: 0 };
    if (this.side === 1) return Float64Array.of(factor * re, factor * im);
    const first = channel === P ? -im : im;
    const byParities = [
      [0, 0],
      [re, first],
      [re, -first],
      [0, curve?.keldysh(omega) ?? 0],
    ];
    const parts = range(16).flatMap((entry) => byParities[2 * parityOf(entry >> 2) + parityOf(entry & 3)]);
    return Float64Array.from(parts, (x) => factor * x);
  }

  private reducible(channel: Parametrisation, at: Arguments): Float64Array {
    const block = this.rest?.(channel, at) ?? new Float64Array(2 * this.side ** 2);
    for (const [part, share] of MIXTURES[channel]) addTo(block, this.k1(part, at[0]), share);
    return flatOf(channel, block);
  }

  /** ↑↓|↑↓ in the arguments of a channel. ν and ν′ may be infinite. */
  direct(part: VertexPart, channel: Parametrisation, at: Arguments): Float64Array {
    const [omega, nu, nuPrime] = at;
    const sum = (...terms: (readonly [number, number, number])[]): Float64Array =>
      terms.reduce<Float64Array>(
        (total, [sign, left, right]) => addTo(total, this.reducible(channel, [omega, left, right]), sign),
        new Float64Array(2 * this.side ** 2),
      );
    const far = Infinity;
    if (part === 'K1') return sum([1, far, far]);
    if (part === 'K2') return sum([1, nu, far], [-1, far, far]);
    if (part === 'K2prime') return sum([1, far, nuPrime], [-1, far, far]);
    if (part === 'K3') return sum([1, nu, nuPrime], [-1, nu, far], [-1, far, nuPrime], [1, far, far]);
    const total = this.reducible(channel, at);
    if (part === 'reducible') return total;
    if (Number.isFinite(nu) && Number.isFinite(nuPrime))
      for (const other of PARAMETRISATIONS)
        if (other !== channel)
          addTo(total, this.reducible(other, argumentsOf(other, legsOf(channel, ...at))));
    return addTo(total, bareBlock(this.side, this.solution.model.U));
  }

  /** ↑↓|↓↑, by the exchange of the outgoing legs. */
  crossed(part: VertexPart, channel: Parametrisation, [omega, nu, nuPrime]: Arguments): Float64Array {
    const partner = ({ a: 't', p: 'p', t: 'a' } as const)[channel];
    const values = this.direct(part, partner, [omega, channel === 'p' ? -nu : nu, nuPrime]);
    return reordered(values, exchanged).map((x) => -x);
  }

  /** The static χ of M, D and P from Γ₀∘Γ₀ + Γ₀∘Γ∘Γ₀ on the real axis, by plain quadrature over both frequencies. */
  staticSusceptibilities(): number[] {
    const { solution } = this;
    const unit = bareBlock(4, 1);
    const green = (nu: number): number[][] => {
      const { re, im } = solution.green(nu);
      return [
        [0, 0],
        [re, -im],
        [re, im],
        [0, solution.greenKeldysh(nu)],
      ];
    };
    const pairAt = (channel: number, nu: number, weight: number): Float64Array => {
      const [first, second] = [green(nu), green(channel === P ? -nu : nu)];
      const entries = range(16).flatMap((entry) => {
        const [e, x, g, y] = [3, 2, 1, 0].map((bit) => (entry >> bit) & 1);
        const [[a, b], [c, d]] = [first[2 * e + g], second[channel === P ? 2 * x + y : 2 * y + x]];
        return [a * d + b * c, b * d - a * c];
      });
      return Float64Array.from(entries, (x) => (x * weight) / (2 * Math.PI));
    };
    const points: (readonly [number, number])[] = [];
    const { delta, temperature } = solution.model;
    const width = Math.min(delta, Math.max(Math.PI * temperature, delta / 4));
    const features = solution.landscape.fermionic.map((feature) => ({
      ...feature,
      width: Math.max(feature.width, width),
    }));
    visitAxis({ spacing: 0, reach: solution.landscape.reach / 4 }, features, (x, weight) =>
      points.push([x, weight]),
    );
    return NATIVE.map((native, channel) => {
      const pairs = points.map(([x, weight]) => pairAt(channel, x, weight));
      const closed = pairs.map((pair) => times(4, pair, unit));
      const total = new Float64Array(32);
      points.forEach(([x], i) => {
        const right = unit.map((value) => BUBBLE_SIGNS[channel] * value);
        points.forEach(([y], j) => {
          const full = this.direct('full', native, [0, x, y]);
          if (native === 't') addTo(addTo(full, full), this.crossed('full', native, [0, x, y]));
          addTo(right, times(4, blockOf(native, full), closed[j]));
        });
        addTo(total, times(4, pairs[i], right));
      });
      return 2 * K1_SIGNS[channel] * times(4, unit, total)[2];
    });
  }
}
