import type { Box, Decay } from './box';
import { P, type Reflection, type Side, reflectionOf, zeros } from './channels';
import { Stencil } from './line';

/** Where a point (ω, ν, ν′) of a channel lies among the stored slabs. */
export interface Site {
  sheet: number;
  /** Whether the stored block has to be reflected. */
  reflected: boolean;
  readonly rows: Stencil;
  readonly left: Stencil;
  readonly right: Stencil;
}

export const newSite = (width: number): Site => ({
  sheet: 0,
  reflected: false,
  rows: new Stencil(width),
  left: new Stencil(width),
  right: new Stencil(width),
});

/**
 * How the rest γ − K1 = K2 + K2′ + K3 is stored. A slab is one ω of one channel, as a complex matrix with the rows (ν, pair) and
 * the columns (ν′, pair), so that a bubble is a matrix product. A sheet is the slabs of ω ≥ 0 of M, D or P; a fourth holds P at
 * ω ≤ 0 where no symmetry gives it.
 */
export class Layout {
  readonly sheets: number;
  readonly slabs: number;
  /** The lengths, in real numbers, of a block, a matrix row, the matrix rows of one ν, a slab, a sheet and the whole. */
  readonly block: number;
  readonly stride: number;
  readonly stripe: number;
  readonly slab: number;
  readonly sheet: number;
  readonly length: number;
  readonly reflections: readonly Reflection[];

  constructor(
    readonly box: Box,
    readonly side: Side,
    readonly symmetric: boolean,
  ) {
    this.sheets = side === 1 || symmetric ? 3 : 4;
    this.slabs = this.sheets * box.omegas.length;
    this.block = 2 * side * side;
    this.stride = 2 * side * box.size;
    this.stripe = side * this.stride;
    this.slab = box.size * this.stripe;
    this.sheet = box.omegas.length * this.slab;
    this.length = this.sheets * this.sheet;
    this.reflections = [0, 1, 2].map((channel) => reflectionOf(side, channel));
  }

  channelOf(slab: number): number {
    return Math.min(Math.floor(slab / this.box.omegas.length), P);
  }

  rowOf(slab: number): number {
    return slab % this.box.omegas.length;
  }

  omegaOf(slab: number): number {
    return (slab < 3 * this.box.omegas.length ? 1 : -1) * this.box.omegas[this.rowOf(slab)];
  }

  /** Fills in all but the fermionic stencils. */
  locateRows(site: Site, channel: number, omega: number, decay: Decay = 1): Site {
    const isStored = channel === P && this.sheets === 4;
    site.sheet = omega < 0 && isStored ? 3 : channel;
    site.reflected = omega < 0 && !isStored;
    this.box.rows(Math.abs(omega), site.rows, decay);
    return site;
  }

  /** After `locateRows`: the nodes for ν in the j-th of its rows. */
  locateColumns(site: Site, j: number, omega: number, nu: number, stencil: Stencil): Stencil {
    const flips = site.reflected && this.reflections[site.sheet].flips;
    return this.box.columns(site.rows.indices[j], omega, flips ? -nu : nu, stencil);
  }

  /** A copy of the block at the nodes (i, j). */
  blockAt(values: Float64Array, slab: number, i: number, j: number): Float64Array {
    const { side, stride } = this;
    const block = zeros(this.block);
    const start = slab * this.slab + i * this.stripe + 2 * side * j;
    for (let row = 0, at = 0; row < side; row++)
      for (let c = 0; c < 2 * side; c++) block[at++] = values[start + row * stride + c];
    return block;
  }
}
