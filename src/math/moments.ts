import { tabulate } from './real-matrix';

/** The mean and covariance of a stream of vectors, merged batch by batch so that no digits cancel. */
export class Moments {
  count = 0;
  /** The mean, then the lower triangle of Σ (x − mean)(x − mean)ᵀ, row by row. */
  readonly values: Float64Array;
  private readonly shift: Float64Array;

  static lengthFor(size: number): number {
    return (size * (size + 3)) / 2;
  }

  constructor(readonly size: number) {
    this.values = new Float64Array(Moments.lengthFor(size));
    this.shift = new Float64Array(size);
  }

  /** Takes in `count` more vectors, whose own `values` start at `batch[offset]`. */
  merge(count: number, batch: Float64Array, offset: number): void {
    const { size, values, shift } = this;
    const share = count / (this.count + count);
    let at = size;
    for (let i = 0; i < size; i++) {
      shift[i] = batch[offset + i] - values[i];
      values[i] += share * shift[i];
      const weighted = this.count * share * shift[i];
      for (let j = 0; j <= i; j++, at++) values[at] += batch[offset + at] + weighted * shift[j];
    }
    this.count += count;
  }

  /** NaN without any vector. */
  get mean(): number[] {
    return Array.from(this.values.subarray(0, this.size), (x) => (this.count > 0 ? x : NaN));
  }

  /** Unbiased; NaN with fewer than two vectors. */
  get covariance(): number[][] {
    const lower = (i: number, j: number): number => this.values[this.size + (i * (i + 1)) / 2 + j];
    const degrees = this.count > 1 ? this.count - 1 : NaN;
    return tabulate(this.size, this.size, (i, j) => lower(Math.max(i, j), Math.min(i, j)) / degrees);
  }
}
