/** The product of two rungs, summed over the loop frequency. It serves every spin symmetry, channel and cutoff. */
import { range } from '../../math/lists';
import {
  Index,
  type IndexLike,
  type Real,
  type RealType,
  type View,
  index,
  input,
  laneCount,
  loop,
  real,
  scalar,
  scratch,
  unrolled,
  variable,
} from '../language';
import type { Traced } from '../language/kernel';
import type { Input, Scalar, Scratch } from '../language/signature';

/** What a magnet's kernels are generated for. See `solvers/spin/products.ts` for the layout of a rung. */
export interface RungShape {
  readonly type: RealType;
  readonly slots: number;
  readonly onSite: number;
  /** The slots, padded to whole registers. */
  readonly row: number;
  /** From the rung of one node to that of the next. */
  readonly strides: { readonly s: number; readonly t: number };
  /** Whether any slot is odd in t. */
  readonly hasParity: boolean;
  /** The number of inequivalent sites. */
  readonly kinds: number;
}

/** A tile is so many places of the left rung by one register of the right. */
export const TILE_ROWS = 8;
/** The terms of each result are padded to a multiple of this, and summed side by side. */
export const SUMS_AT_ONCE = 4;

export type ProductSignature = Record<'tiles' | 'starts' | 'entries' | 'lineKinds', Input<'index'>> &
  Record<'tileCount' | 'tileVectors' | 'outputs', Scalar<'index'>> & {
    factors: Input<RealType>;
    sums: Scratch<RealType>;
  };

export const productSignature = (type: RealType): ProductSignature => ({
  tiles: input(index),
  starts: input(index),
  entries: input(index),
  factors: input(type),
  lineKinds: input(index),
  sums: scratch(type, 'tileVectors'),
  tileCount: scalar(index),
  tileVectors: scalar(index),
  outputs: scalar(index),
});

/** Visits the first `count` places of a row, a whole register at a time. */
export function forRegisters(type: RealType, count: number, body: (places: Index) => void): void {
  const lanes = laneCount(type);
  unrolled(0, Math.ceil(count / lanes), (register) => body(register.mul(lanes).add(Index.ramp(lanes))), 4);
}

/** The weight of the two lines of the loop at some places of a rung. `weights` holds one for each pair of kinds. */
export function lineWeights(
  { kinds }: RungShape,
  weights: View<RealType>,
  lineKinds: View<'index'>,
): (places: Index) => Real {
  const only = kinds === 1 ? weights.load(0) : undefined;
  return (places) => only ?? weights.load(lineKinds.load(places));
}

/**
 * The sum over nodes is a matrix product, of which only the tiles are taken that the Pauli algebra and the lattice
 * need. Their entries are then combined once, however many nodes there are.
 */
export function multiplyRungs(
  { tiles, starts, entries, factors, sums, tileCount, outputs }: Traced<ProductSignature>,
  [left, right]: readonly View<RealType>[],
  stride: number,
  nodes: IndexLike,
  store: (output: Index, value: Real) => void,
): void {
  const lanes = Index.ramp(laneCount(sums.type));
  const end = Index.of(nodes).mul(stride);
  loop(0, tileCount, (tile) => {
    const [x, y] = [left, right].map((rungs, side) => rungs.from(tiles.load(tile.mul(2).add(side))));
    const totals = range(TILE_ROWS).map(() => variable(real(0, sums.type).spread(lanes)));
    const addNode = (at: Index): void => {
      const column = y.load(at.add(lanes));
      totals.forEach((total, row) => total.update((sum) => sum.add(x.load(at.add(row)).mul(column))));
    };
    loop(0, end, addNode, stride);
    const kept = sums.from(tile.mul(TILE_ROWS * lanes.width)).vectors(lanes);
    totals.forEach((total, row) => kept.store(row, total.get()));
  });
  loop(0, outputs, (output) => {
    const totals = range(SUMS_AT_ONCE).map(() => variable(real(0, sums.type)));
    const addTerms = (first: Index): void =>
      totals.forEach((total, i) =>
        total.update((sum) => sum.add(factors.load(first.add(i)).mul(sums.load(entries.load(first.add(i)))))),
      );
    loop(starts.load(output), starts.load(output.add(1)), addTerms, SUMS_AT_ONCE);
    store(
      output,
      totals.map((total) => total.get()).reduce((a, b) => a.add(b)),
    );
  });
}
