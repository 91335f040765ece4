/** Functions of one frequency, as polynomials on panels that cover the whole axis. */
import { gaussLegendre } from '../../math/gauss';
import { barycentricWeights, intervalOf, lagrangeBasis } from '../../math/interpolation';
import { product, range } from '../../math/lists';
import { type Landscape, panelEdges } from './quadrature';

/** Nodes and their weights in an interpolated value. It is filled again and again, since tables take millions. */
export class Stencil {
  readonly indices: Int32Array;
  readonly weights: Float64Array;
  private readonly norms: Float64Array;

  constructor(readonly width: number) {
    this.norms = Float64Array.from(range(width), (j) => 1 / product(range(width).map((k) => j - k || 1)));
    [this.indices, this.weights] = [new Int32Array(width), new Float64Array(width)];
  }

  /** The value of one node, times `weight`. */
  only(index: number, weight: number = 1): this {
    this.indices.fill(index);
    this.weights.fill(0);
    this.weights[0] = weight;
    return this;
  }

  /** Lagrange's polynomial through the ascending `places` around the interval `cell`, slid inwards at the ends. */
  around(places: ArrayLike<number>, cell: number, x: number): this {
    const { width, indices, weights } = this;
    const first = Math.max(0, Math.min(cell + 1 - (width >> 1), places.length - width));
    for (let j = 0; j < width; j++) {
      let [above, below] = [1, 1];
      for (let k = 0; k < width; k++) {
        if (k === j) continue;
        above *= x - places[first + k];
        below *= places[first + j] - places[first + k];
      }
      indices[j] = first + j;
      weights[j] = above / below;
    }
    return this;
  }

  /** The same for the places 0 to count − 1, without a division. */
  equidistant(count: number, x: number): this {
    const { width, indices, weights } = this;
    const first = Math.max(0, Math.min(Math.floor(x) + 1 - (width >> 1), count - width));
    for (let j = 0, below = 1; j < width; below *= x - first - j++) {
      indices[j] = first + j;
      weights[j] = below * this.norms[j];
    }
    for (let j = width - 1, above = 1; j >= 0; above *= x - first - j--) weights[j] *= above;
    return this;
  }

  /** out += factor · the interpolated value, where a node has out.length numbers from `offset` on. */
  add(out: Float64Array, values: Float64Array, offset: number = 0, factor: number = 1): Float64Array {
    for (let j = 0; j < this.width; j++) {
      const [at, weight] = [offset + this.indices[j] * out.length, factor * this.weights[j]];
      for (let c = 0; c < out.length; c++) out[c] += weight * values[at + c];
    }
    return out;
  }
}

/** Nodes on a frequency axis with a rule to interpolate between them. A stencil holds until the next is asked for. */
export interface Axis {
  readonly nodes: Float64Array;
  stencil(x: number): Stencil;
}

/**
 * Symmetric about 0, which no panel crosses. `edges` run from 0 to where the last panel starts; that one is a polynomial
 * in 1/x. The nodes ascend, `order` to a panel, so a stencil is a run of neighbours.
 */
export class Line implements Axis {
  readonly order: number;
  private readonly panels: { readonly places: Float64Array; readonly weights: Float64Array }[];
  private readonly bounds: Float64Array;
  private readonly filled: Stencil;

  constructor(
    readonly edges: Float64Array,
    readonly nodes: Float64Array,
  ) {
    const order = (this.order = nodes.length / 2 / edges.length);
    this.panels = range(edges.length).map((panel) => {
      const own = nodes.subarray(nodes.length / 2 + panel * order).slice(0, order);
      const places = panel === edges.length - 1 ? own.map((x) => 1 / x) : own;
      return { places, weights: barycentricWeights(places) };
    });
    // A bosonic Matsubara frequency on an edge is a node of the panel that starts there, whatever its rounding.
    this.bounds = Float64Array.of(...edges.map((edge) => edge * (1 - 1e-9)), Infinity);
    this.filled = new Stencil(order);
  }

  /** Gauss nodes; in a Matsubara sum they are moved to the nearest frequencies of the statistics. */
  static over(landscape: Landscape, statistics: 'fermionic' | 'bosonic', order: number): Line {
    const { spacing, [statistics]: features } = landscape;
    const shortest = order * spacing;
    const reach =
      spacing > 0 ? shortest * 2 ** Math.ceil(Math.log2(landscape.reach / shortest)) : landscape.reach;
    const sharp = features.filter(({ at, sharp }) => sharp && at > 0).map(({ at }) => at);
    const cuts = [0, ...sharp.sort((a, b) => a - b), reach];
    const edges = panelEdges(features, cuts, { unit: 0, shortest: 1.5 * shortest });
    const fractions = Array.from(gaussLegendre(order).nodes, (x) => (1 + x) / 2);
    const offset = statistics === 'fermionic' ? 0.5 : 0;
    const positive = edges.flatMap((from, panel) => {
      const to = edges.at(panel + 1);
      const places = fractions.map((f) => (to === undefined ? from / (1 - f) : from + f * (to - from)));
      if (spacing === 0) return places;
      const takesAll = to !== undefined && to - from < 1.5 * shortest;
      return places.map((x, j) =>
        takesAll ? from + (j + offset) * spacing : (Math.floor(x / spacing) + offset) * spacing,
      );
    });
    const negative = positive.map((x) => -x).reverse();
    return new Line(Float64Array.from(edges), Float64Array.from([...negative, ...positive]));
  }

  stencil(x: number): Stencil {
    const { order, filled, panels } = this;
    const size = Math.abs(x);
    const panel = intervalOf(this.bounds, size);
    const { places, weights } = panels[panel];
    lagrangeBasis(places, weights, panel === panels.length - 1 ? 1 / size : size, filled.weights);
    if (x < 0) filled.weights.reverse();
    const first = this.nodes.length / 2 + (x < 0 ? -(panel + 1) : panel) * order;
    for (let j = 0; j < order; j++) filled.indices[j] = first + j;
    return filled;
  }
}

/** The ascending nodes of another program, joined by local polynomials in arctan x. Outside them the value is 0. */
export class Table implements Axis {
  private readonly places: Float64Array;
  private readonly scale: number;
  private readonly filled: Stencil;

  constructor(
    readonly nodes: Float64Array,
    order: number,
  ) {
    this.scale = Math.abs(nodes[Math.floor(0.85 * nodes.length)]) || 1;
    this.places = nodes.map((x) => Math.atan(x / this.scale));
    this.filled = new Stencil(Math.min(order, nodes.length));
  }

  stencil(x: number): Stencil {
    const { nodes, places, filled } = this;
    if (!(x >= nodes[0] && x <= nodes[nodes.length - 1])) return filled.only(0, 0);
    return filled.around(places, intervalOf(nodes, x), Math.atan(x / this.scale));
  }
}
