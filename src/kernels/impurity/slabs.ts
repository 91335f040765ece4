/** Passes over the slabs of a vertex. Unless a kernel says otherwise, an item is one ν of one slab. */
import { type Side, mirrorOf } from '../../ir/impurity/channels';
import { memoize, range } from '../../math/lists';
import {
  Complex,
  ComplexView,
  Index,
  type Real,
  f64,
  index,
  input,
  kernel,
  laneCount,
  laneGroups,
  loop,
  output,
  real,
  scalar,
  variable,
} from '../language';
import { Panel } from '../matrix-product';

const STRIPES = {
  target: output(f64, { each: 'stripe' }),
  size: scalar(index),
  stripe: scalar(index),
} as const;

/** Visits the registers of a stripe with their place in it, and their place in the stripe's first block. */
function forBlocks(side: Side, size: Index, visit: (at: Index, row: number, group: Index) => void): void {
  for (const row of range(side))
    loop(0, size, (j) =>
      laneGroups(2 * side).forEach((group) =>
        visit(
          size
            .mul(row)
            .add(j)
            .mul(2 * side)
            .add(group),
          row,
          group,
        ),
      ),
    );
}

/** target = first + weight · second + the slab's constant block. */
export const assembleKernel = memoize((side: Side) =>
  kernel(
    'impurity-assemble',
    { first: input(f64), second: input(f64), constants: input(f64), weight: scalar(f64), ...STRIPES },
    ({ first, second, constants, weight, target, size, stripe }, chunk) =>
      chunk.forEach((item) => {
        const [a, b, out] = [first, second, target].map((view) => view.from(item.mul(stripe)));
        const constant = constants.from(item.div(size).mul(2 * side * side));
        forBlocks(side, size, (at, row, group) =>
          out.store(
            at,
            a
              .load(at)
              .add(b.load(at).mul(weight))
              .add(constant.load(group.add(2 * side * row))),
          ),
        );
      }),
  ),
);

/** The rest of a bubble: all but its value K1 at ν = ν′ = ∞, and in class 2 only what survives one of the two limits. */
export const restKernel = memoize((side: Side, diagramClass: 2 | 3) =>
  kernel('impurity-rest', { bubble: input(f64), ...STRIPES }, ({ bubble, target, size, stripe }, chunk) =>
    chunk.forEach((item) => {
      const [own, out] = [bubble, target].map((view) => view.from(item.mul(stripe)));
      const far = bubble.from(item.div(size).mul(size).mul(stripe));
      forBlocks(side, size, (at, row, group) => {
        const first = size.mul(2 * side * row).add(group);
        const k1 = far.load(first);
        out.store(
          at,
          diagramClass === 3 ? own.load(at).sub(k1) : own.load(first).sub(k1).add(far.load(at).sub(k1)),
        );
      });
    }),
  ),
);

/** target(ν, ν′) = the mirror image of source(ν′, ν). If it `completes` the source, it keeps that at the nodes ν′ up to ν. */
export const mirrorKernel = memoize((side: Side, completes: boolean) =>
  kernel('impurity-mirror', { source: input(f64), ...STRIPES }, ({ source, target, size, stripe }, chunk) =>
    chunk.forEach((item) => {
      const { sources, signs } = mirrorOf(side);
      const rows = range(side).map((row) => size.mul(2 * side * row));
      const placeOf = (i: number): Index => rows[Math.floor(i / (2 * side))].add(i % (2 * side));
      const column = item
        .div(size)
        .mul(size)
        .mul(stripe)
        .add(item.rem(size).mul(2 * side));
      const kept = completes ? item.rem(size).add(1) : Index.of(0);
      const [own, copy] = [source, target].map((view) => view.from(item.mul(stripe)));
      loop(0, kept, (j) => {
        for (const row of rows)
          for (const at of laneGroups(2 * side).map((group) => group.add(row.add(j.mul(2 * side)))))
            copy.store(at, own.load(at));
      });
      loop(kept, size, (j) => {
        const from = source.from(column.add(j.mul(stripe)));
        const out = target.from(item.mul(stripe).add(j.mul(2 * side)));
        sources.forEach((number, i) => out.store(placeOf(i), from.load(placeOf(number)).mul(signs[i])));
      });
    }),
  ),
);

/** Π B as the right factor of `matrixProductKernel`, where Π is one block for each ν. An item is a slab. */
export const weighKernel = memoize((side: Side) =>
  kernel(
    'impurity-weigh',
    {
      pairs: input(f64),
      source: input(f64),
      panels: output(f64, { each: 'slab' }),
      size: scalar(index),
      slab: scalar(index),
    },
    ({ pairs, source, panels, size, slab }, chunk) =>
      chunk.forEach((item) => {
        const panel = new Panel(false);
        const depth = size.mul(side);
        const matrix = ComplexView.interleaved(source.from(item.mul(slab)));
        loop(0, size, (k) => {
          const pair = ComplexView.interleaved(
            pairs.from(
              item
                .mul(size)
                .add(k)
                .mul(2 * side * side),
            ),
          );
          const weigh = (column: Index): void => {
            const values = range(side).map((b) =>
              matrix.load(k.mul(side).add(b).mul(depth).add(column).add(panel.lanes)),
            );
            const out = panels.from(item.mul(slab).add(column.mul(depth).mul(2)));
            for (const a of range(side)) {
              const sum = values.reduce(
                (total, value, b) => total.addProduct(pair.load(a * side + b), value),
                new Complex(real(0)),
              );
              panel.row(out, k.mul(side).add(a)).store(0, sum);
            }
          };
          loop(0, depth, weigh, panel.width);
        });
      }),
  ),
);

/** target[item][row][m] = the scalar product of a matrix row with the m-th of its slab's 2 · side real vectors. */
export const contractKernel = memoize((side: Side) =>
  kernel(
    'impurity-contract',
    {
      source: input(f64),
      vectors: input(f64),
      target: output(f64, { each: 2 * side * side }),
      size: scalar(index),
    },
    ({ source, vectors, target, size }, chunk) =>
      chunk.forEach((item) => {
        const stride = size.mul(2 * side);
        const lanes = Index.ramp(laneCount());
        const own = vectors.from(
          item
            .div(size)
            .mul(stride)
            .mul(2 * side),
        );
        loop(item.mul(side), item.add(1).mul(side), (row) => {
          const sums = range(2 * side).map(() => variable(real(0).spread(lanes)));
          const add = (i: Index): void => {
            const value: Real = source.load(row.mul(stride).add(i).add(lanes));
            sums.forEach((sum, m) =>
              sum.update((total) => total.add(value.mul(own.load(stride.mul(m).add(i).add(lanes))))),
            );
          };
          loop(0, stride, add, lanes.width);
          sums.forEach((sum, m) => target.store(row.mul(2 * side).add(m), sum.get().sumLanes()));
        });
      }),
  ),
);
