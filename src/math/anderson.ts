import { maxAbs, range } from './lists';
import { cholesky, solveLower, tabulate } from './real-matrix';

export interface Mixing {
  /** The share of the residual that a step adds, in (0, 1]. */
  readonly damping: number;
  /** How many past steps are used; 0 is plain damped iteration. */
  readonly memory: number;
}

/** Plain data: vectors of the iteration's size, one after the other. */
export type AndersonState = {
  /** The last residual, then its past changes at unit length, newest first. */
  readonly residuals: Float64Array;
  /** The last damped point, then its past changes on the same scales. */
  readonly points: Float64Array;
};

/** A past change is left out if the newer ones give all but this share of its squared length. */
const DEPENDENT = 1e-12;

function dot(a: Float64Array, b: Float64Array): number {
  let total = 0;
  for (let i = 0; i < a.length; i++) total += a[i] * b[i];
  return total;
}

function joined(vectors: readonly Float64Array[], size: number): Float64Array {
  const all = new Float64Array(vectors.length * size);
  vectors.forEach((vector, i) => all.set(vector, i * size));
  return all;
}

/**
 * Anderson's acceleration of x = F(x): of all combinations of the last steps it takes the one with the least
 * residual, and makes a damped step from there. It finds unstable fixed points as readily as stable ones.
 * Complex unknowns are mixed as pairs of real ones.
 */
export class Anderson {
  private last?: { readonly residual: Float64Array; readonly point: Float64Array };
  private residualChanges: Float64Array[] = [];
  private pointChanges: Float64Array[] = [];
  private overlaps: number[][] = [];

  constructor(
    private readonly size: number,
    private readonly mixing: Mixing,
  ) {}

  /** The next x, as a new array, from the present one and its image F(x). */
  next(x: Float64Array, image: Float64Array): Float64Array {
    const { damping } = this.mixing;
    const [residual, point] = [new Float64Array(this.size), new Float64Array(this.size)];
    for (let i = 0; i < this.size; i++) {
      residual[i] = image[i] - x[i];
      point[i] = x[i] + damping * residual[i];
    }
    this.remember(residual, point);
    const next = point.slice();
    this.weights(residual).forEach((weight, past) => {
      const change = this.pointChanges[past];
      for (let i = 0; i < next.length; i++) next[i] -= weight * change[i];
    });
    return next;
  }

  /** Forgets the past, so that the next step is a damped one. Call it when F changes. */
  reset(): void {
    this.last = undefined;
    [this.residualChanges, this.pointChanges, this.overlaps] = [[], [], []];
  }

  snapshot(): AndersonState {
    const { last, size } = this;
    return {
      residuals: joined(last ? [last.residual, ...this.residualChanges] : [], size),
      points: joined(last ? [last.point, ...this.pointChanges] : [], size),
    };
  }

  /** Goes on bit for bit as the source of the state would. Returns false, unchanged, if the state does not fit. */
  restore({ residuals, points }: AndersonState): boolean {
    const { size } = this;
    const sound = (part: unknown): boolean => part instanceof Float64Array && Number.isFinite(maxAbs(part));
    if (!sound(residuals) || !sound(points) || residuals.length !== points.length) return false;
    const count = residuals.length === 0 ? 0 : residuals.length / size;
    if (!Number.isInteger(count) || count > this.mixing.memory + 1) return false;
    const split = (all: Float64Array): Float64Array[] =>
      range(count).map((i) => all.slice(i * size, (i + 1) * size));
    const [[residual, ...changes], [point, ...pointChanges]] = [split(residuals), split(points)];
    this.last = count > 0 ? { residual, point } : undefined;
    [this.residualChanges, this.pointChanges] = [changes, pointChanges];
    this.overlaps = changes.map((a) => changes.map((b) => dot(a, b)));
    return true;
  }

  private remember(residual: Float64Array, point: Float64Array): void {
    const { last, overlaps } = this;
    const { memory } = this.mixing;
    if (memory === 0) return;
    this.last = { residual, point };
    if (!last) return;
    // The arrays of the last step become its changes.
    for (let i = 0; i < this.size; i++) last.residual[i] = residual[i] - last.residual[i];
    const scale = 1 / Math.sqrt(dot(last.residual, last.residual));
    if (!(scale > 0 && scale < Infinity)) return;
    for (let i = 0; i < this.size; i++) {
      last.residual[i] *= scale;
      last.point[i] = scale * (point[i] - last.point[i]);
    }
    this.residualChanges = [last.residual, ...this.residualChanges].slice(0, memory);
    this.pointChanges = [last.point, ...this.pointChanges].slice(0, memory);
    const newest = this.residualChanges.map((change) => dot(change, last.residual));
    this.overlaps = tabulate(newest.length, newest.length, (i, j) =>
      i === 0 || j === 0 ? newest[i + j] : overlaps[i - 1][j - 1],
    );
  }

  /** The least-squares weights of the past changes in the residual, from the normal equations. */
  private weights(residual: Float64Array): number[] {
    const factor = cholesky(this.overlaps, DEPENDENT);
    const used = range(factor.length).filter((i) => factor[i][i] > 0);
    const lower = used.map((i) => used.map((j) => factor[i][j]));
    const solution = solveLower(
      lower,
      used.map((i) => dot(this.residualChanges[i], residual)),
    );
    const weights = factor.map(() => 0);
    for (let i = used.length - 1; i >= 0; i--) {
      for (let j = i + 1; j < used.length; j++) solution[i] -= lower[j][i] * solution[j];
      weights[used[i]] = solution[i] /= lower[i][i];
    }
    return weights;
  }
}
