/** Counts by two whole numbers, of which the first takes few values. Much faster than a Map; what is not set is −1. */
export class PairTable {
  private readonly rows: (Int32Array | undefined)[] = [];

  constructor(private readonly width: number) {}

  get(row: number, column: number): number {
    return (this.rows[row]?.[column] ?? 0) - 1;
  }

  set(row: number, column: number, value: number): number {
    (this.rows[row] ??= new Int32Array(this.width))[column] = value + 1;
    return value;
  }
}
