/** Which sums of kernels/frg/fold.ts the loops need, and how the loops are made of them. */
import { LOOP_KINDS } from '../../ir/frg/pairs';
import { I, ONE, conjIf, mul } from '../../math/complex';
import { Numbering, groupBy, minBy, range, runsOf, sum } from '../../math/lists';
import { type Sparse, SparseBuilder } from '../../math/sparse';
import { type Vec3, isZero, keyOf, minus, pointsForward } from '../../math/vec3';
import type { Layout } from './layout';
import { type Entry, greenEntries } from './propagator';

/** Σ field[left](R) · field[right](R + shift), which is to be multiplied by exp(−iq·gauge). */
export interface Sum {
  readonly left: number;
  readonly right: number;
  readonly shift: Vec3;
  readonly gauge: Vec3;
}

export interface LoopSums {
  /** Entry i of g has the field i, or with complex hoppings the fields 2i and 2i + 1. */
  readonly entries: readonly Entry[];
  readonly fields: number;
  readonly sums: readonly Sum[];
  /** From the rows of `pickKernel` to those of the loops. */
  readonly assembly: Sparse;
}

/**
 * With e = bₙ − bₘ, the anchors' entry g and the partners' entry g′:
 * πLpp = Σ exp(−iq·R) [A(R) A′(R + e) + B(R) B′(R + e)],  πLph = Σ exp(−iq·R) [A(R) A′*(R + e) − B(R) B′*(R + e)].
 */
export function loopSums(layout: Layout): LoopSums {
  const { pairs, realHoppings, model } = layout.plan;
  const entries = new Numbering<Entry>(([a, b]) => a * model.hoppings.states + b);
  greenEntries(layout.plan).forEach((entry) => entries.add(entry));
  const parts = realHoppings ? [ONE] : [ONE, I];
  const fields = entries.items.length * parts.length;
  const shifts = new Numbering<Vec3>(keyOf);
  const sums = new Numbering<Sum>(
    ({ left, right, shift }) => (shifts.add(shift) * fields + left) * fields + right,
  );
  const assembly = new SparseBuilder();
  LOOP_KINDS.forEach((kind, k) =>
    layout.loops[kind].matrix.forUpper((first, second) => {
      // The loops are Hermitian, so half of the shifts suffice.
      const e = minus(pairs.list[second].cell, pairs.list[first].cell);
      const [m, n] = isZero(e) || pointsForward(e) ? [first, second] : [second, first];
      const [row, column] = [pairs.list[m], pairs.list[n]];
      const [anchors, partners] = [entries.find([row.from, column.from]), entries.find([row.to, column.to])];
      if (anchors === undefined || partners === undefined) return;
      const [shift, gauge, copies] = [minus(column.cell, row.cell), layout.gaugeShift(m, n), m === n ? 1 : 2];
      parts.forEach((u, i) =>
        parts.forEach((v, j) => {
          const source =
            4 *
              sums.add({
                left: anchors * parts.length + i,
                right: partners * parts.length + j,
                shift,
                gauge,
              }) +
            2 * k;
          const factor = mul(u, conjIf(kind === 'ph', v));
          layout.loops[kind].forInverse(m, n, (target, re, im) => {
            const c = mul({ re, im }, factor);
            assembly.add(target, source, copies * c.re);
            assembly.add(target, source + 1, -copies * c.im);
          });
        }),
      );
    }),
  );
  return { entries: entries.items, fields, sums: sums.items, assembly: assembly.build(layout.loopRows) };
}

export interface Tiling {
  readonly lefts: number;
  readonly rights: number;
  /** Each tile as sums by [left][right]. A short tile repeats its last row or column. */
  readonly tiles: readonly (readonly (readonly number[])[])[];
}

/** Shapes whose sums fit into sixteen registers. */
const SHAPES = [
  [1, 7],
  [2, 5],
  [3, 3],
  [4, 2],
  [5, 2],
];

/** Groups the sums into tiles that share their loads. */
export function tileSums(sums: readonly Sum[]): Tiling {
  const columns = groupBy(range(sums.length), (i) => `${sums[i].right};${keyOf(sums[i].shift)}`).map(
    (column) => column.sort((a, b) => sums[a].left - sums[b].left),
  );
  const panels = groupBy(columns, (column) => column.map((i) => sums[i].left).join());
  const [lefts, rights] = minBy(SHAPES, ([l, r]) =>
    sum(
      panels.map((panel) => Math.ceil(panel[0].length / l) * Math.ceil(panel.length / r) * (l * r + l + r)),
    ),
  );
  const filled = <T>(run: readonly T[], length: number): T[] =>
    range(length).map((i) => run[Math.min(i, run.length - 1)]);
  const tiles = panels.flatMap((panel) =>
    runsOf(panel, rights).flatMap((run) =>
      runsOf(range(panel[0].length), lefts).map((rows) =>
        filled(rows, lefts).map((row) => filled(run, rights).map((column) => column[row])),
      ),
    ),
  );
  return { lefts, rights, tiles };
}
