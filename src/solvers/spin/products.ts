/**
 * The vertex products of a magnet as tables. With ν and ν′ the mean frequencies of the left and right legs, and v that
 * of the loop, both factors are read as rungs:
 *
 *     s:  [ Γ(Ω, ν − v, ν + v) | Γ(Ω, ν + v, ν − v) ]
 *     t:  [ Γ(ν + v, Ω, ν − v) | the on-site slots of each half of the s rung ]
 *
 * A product is bilinear in the rungs at ν and ν′, and holds the terms of both v and −v. That of s gives the vertex at
 * (ν, ν′) and then at (ν, −ν′). The u channel is the crossed s channel, and is never computed.
 */
import type { Arguments, Device } from '../../backends/device';
import type { Magnet } from '../../ir/spin/magnet';
import { CROSSING, EXCHANGE, PARITY, entryAfter, isIdentity } from '../../ir/spin/slots';
import type { RealType } from '../../kernels/language';
import { type ProductSignature, type RungShape, SUMS_AT_ONCE, TILE_ROWS } from '../../kernels/spin/product';
import { Numbering, range, roundUp } from '../../math/lists';
import { CHAIN, LADDER, LEFT_CORRECTION, type PauliTerm, RIGHT_CORRECTION } from './pauli';

export type SpinChannel = 's' | 't';

/** Where one factor of a term is read: its pair, the moves applied to it, and the place of each slot in the rung. */
type Factor = readonly [pair: number, moves: number, place: (slot: number) => number];

/** The coefficient of each left place · `stride` + right place. */
type Terms = Map<number, number>;

export class Rungs {
  readonly shape: RungShape;
  /** The slots in the order of a t rung. Those that meet in a closed loop lie together, which keeps its tiles few. */
  readonly chainOrder: readonly number[];
  private readonly chainPlaces: number[] = [];
  private readonly lanes: number;

  constructor(
    private readonly device: Device,
    readonly magnet: Magnet,
    readonly type: RealType,
  ) {
    const { slots, onSiteSlots, entries, maps, kinds } = magnet;
    const looped = slots.map(() => Infinity);
    entries.forEach(
      (entry, at) =>
        entry !== 0 && (looped[Math.abs(entry) - 1] = Math.min(looped[Math.abs(entry) - 1], at & 3)),
    );
    this.chainOrder = range(slots.length).sort((a, b) => looped[a] - looped[b]);
    this.chainOrder.forEach((slot, place) => (this.chainPlaces[slot] = place));
    this.lanes = device.lanes(type);
    const unit = Math.max(this.lanes, TILE_ROWS);
    const row = roundUp(slots.length, this.lanes);
    // An odd number of units keeps the rungs of successive nodes from sharing a set of the cache.
    const strideOf = (length: number): number => unit * (Math.ceil(length / unit) | 1);
    this.shape = {
      type,
      slots: slots.length,
      onSite: onSiteSlots,
      row,
      strides: {
        s: strideOf(2 * row),
        t: strideOf(slots.length + onSiteSlots + roundUp(onSiteSlots, this.lanes)),
      },
      hasParity: !isIdentity(maps[PARITY]),
      kinds: kinds.length,
    };
  }

  /** The number of results of one product. */
  outputs(channel: SpinChannel): number {
    return (channel === 's' ? 2 : 1) * this.shape.slots;
  }

  /** For each place of a rung, the kinds (of the upper line) · kinds + (of the lower line) that weigh it. */
  lineKinds(channel: SpinChannel): Int32Array {
    const { slots, kinds } = this.magnet;
    const { row, onSite, strides } = this.shape;
    const table = new Int32Array(strides[channel]);
    slots.forEach(({ first, second }, slot) => {
      const both = second * (kinds.length + 1);
      if (channel === 's')
        [table[slot], table[row + slot]] = [first * kinds.length + second, second * kinds.length + first];
      else table[this.chainPlaces[slot]] = both;
      if (channel === 't' && slot < onSite)
        table[slots.length + slot] = table[slots.length + onSite + slot] = both;
    });
    return table;
  }

