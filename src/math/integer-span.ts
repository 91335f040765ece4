/** All integer combinations of some integer vectors, kept in echelon form. */
export class IntegerSpan {
  /** By the column of their first entry, which is positive. */
  private readonly rows: (number[] | undefined)[] = [];

  include(vector: readonly number[]): void {
    let rest = this.reduce(vector);
    for (let column = 0; column < rest.length; column++) {
      if (rest[column] === 0) continue;
      let pivot = this.rows[column] ?? rest.map(() => 0);
      // Euclid's algorithm on the leading entries.
      while (rest[column] !== 0) {
        const quotient = Math.floor(pivot[column] / rest[column]);
        const divisor = rest;
        [pivot, rest] = [divisor, pivot.map((x, i) => x - quotient * divisor[i])];
      }
      this.rows[column] = pivot[column] > 0 ? pivot : pivot.map((x) => -x);
    }
  }

  /** The one representative that all vectors share which differ from `vector` by a member of the span. */
  reduce(vector: readonly number[]): number[] {
    const rest = [...vector];
    this.rows.forEach((row, column) => {
      const quotient = row ? Math.floor(rest[column] / row[column]) : 0;
      if (row && quotient !== 0) row.forEach((x, i) => (rest[i] -= quotient * x));
    });
    return rest;
  }
}
