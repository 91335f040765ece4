/** Wynn's epsilon algorithm, which removes geometric terms from a sequence. It also "sums" divergent ones. */

const LONGEST = 25;

/** Takes the terms of a sequence one by one, and estimates its limit. */
export class EpsilonTable {
  limit = 0;
  /** From the spread of three successive estimates in the column where that is least. */
  error = Infinity;
  private diagonals: [number[], number[]] = [[], []];

  add(term: number): void {
    const [last, older] = this.diagonals;
    const next = [term];
    for (let k = 0; k < last.length && k < LONGEST; k++) {
      const entry = (k > 0 ? last[k - 1] : 0) + 1 / (next[k] - last[k]);
      if (!Number.isFinite(entry)) break;
      next.push(entry);
    }
    this.limit = term;
    this.error = Infinity;
    for (let k = 0; k < next.length && k < last.length && k < older.length; k += 2) {
      const spread = Math.abs(next[k] - last[k]) + Math.abs(next[k] - older[k]);
      if (spread >= this.error) continue;
      this.limit = next[k];
      this.error = spread;
    }
    this.diagonals = [next, last];
  }
}