  private add(
    terms: Terms,
    stride: number,
    factor: number,
    table: readonly PauliTerm[],
    x: Factor,
    y: Factor,
  ): void {
    const { magnet } = this;
    for (const [a, b, sign] of table) {
      const left = entryAfter(magnet.pairs, magnet, x[1], x[0], a);
      const right = left && entryAfter(magnet.pairs, magnet, y[1], y[0], b);
      if (right === 0) continue;
      const key = x[2](Math.abs(left) - 1) * stride + y[2](Math.abs(right) - 1);
      terms.set(key, (terms.get(key) ?? 0) + factor * sign * Math.sign(left) * Math.sign(right));
    }
  }

  /** For each result of a product. */
  terms(channel: SpinChannel): Terms[] {
    const { pairs, slots, flavours } = this.magnet;
    const { row, onSite, strides } = this.shape;
    const stride = strides[channel];
    if (channel === 's')
      return range(2).flatMap((isCrossed) =>
        slots.map(({ pair, component }) => {
          const terms: Terms = new Map();
          for (const half of range(2))
            this.add(
              terms,
              stride,
              1,
              LADDER[component],
              [pair, 0, (slot) => half * row + slot],
              [pair, PARITY | (isCrossed * EXCHANGE), (slot) => (half ^ isCrossed) * row + slot],
            );
          return terms;
        }),
      );
    const chained = (slot: number): number => this.chainPlaces[slot];
    const routes = new Map(
      [...new Set(slots.map(({ pair }) => pair))].map((pair) => [pair, pairs.between(pair)]),
    );
    return slots.map(({ pair, component }) => {
      const terms: Terms = new Map();
      const [i, j] = [pairs.list[pair].from, pairs.list[pair].to].map((site) => pairs.onSite(site));
      for (const half of range(2)) {
        const [x, y] = [half * CROSSING, (half * CROSSING) | PARITY | EXCHANGE];
        const local = (slot: number): number => slots.length + half * onSite + slot;
        for (const [ik, kj] of routes.get(pair) ?? [])
          this.add(terms, stride, 2 * flavours, CHAIN[component], [ik, x, chained], [kj, y, chained]);
        this.add(
          terms,
          stride,
          -1,
          RIGHT_CORRECTION[component],
          [pair, x, chained],
          [j, CROSSING | PARITY, local],
        );
        this.add(terms, stride, -1, LEFT_CORRECTION[component], [i, CROSSING, local], [pair, y, chained]);
      }
      return terms;
    });
  }

  /** What a kernel needs for the products of a channel. */
  tables(channel: SpinChannel): Arguments<ProductSignature> {
    const { device, lanes, type } = this;
    const stride = this.shape.strides[channel];
    const lists = this.terms(channel).map((terms) => [...terms].filter(([, factor]) => factor !== 0));
    const placesOf = (key: number): number[] => [Math.floor(key / stride), key % stride];
    const tileOf = (key: number): number =>
      key - (placesOf(key)[0] % TILE_ROWS) * stride - (placesOf(key)[1] % lanes);
    const tiles = new Numbering<number>((key) => key);
    for (const tile of [...new Set(lists.flatMap((list) => list.map(([key]) => tileOf(key))))].sort(
      (a, b) => a - b,
    ))
      tiles.add(tile);
    const [starts, entries, factors]: number[][] = [[0], [], []];
    for (const list of lists) {
      for (const [key, factor] of list) {
        const [left, right] = placesOf(key);
        entries.push((tiles.add(tileOf(key)) * TILE_ROWS + (left % TILE_ROWS)) * lanes + (right % lanes));
        factors.push(factor);
      }
      while (entries.length % SUMS_AT_ONCE !== 0) {
        entries.push(entries[entries.length - 1]);
        factors.push(0);
      }
      starts.push(entries.length);
    }
    return {
      tiles: device.upload('index', tiles.items.flatMap(placesOf)),
      starts: device.upload('index', starts),
      entries: device.upload('index', entries),
      factors: device.upload(type, factors),
      lineKinds: device.upload('index', this.lineKinds(channel)),
      tileCount: tiles.items.length,
      tileVectors: TILE_ROWS * tiles.items.length,
      outputs: this.outputs(channel),
    };
  }
}
