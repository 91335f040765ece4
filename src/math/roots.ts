/**
 * Narrows a bracket around a root by false position with the Illinois rule. The caller evaluates the function,
 * so that it may be asynchronous: `while (bracket.width > tol) bracket.update(await f(bracket.guess))`.
 */
export class Bracket {
  private keptSide: 'low' | 'high' | undefined;

  constructor(
    private low: number,
    private atLow: number,
    private high: number,
    private atHigh: number,
  ) {}

  get width(): number {
    return Math.abs(this.high - this.low);
  }

  get guess(): number {
    const fraction = this.atLow / (this.atLow - this.atHigh);
    return this.low + (fraction >= 0 && fraction <= 1 ? fraction : 0.5) * (this.high - this.low);
  }

  /** Takes the function's value at `guess`. */
  update(value: number): void {
    const x = this.guess;
    if (value === 0) {
      this.low = this.high = x;
    } else if (value < 0 === this.atLow < 0) {
      [this.low, this.atLow] = [x, value];
      if (this.keptSide === 'high') this.atHigh /= 2;
      this.keptSide = 'high';
    } else {
      [this.high, this.atHigh] = [x, value];
      if (this.keptSide === 'low') this.atLow /= 2;
      this.keptSide = 'low';
    }
  }
}
