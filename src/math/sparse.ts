/** A real sparse matrix in compressed rows: row r holds the entries starts[r] to starts[r + 1] − 1. */
export interface Sparse {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Below this, a coefficient of order one is the rounding error of a zero. */
const NEGLIGIBLE = 1e-15;

interface Page {
  readonly rows: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

const newPage = (length: number): Page => ({
  rows: new Int32Array(length),
  columns: new Int32Array(length),
  values: new Float64Array(length),
});

/** Collects entries of order one or more, in any order; repeated ones add. */
export class SparseBuilder {
  /** Filled one after the other, so that nothing is copied as they grow. */
  private readonly pages: Page[] = [];
  private page = newPage(0);
  private used = 0;

  add(row: number, column: number, value: number): void {
    if (Math.abs(value) < NEGLIGIBLE) return;
    if (this.used === this.page.rows.length) {
      this.pages.push((this.page = newPage(Math.min(4 * this.used + 256, 2 ** 16))));
      this.used = 0;
    }
    this.page.rows[this.used] = row;
    this.page.columns[this.used] = column;
    this.page.values[this.used++] = value;
  }

  build(rows: number): Sparse {
    const lengthOf = (page: Page): number => (page === this.page ? this.used : page.rows.length);
    const starts = new Int32Array(rows + 1);
    for (const page of this.pages)
      for (let at = 0, length = lengthOf(page); at < length; at++) starts[page.rows[at] + 1]++;
    for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
    const ends = starts.slice(0, rows);
    const columns = new Int32Array(starts[rows]);
    const values = new Float64Array(starts[rows]);
    for (const page of this.pages)
      for (let at = 0, length = lengthOf(page); at < length; at++) {
        const row = page.rows[at];
        let slot = starts[row];
        while (slot < ends[row] && columns[slot] !== page.columns[at]) slot++;
        if (slot === ends[row]) columns[ends[row]++] = page.columns[at];
        values[slot] += page.values[at];
      }
    let kept = 0;
    for (let row = 0; row < rows; row++) {
      const from = starts[row];
      starts[row] = kept;
      for (let slot = from; slot < ends[row]; slot++) {
        if (Math.abs(values[slot]) < NEGLIGIBLE) continue;
        columns[kept] = columns[slot];
        values[kept++] = values[slot];
      }
    }
    starts[rows] = kept;
    return { starts, columns: columns.subarray(0, kept), values: values.subarray(0, kept) };
  }
}

export function multiplySparse({ starts, columns, values }: Sparse, vector: ArrayLike<number>): Float64Array {
  const result = new Float64Array(starts.length - 1);
  for (let row = 0; row < result.length; row++)
    for (let at = starts[row]; at < starts[row + 1]; at++) result[row] += values[at] * vector[columns[at]];
  return result;
}
