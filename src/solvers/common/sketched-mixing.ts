import { Dataset, type Tree } from '../../ir/stored';
import { Anderson, type AndersonState, type Mixing } from '../../math/anderson';
import { maxAbs, range } from '../../math/lists';

/** A prime, so that no stride of an array falls into few buckets. */
const BUCKETS = 4093;

/**
 * Anderson mixing for vectors of millions of entries, in two passes over them. The least squares see a sketch of the residual: its
 * entries added into buckets with scattered signs, which keeps scalar products to a few per cent. To the sketch each past point adds a
 * coordinate that marks it and has no residual, so what the mixing makes of these is the share of that point in the next.
 */
export class SketchedMixing {
  private readonly anderson: Anderson;
  /** The damped points of the last steps, in a ring. */
  private points: Float64Array[] = [];
  private steps = 0;
  private readonly sketch: Float64Array;

  constructor(
    private readonly size: number,
    private readonly mixing: Mixing,
  ) {
    this.sketch = new Float64Array(BUCKETS + mixing.memory + 1);
    this.anderson = new Anderson(this.sketch.length, mixing);
  }

  private get slot(): number {
    return this.steps % (this.mixing.memory + 1);
  }

  /** Takes x and its image F(x), and returns the largest |F(x) − x|, or NaN if there is one. */
  take(x: Float64Array, image: Float64Array): number {
    const { sketch, size } = this;
    const { damping } = this.mixing;
    const point = (this.points[this.slot] ??= new Float64Array(size));
    let largest = 0;
    sketch.fill(0);
    for (let start = 0; start < size; start += BUCKETS)
      for (let bucket = 0, count = Math.min(BUCKETS, size - start); bucket < count; bucket++) {
        const i = start + bucket;
        const residual = image[i] - x[i];
        point[i] = x[i] + damping * residual;
        sketch[bucket] += ((Math.imul(Math.imul(i, i), 0x9e3779b1) >> 31) | 1) * residual;
        if (Math.abs(residual) > largest) largest = Math.abs(residual);
      }
    return Number.isNaN(maxAbs(sketch)) ? NaN : largest;
  }

  /** After `take`: writes the next x. */
  advance(x: Float64Array): void {
    const { sketch, points } = this;
    const marks = new Float64Array(sketch.length);
    marks[BUCKETS + this.slot] = sketch[BUCKETS + this.slot] = 1;
    const shares = this.anderson.next(marks, sketch).subarray(BUCKETS);
    const pointAt = (k: number): Float64Array => points[k] ?? points[0];
    for (let k = 0; k < points.length; k += 3) {
      const [a, b, c] = [pointAt(k), pointAt(k + 1), pointAt(k + 2)];
      const [p, q, r] = [shares[k], shares[k + 1] ?? 0, shares[k + 2] ?? 0];
      if (k === 0) for (let i = 0; i < x.length; i++) x[i] = p * a[i] + q * b[i] + r * c[i];
      else for (let i = 0; i < x.length; i++) x[i] += p * a[i] + q * b[i] + r * c[i];
    }
    this.steps++;
  }

  /** It points into live memory. */
  snapshot(): Tree {
    const whole = (values: Float64Array): Dataset => new Dataset([values.length], values);
    const { residuals, points } = this.anderson.snapshot();
    return {
      steps: this.steps,
      residuals: whole(residuals),
      marks: whole(points),
      points: Object.fromEntries(this.points.slice(0, this.steps).map(whole).entries()),
    };
  }

  /** False if the snapshot does not fit. */
  restore(snapshot: unknown): boolean {
    const { steps, residuals, marks, points } = (snapshot ?? {}) as Tree;
    if (typeof steps !== 'number' || !Number.isInteger(steps) || steps < 0) return false;
    if (!(residuals instanceof Dataset && marks instanceof Dataset)) return false;
    const stored = range(Math.min(steps, this.mixing.memory + 1)).map(
      (k) => (points as Tree | undefined)?.[k],
    );
    const fits = (point: unknown): point is Dataset =>
      point instanceof Dataset && point.re.length === this.size && Number.isFinite(maxAbs(point.re));
    if (!stored.every(fits)) return false;
    [this.steps, this.points] = [steps, stored.map(({ re }) => new Float64Array(re))];
    return this.anderson.restore({ residuals: residuals.re, points: marks.re } as AndersonState);
  }
}
