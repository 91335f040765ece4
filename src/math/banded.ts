/** Gaussian elimination with row pivoting on a band. A dense matrix is the band that covers it. */

/** Entry (i, j) may differ from 0 for i − lower ≤ j ≤ i + upper. */
export interface Band {
  readonly lower: number;
  readonly upper: number;
}

/** A real matrix, factorised in place. Entry (i, j) is `re[row(i) + j]`. */
export class BandMatrix {
  readonly re: Float64Array;
  readonly lower: number;
  /** The upper band as pivoting widens it. */
  protected readonly reach: number;
  protected readonly pivots: Int32Array;
  private readonly stride: number;

  constructor(
    readonly size: number,
    band: Band = { lower: size, upper: size },
  ) {
    this.lower = Math.min(band.lower, size - 1);
    this.reach = Math.min(band.upper + this.lower, size - 1);
    this.stride = Math.min(this.lower + this.reach, size);
    this.re = new Float64Array(size * (this.stride + 1));
    this.pivots = new Int32Array(size);
  }

  row(i: number): number {
    return i * this.stride;
  }

  protected swapRows(entries: Float64Array, k: number, pivot: number, end: number): void {
    for (let j = k, a = this.row(k), b = this.row(pivot); j < end; j++) {
      const kept = entries[a + j];
      entries[a + j] = entries[b + j];
      entries[b + j] = kept;
    }
  }

  /** False if the matrix is singular. The diagonal is left inverted. */
  factorize(): boolean {
    const { re, size } = this;
    for (let k = 0; k < size; k++) {
      const rows = Math.min(k + this.lower + 1, size);
      const end = Math.min(k + this.reach + 1, size);
      let pivot = k;
      for (let i = k + 1; i < rows; i++)
        if (Math.abs(re[this.row(i) + k]) > Math.abs(re[this.row(pivot) + k])) pivot = i;
      this.pivots[k] = pivot;
      if (pivot !== k) this.swapRows(re, k, pivot, end);
      const top = this.row(k);
      const inverse = (re[top + k] = 1 / re[top + k]);
      if (!Number.isFinite(inverse)) return false;
      for (let i = k + 1; i < rows; i++) {
        const at = this.row(i);
        const factor = (re[at + k] *= inverse);
        if (factor !== 0) for (let j = k + 1; j < end; j++) re[at + j] -= factor * re[top + j];
      }
    }
    return true;
  }

  /** Replaces the right-hand side that starts at `x[at]` by the solution. */
  solve(x: Float64Array, at: number = 0): void {
    const { re, size, pivots, lower, reach } = this;
    for (let k = 0; k < size; k++) {
      const value = x[at + pivots[k]];
      x[at + pivots[k]] = x[at + k];
      x[at + k] = value;
      for (let i = k + 1; i < size && i <= k + lower; i++) x[at + i] -= re[this.row(i) + k] * value;
    }
    for (let k = size - 1; k >= 0; k--) {
      const top = this.row(k);
      let value = x[at + k];
      for (let j = k + 1; j < size && j <= k + reach; j++) value -= re[top + j] * x[at + j];
      x[at + k] = value * re[top + k];
    }
  }
}

/** The same with imaginary parts. A vector holds all its real parts, then all its imaginary parts. */
export class ComplexBandMatrix extends BandMatrix {
  readonly im: Float64Array = new Float64Array(this.re.length);

  override factorize(): boolean {
    const { re, im, size } = this;
    for (let k = 0; k < size; k++) {
      const rows = Math.min(k + this.lower + 1, size);
      const end = Math.min(k + this.reach + 1, size);
      let largest = 0;
      for (let i = k; i < rows; i++) {
        const modulus = Math.abs(re[this.row(i) + k]) + Math.abs(im[this.row(i) + k]);
        if (!(modulus > largest)) continue;
        largest = modulus;
        this.pivots[k] = i;
      }
      if (largest === 0) return false;
      if (this.pivots[k] !== k) {
        this.swapRows(re, k, this.pivots[k], end);
        this.swapRows(im, k, this.pivots[k], end);
      }
      const top = this.row(k);
      const a = re[top + k] / largest;
      const b = im[top + k] / largest;
      const scale = 1 / ((a * a + b * b) * largest);
      const inverseRe = (re[top + k] = a * scale);
      const inverseIm = (im[top + k] = -b * scale);
      for (let i = k + 1; i < rows; i++) {
        const at = this.row(i);
        const factorRe = re[at + k] * inverseRe - im[at + k] * inverseIm;
        const factorIm = re[at + k] * inverseIm + im[at + k] * inverseRe;
        re[at + k] = factorRe;
        im[at + k] = factorIm;
        if (factorRe === 0 && factorIm === 0) continue;
        for (let j = k + 1; j < end; j++) {
          re[at + j] -= factorRe * re[top + j] - factorIm * im[top + j];
          im[at + j] -= factorRe * im[top + j] + factorIm * re[top + j];
        }
      }
    }
    return true;
  }

  override solve(x: Float64Array, at: number = 0): void {
    const { re, im, size, pivots, lower, reach } = this;
    const imAt = at + size;
    for (let k = 0; k < size; k++) {
      const a = x[at + pivots[k]];
      const b = x[imAt + pivots[k]];
      x[at + pivots[k]] = x[at + k];
      x[imAt + pivots[k]] = x[imAt + k];
      x[at + k] = a;
      x[imAt + k] = b;
      for (let i = k + 1; i < size && i <= k + lower; i++) {
        const entry = this.row(i) + k;
        x[at + i] -= re[entry] * a - im[entry] * b;
        x[imAt + i] -= re[entry] * b + im[entry] * a;
      }
    }
    for (let k = size - 1; k >= 0; k--) {
      const top = this.row(k);
      let a = x[at + k];
      let b = x[imAt + k];
      for (let j = k + 1; j < size && j <= k + reach; j++) {
        a -= re[top + j] * x[at + j] - im[top + j] * x[imAt + j];
        b -= re[top + j] * x[imAt + j] + im[top + j] * x[at + j];
      }
      x[at + k] = a * re[top + k] - b * im[top + k];
      x[imAt + k] = a * im[top + k] + b * re[top + k];
    }
  }
}
