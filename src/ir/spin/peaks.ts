/** The maximum of the structure factor, which repeats only over an extended zone, or not at all. */
import { groupBy, minBy, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { type Correlations, weighted } from './correlations';

export interface Peak {
  /** Cartesian. */
  readonly k: Vec3;
  readonly value: number;
}

/** It covers all momenta up to 2π over the shortest distance, in the directions in which sites are apart. */
export class PeakSearch {
  /** Orthonormal. */
  readonly axes: Vec3[] = [];
  readonly radius: number;
  private readonly spacing: number;
  /** One of each set of equivalent momenta, the shortest first, and its factors. */
  private readonly grid: (readonly [Vec3, Float64Array])[];

  constructor(private readonly correlations: Correlations) {
    const lengths = correlations.separations.map(v.norm).filter((length) => length > 0);
    const [shortest, longest] = [Math.min, Math.max].map((pick) =>
      lengths.reduce((a, b) => pick(a, b), lengths[0] ?? 1),
    );
    const isOccupied = (axis: Vec3): boolean =>
      correlations.separations.some((r) => Math.abs(v.dot(r, axis)) > 1e-4 * shortest);
    this.axes = v.IDENTITY.filter(isOccupied);
    this.radius = (2 * Math.PI) / shortest;
    const steps = Math.min(Math.ceil((2.5 * longest) / shortest) + 2, this.axes.length === 3 ? 16 : 60);
    this.spacing = this.radius / steps;
    const momenta = this.axes
      .reduce(
        (partial, axis) =>
          partial.flatMap((k) =>
            range(2 * steps + 1).map((i) => v.plus(k, v.times(axis, (steps - i) * this.spacing))),
          ),
        [v.ORIGIN],
      )
      .filter((k) => v.norm(k) <= this.radius && (v.isZero(k) || v.pointsForward(k)))
      .sort((a, b) => Math.fround(v.norm(a)) - Math.fround(v.norm(b)));
    const all = momenta.map((k) => [k, correlations.factors(k, v.IDENTITY)] as const);
    const fingerprint = all[0][1].map((_, slot) => Math.sqrt(slot + 2));
    this.grid = groupBy(all, ([, factors]) => Math.round(1e7 * weighted(factors, fingerprint))).map(
      ([first]) => first,
    );
  }

  /** The best few points of the grid. */
  private candidates(chi: Float64Array, count: number): Peak[] {
    return this.grid
      .map(([k, factors]) => ({ k, value: weighted(factors, chi) }))
      .sort((a, b) => b.value - a.value)
      .slice(0, count);
  }

  /** The largest value on the grid, which is cheap enough for every cutoff. */
  rough(chi: Float64Array): Peak {
    const [k, factors] = minBy(this.grid, ([, each]) => -weighted(each, chi));
    return { k, value: weighted(factors, chi) };
  }

  /** A search by shrinking steps along the axes, and along their diagonals to follow ridges. */
  private climb(start: Peak, traces: Float64Array): Peak {
    const { separations, record } = this.correlations;
    const valueAt = (k: Vec3): number =>
      separations.reduce((sum, r, pair) => sum + traces[pair] * Math.cos(v.dot(k, r)), 0) /
      record.lattice.kinds.re.length;
    const directions = this.axes
      .flatMap((a, i) => [a, ...this.axes.slice(0, i).flatMap((b) => [v.plus(a, b), v.minus(a, b)])])
      .flatMap((d) => [d, v.negate(d)]);
    let best = { k: start.k, value: valueAt(start.k) };
    for (let step = this.spacing / 2, turns = 0; step > 1e-6 * this.radius && turns < 200; turns++) {
      const before = best;
      for (const direction of directions) {
        const k = v.plus(best.k, v.times(direction, step));
        const value = valueAt(k);
        if (value > best.value + 1e-13 * Math.abs(value)) best = { k, value };
      }
      if (best === before) step /= 4;
    }
    return best;
  }

  /** Of peaks that are equally high, the one nearest to Γ. */
  refined(chi: Float64Array, starts: number): Peak {
    const { correlations } = this;
    const traces = Float64Array.from(correlations.separations, (_, pair) =>
      range(3).reduce((sum, a) => sum + correlations.component(chi, pair, 5 * a), 0),
    );
    const peaks = this.candidates(chi, starts).map((start) => this.climb(start, traces));
    const highest = Math.max(...peaks.map(({ value }) => value));
    return minBy(peaks, ({ k, value }) =>
      value >= highest - 1e-7 * Math.abs(highest) ? v.norm(k) : Infinity,
    );
  }
}
