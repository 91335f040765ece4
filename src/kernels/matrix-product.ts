/** Products of many large matrices, real or complex. */
import { memoize, range } from '../math/lists';
import {
  ComplexView,
  Index,
  type View,
  complexSum,
  f64,
  index,
  input,
  kernel,
  laneCount,
  loop,
  output,
  scalar,
} from './language';

/** The rows of a tile. With two registers across, its sums take twelve. */
export const TILE_ROWS = 6;

/** Rows are padded to a multiple of this many entries, which any target's panels divide. */
export const ROW_MULTIPLE = 16;

export const entriesOf = (view: View<'f64'>, isReal: boolean): ComplexView =>
  isReal ? new ComplexView(view) : ComplexView.interleaved(view);

/** A panel is two registers for each row of the right factor: twice the lanes of real entries, or re and im. */
export class Panel {
  readonly lanes = Index.ramp(laneCount());
  readonly width: number;
  /** The columns of each group of lanes. */
  readonly groups: readonly Index[];

  constructor(private readonly isReal: boolean) {
    this.groups = range(isReal ? 2 : 1).map((group) => this.lanes.add(group * this.lanes.width));
    this.width = this.groups.length * this.lanes.width;
  }

  /** The entries of one row, group by group, in a panel that starts at `view`. */
  row(view: View<'f64'>, row: Index): ComplexView {
    return entriesOf(view.from(row.mul(2 * this.lanes.width).add(this.lanes), this.lanes.width), this.isReal);
  }
}

/**
 * result = factor · left · right + carried · addend, for a batch of matrices with `depth` columns on the left.
 * All but `right` are [matrix][`tiles` · TILE_ROWS][`stride`], complex ones with re and im in turn; `right` is
 * [matrix][panel][`depth`] as a `Panel`. An item is one tile of rows.
 */
export const matrixProductKernel = memoize((isReal: boolean) =>
  kernel(
    isReal ? 'real-matrix-product' : 'complex-matrix-product',
    {
      left: input(f64),
      right: input(f64),
      addend: input(f64),
      result: output(f64, { each: 'tileSize' }),
      tileSize: scalar(index),
      tiles: scalar(index),
      stride: scalar(index),
      depth: scalar(index),
      factor: scalar(f64),
      carried: scalar(f64),
    },
    ({ left, right, addend, result, tileSize, tiles, stride, depth, factor, carried }, chunk) =>
      chunk.forEach((item) => {
        const panel = new Panel(isReal);
        const [a, before, c] = [left, addend, result].map((buffer) =>
          entriesOf(buffer.from(item.mul(tileSize)), isReal),
        );
        const multiply = (column: Index): void => {
          const b = right.from(
            item
              .div(tiles)
              .mul(stride)
              .add(column)
              .mul(depth)
              .mul(isReal ? 1 : 2),
          );
          const sums = range(TILE_ROWS).map(() =>
            panel.groups.map(() => complexSum(panel.lanes, f64, isReal)),
          );
          loop(0, depth, (k) => {
            const values = panel.groups.map((_, group) => panel.row(b, k).load(group));
            sums.forEach((row, r) => {
              const x = a.load(stride.mul(r).add(k));
              row.forEach((sum, group) => sum.update((total) => total.addProduct(x, values[group])));
            });
          });
          sums.forEach((row, r) =>
            row.forEach((sum, group) => {
              const at = stride.mul(r).add(column).add(panel.groups[group]);
              c.store(at, sum.get().scale(factor).add(before.load(at).scale(carried)));
            }),
          );
        };
        loop(0, stride, multiply, panel.width);
      }),
  ),
);
