/** A real sparse matrix in compressed rows: row r holds the entries starts[r] to starts[r + 1] − 1. */
export interface Sparse {
  readonly starts: Int32Array;
  readonly columns: Int32Array;
  readonly values: Float64Array;
}

/** Below this, a coefficient of order one is the rounding error of a zero. */
const NEGLIGIBLE = 1e-15;

/** Collects entries of order one or more, in any order; repeated ones add. */
export class SparseBuilder {
  private count = 0;
  private entries = new Float64Array(3 * 1024);

  add(row: number, column: number, value: number): void {
    if (Math.abs(value) < NEGLIGIBLE) return;
    if (this.count === this.entries.length) {
      const grown = new Float64Array(2 * this.count);
      grown.set(this.entries);
      this.entries = grown;
    }
    this.entries[this.count++] = row;
    this.entries[this.count++] = column;
    this.entries[this.count++] = value;
  }

  build(rows: number): Sparse {
    const { entries, count } = this;
    const starts = new Int32Array(rows + 1);
    for (let at = 0; at < count; at += 3) starts[entries[at] + 1]++;
    for (let row = 0; row < rows; row++) starts[row + 1] += starts[row];
    const ends = starts.slice(0, rows);
    const columns = new Int32Array(count / 3);
    const values = new Float64Array(count / 3);
    for (let at = 0; at < count; at += 3) {
      const row = entries[at];
      let slot = starts[row];
      while (slot < ends[row] && columns[slot] !== entries[at + 1]) slot++;
      if (slot === ends[row]) columns[ends[row]++] = entries[at + 1];
      values[slot] += entries[at + 2];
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
