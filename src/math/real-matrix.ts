/** Small real matrices as lists of rows. For set-up and analysis; hot loops are kernels. */
import { range } from './lists';

export type Row = readonly number[];
export type Rows = readonly Row[];

export function inner(a: Row, b: Row): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

export const tabulate = (
  rows: number,
  columns: number,
  entry: (i: number, j: number) => number,
): number[][] => range(rows).map((i) => range(columns).map((j) => entry(i, j)));

export const identity = (size: number): number[][] => tabulate(size, size, (i, j) => (i === j ? 1 : 0));

export const scaled = (row: Row, factor: number): number[] => row.map((x) => x * factor);

/** A matrix without rows does not know its `columns`. */
export const transposed = (matrix: Rows, columns: number = matrix[0]?.length ?? 0): number[][] =>
  tabulate(columns, matrix.length, (i, j) => matrix[j][i]);

/** A x */
export const applied = (matrix: Rows, x: Row): number[] => matrix.map((row) => inner(row, x));

/** A Bᵀ */
export const timesTransposed = (a: Rows, b: Rows): number[][] => a.map((row) => applied(b, row));

/** A B */
export const times = (a: Rows, b: Rows): number[][] => timesTransposed(a, transposed(b));

/** Square blocks along the diagonal. */
export function blockDiagonal(blocks: readonly Rows[]): number[][] {
  const zeros = (others: readonly Rows[]): number[] => others.flat().map(() => 0);
  return blocks.flatMap((block, b) => {
    const [before, after] = [zeros(blocks.slice(0, b)), zeros(blocks.slice(b + 1))];
    return block.map((row) => [...before, ...row, ...after]);
  });
}

/** The lower L with L Lᵀ = A. Where a pivot is at most `tiny` times its entry of A, the column is left 0. */
export function cholesky(matrix: Rows, tiny: number): number[][] {
  const lower = tabulate(matrix.length, matrix.length, () => 0);
  lower.forEach((row, j) => {
    const pivot = matrix[j][j] - inner(row, row);
    if (pivot <= tiny * matrix[j][j]) return;
    const root = Math.sqrt(pivot);
    for (let i = j + 1; i < lower.length; i++) lower[i][j] = (matrix[i][j] - inner(lower[i], row)) / root;
    row[j] = root;
  });
  return lower;
}

/** L⁻¹ b for a lower triangular L. */
export function solveLower(lower: Rows, b: Row): number[] {
  const x: number[] = [];
  b.forEach((value, i) => x.push((value - inner(x, lower[i])) / lower[i][i]));
  return x;
}

/** Householder's QR of the matrix with these columns: it turns them, in place, into those of R, and `others` by Qᵀ. */
function triangularize(columns: number[][], others: number[][]): void {
  columns.forEach((column, k) => {
    const normal = column.slice(k);
    const length = Math.sqrt(inner(normal, normal));
    if (length === 0) return;
    normal[0] += normal[0] < 0 ? -length : length;
    const weight = 1 / (length * Math.abs(normal[0]));
    for (const x of [...columns.slice(k), ...others]) {
      let overlap = 0;
      for (let i = 0; i < normal.length; i++) overlap += normal[i] * x[k + i];
      for (let i = 0; i < normal.length; i++) x[k + i] -= weight * overlap * normal[i];
    }
  });
}

/** An orthonormal basis of `size` vectors, of which the first span all of `vectors`, dependent or not. */
export function completedBasis(vectors: Rows, size: number): number[][] {
  const turned = identity(size);
  triangularize(
    vectors.map((vector) => [...vector]),
    turned,
  );
  return transposed(turned);
}

export interface LeastSquares {
  readonly solution: Row;
  /** F, with F Fᵀ = (Aᵀ A)⁻¹. */
  readonly factor: Rows;
  /** The least |A x − b|². */
  readonly residual: number;
}

/** Minimises |A x − b|² by QR. A must have full column rank. */
export function leastSquares(matrix: Rows, b: Row, unknowns: number): LeastSquares {
  const [columns, turned] = [transposed(matrix, unknowns), [...b]];
  triangularize(columns, [turned]);
  // The columns of R are the rows of the lower triangular Rᵀ.
  const factor = identity(unknowns).map((unit) => solveLower(columns, unit));
  const rest = turned.slice(unknowns);
  return { solution: applied(factor, turned), factor, residual: inner(rest, rest) };
}
