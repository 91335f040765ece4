/**
 * Lanes run across sites. A block is a site and its images under shifts by half the lattice, which form a group Z₂ⁿ.
 * So the neighbours of a block are again a block, with its lanes exchanged, and no kernel knows an extent.
 * A field is [block][component][lane].
 */
import { range } from '../../math/lists';
import {
  type Chunk,
  Complex,
  Index,
  type IndexLike,
  type Int,
  type Real,
  type View,
  f64,
  fence,
  index,
  input,
  int,
  loop,
  when,
} from '../language';
import { type Colour, type Entries, type Matrix, adjoint, loaded } from './su3';

export type Sign = 1 | -1;
export const SIGNS: readonly Sign[] = [1, -1];
export type Field = View<'f64'>;

/** A block's row of the table `hops`: block and lane mask for +0, −0, +1, ..., and then the slice of its first lane. */
export const HOPS_ROW = 17;

/** The entries of the table `slices`, each 0 or 1: all that kernels see of the boundaries, apart from the weights of loops. */
export const SLICE = {
  timeMoves: 0,
  spaceMoves: 1,
  interior: 2,
  besideBoundary: 3,
} as const;
export const SLICE_ROW = 4;

export const TABLES = { hops: input(index), slices: input(f64) } as const;

/** The sites of a block, or their neighbours in the order of that block's lanes. */
export class Sites {
  constructor(
    private readonly hops: View<'index'>,
    readonly width: number,
    readonly block: Index,
    private readonly mask: Int = int(0),
    /** Whether it is known that the steps from here exchange no lanes. */
    private readonly isInner: boolean = false,
  ) {}

  step(axis: IndexLike, sign: Sign): Sites {
    const entry = this.hops.from(
      this.block
        .mul(HOPS_ROW)
        .add(Index.of(axis).mul(4))
        .add(1 - sign),
    );
    const mask = this.isInner ? int(0) : entry.load(1).toInt();
    return new Sites(
      this.hops,
      this.width,
      entry.load(0),
      this.mask.vanishes ? mask : this.mask.xor(mask),
      this.isInner,
    );
  }

  /** Most steps exchange no lanes, so a hot `body` that takes only the given ones is traced a second time without exchanges. */
  stepping(steps: readonly (readonly [IndexLike, Sign])[], body: (x: Sites) => void): void {
    if (this.width === 1) return body(this);
    const masks = steps.map((step) => this.step(...step).mask).reduce((all, mask) => all.or(mask));
    when(
      masks.eq(0),
      () => body(new Sites(this.hops, this.width, this.block, this.mask, true)),
      () => body(this),
    );
  }

  /** This block's part of a field with `count` components, with the lanes as they are stored. */
  in(field: Field, count: IndexLike): Field {
    return field.vectors(this).from(this.block.mul(count));
  }

  /** The same for a field that holds the even blocks of all its `pairs`, and then the odd ones. */
  inHalves(field: Field, count: IndexLike, pairs: Index): Field {
    return field.vectors(this).from(this.block.rem(2).mul(pairs).add(this.block.div(2)).mul(count));
  }

  /** This block's row of a table that has `count` entries for each time slice. */
  rowOf(table: Field, count: number): Field {
    return table.vectors(this).from(this.hops.load(this.block.mul(HOPS_ROW).add(HOPS_ROW - 1)).mul(count));
  }

  /** A stored value, put into the lanes of the block that the walk began at. */
  alignedReal(value: Real): Real {
    return value.exchangeLanes(this.mask);
  }

  aligned(values: readonly Complex[]): Complex[] {
    return values.map(({ re, im }) => new Complex(this.alignedReal(re), this.alignedReal(im)));
  }

  /** One of `count` matrices, with the lanes as they are stored. */
  stored(field: Field, which: IndexLike, count: number = 4): Entries {
    return entriesOf(this.in(field, 18 * count).from(Index.of(which).mul(18)));
  }

  entries(field: Field, which: IndexLike, count: number = 4): Entries {
    const stored = this.stored(field, which, count);
    return (row, column) => this.aligned([stored(row, column)])[0];
  }

  matrix(field: Field, which: IndexLike, count: number = 4): Matrix {
    return loaded(this.entries(field, which, count));
  }

  /** The transport from these sites one step along an axis, by a field of `count` matrices such as the links. */
  toward(field: Field, axis: IndexLike, sign: Sign, which: IndexLike = axis, count: number = 4): Entries {
    return sign > 0
      ? this.entries(field, which, count)
      : adjoint(this.step(axis, -1).entries(field, which, count));
  }

  storeMatrix(field: Field, which: IndexLike, value: Matrix, count: number = 4): void {
    storeComplex(this.in(field, 18 * count).from(Index.of(which).mul(18)), value);
  }

  /** 1 where the link along the axis moves, else 0. */
  moves(slices: Field, axis: Index): Real {
    return this.rowOf(slices, SLICE_ROW).load(axis.min(SLICE.spaceMoves));
  }
}

/** Visits the blocks of a chunk of pairs. The blocks 2n and 2n + 1 are the even and the odd one of the pair n. */
export const forBlocks = (
  chunk: Chunk,
  { hops }: { readonly hops: View<'index'> },
  lanes: number,
  visit: (x: Sites) => void,
): void => loop(chunk.begin.mul(2), chunk.end.mul(2), (block) => visit(new Sites(hops, lanes, block)));

export const loadReals = (view: Field, count: number): Real[] => range(count).map((i) => view.load(i));
export const storeReals = (view: Field, values: readonly Real[]): void =>
  values.forEach((x, i) => view.store(i, x));

export const loadComplex = (view: Field, count: number): Complex[] =>
  range(count).map((i) => new Complex(view.load(2 * i), view.load(2 * i + 1)));
export const storeComplex = (view: Field, values: readonly Complex[]): void =>
  storeReals(
    view,
    values.flatMap(({ re, im }) => [re, im]),
  );

export const entriesOf =
  (view: Field): Entries =>
  (row, column) =>
    loadComplex(view.from(Index.of(row).mul(6).add(Index.of(column).mul(2))), 1)[0];

/** Replaces a matrix in memory row by row. */
export const forRows = (matrix: Field, next: (row: Index, old: () => Colour) => Colour): void =>
  loop(0, 3, (row) => {
    fence();
    const place = matrix.from(row.mul(6));
    storeComplex(
      place,
      next(row, () => loadComplex(place, 3)),
    );
  });
