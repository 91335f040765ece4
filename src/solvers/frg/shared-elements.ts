/** The real-space elements that two channels can both hold. They are all that the projections move. */
import type { Element, Pairs } from '../../ir/frg/pairs';
import type { Channel } from '../../ir/model/model';
import { LEGS } from '../../ir/model/vertices';
import { groupBy, range } from '../../math/lists';
import { PairTable } from '../../math/pair-table';
import { type Sparse, SparseBuilder } from '../../math/sparse';
import { ORIGIN, minus, plus } from '../../math/vec3';
import type { Operation } from '../../ir/symmetry/operation';
import { imageCell } from '../../ir/symmetry/spatial';
import type { Field, Layout } from './layout';

export interface ChannelElement extends Element {
  readonly channel: Channel;
}

/** Visits each element with m ≤ n of channel X that Y holds too, with its place in Y. */
function forShared(
  pairs: Pairs,
  field: Field,
  X: Channel,
  Y: Channel,
  visit: (own: Element, other: Element) => void,
): void {
  const states = pairs.geometry.orbitals.length;
  const cellsOf = new Map(
    groupBy(pairs.list, ({ from, to }) => from * states + to).map((same) => [
      same[0].from * states + same[0].to,
      same,
    ]),
  );
  // Y's row partner is a leg of X's column pair. Its cell must be that of a bond, which fixes R.
  const [, partner, anchor, columnPartner] = LEGS[Y].map((leg) => LEGS[X].indexOf(leg));
  field.matrix.forUpper((m, n) => {
    const row = pairs.list[m];
    const column = pairs.list[n];
    const legs = [row.from, row.to, column.from, column.to];
    for (const bond of cellsOf.get(row.from * states + legs[partner]) ?? []) {
      const cell = partner === 2 ? bond.cell : minus(bond.cell, column.cell);
      const cells = [ORIGIN, row.cell, cell, plus(cell, column.cell)];
      const other = pairs.find(legs[anchor], legs[columnPartner], minus(cells[columnPartner], cells[anchor]));
      if (other >= 0)
        visit({ m, n, cell }, { m: pairs.find(row.from, bond.to, bond.cell), n: other, cell: cells[anchor] });
    }
  });
}

/** Their values are a vector with re and im in turn. Only m ≤ n is kept, since X_nm(−R) = conj X_mn(R). */
export class SharedElements {
  readonly list: ChannelElement[] = [];
  /** Takes each channel's elements to the sum of what the other channels have there. */
  readonly exchange: Sparse;
  /** By the cell and the two pairs. */
  private readonly numbers: Readonly<Record<Channel, PairTable>>;

  constructor(private readonly layout: Layout) {
    const { pairs, mesh } = layout.plan;
    const table = (): PairTable => new PairTable(pairs.count ** 2);
    this.numbers = { P: table(), C: table(), D: table() };
    const links: { target: number; channel: Channel; source: Element }[] = [];
    for (const [X, field] of layout.channels) {
      const numbers = this.numbers[X];
      for (const Y of [...layout.channels.keys()].filter((channel) => channel !== X))
        forShared(pairs, field, X, Y, ({ m, n, cell }, source) => {
          const at = mesh.indexOf(cell);
          let target = numbers.get(at, m * pairs.count + n);
          if (target < 0)
            target = numbers.set(at, m * pairs.count + n, this.list.push({ m, n, cell, channel: X }) - 1);
          links.push({ target, channel: Y, source });
        });
    }
    const exchange = new SparseBuilder();
    for (const { target, channel, source } of links)
      this.addTerm(exchange, target, channel, source, 1, 0, false);
    this.exchange = exchange.build(2 * this.list.length);
  }

  /** Adds (re + i im) · source to the target, or with `conjugate` the conjugate of that. */
  private addTerm(
    matrix: SparseBuilder,
    target: number,
    channel: Channel,
    { m, n, cell }: Element,
    re: number,
    im: number,
    conjugate: boolean,
  ): void {
    const { pairs, mesh } = this.layout.plan;
    const inner = m <= n ? 1 : -1;
    const source = this.numbers[channel].get(
      mesh.at(inner * cell[0], inner * cell[1], inner * cell[2]),
      Math.min(m, n) * pairs.count + Math.max(m, n),
    );
    // What is not listed lies between two blocks, and vanishes.
    if (source < 0) return;
    const outer = conjugate ? -1 : 1;
    matrix.add(2 * target, 2 * source, re);
    matrix.add(2 * target, 2 * source + 1, -im * inner);
    matrix.add(2 * target + 1, 2 * source, im * outer);
    matrix.add(2 * target + 1, 2 * source + 1, re * inner * outer);
  }

  /** The mean over some operations. */
  average(operations: readonly Operation[]): Sparse {
    const { pairs } = this.layout.plan;
    const matrix = new SparseBuilder();
    const share = 1 / operations.length;
    const anchors = range(pairs.count).map((m) => pairs.anchorSite(m));
    for (const operation of operations) {
      const [pp, ph] = [pairs.images(operation, 'pp'), pairs.images(operation, 'ph')];
      this.list.forEach(({ channel, m, n, cell }, target) => {
        const images = channel === 'P' ? pp : ph;
        const there = imageCell(operation, anchors[m], anchors[n], cell);
        for (const { state: row, value: x } of images[m])
          for (const { state: column, value: y } of images[n]) {
            const re = share * (x.re * y.re + x.im * y.im);
            const im = share * (x.im * y.re - x.re * y.im);
            this.addTerm(
              matrix,
              target,
              channel,
              { m: row, n: column, cell: there },
              re,
              im,
              operation.antiunitary,
            );
          }
      });
    }
    return matrix.build(2 * this.list.length);
  }
}
