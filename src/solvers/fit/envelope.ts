/**
 * The Gaussian from which the sampler proposes. The data, the priors and the constraint see only a few directions v of
 * each ball; integrating out its d others leaves (1 − s)^(d/2) with s = |v|², which c(L) exp(−L s/2) covers for any L ≥ d.
 */
import { FORM_FACTORS, type FormFactorName } from '../../ir/fit/fit';
import { type Likelihood, coefficientRow, withPriors } from '../../ir/fit/likelihood';
import type { FitPlan } from '../../ir/fit/plan';
import { maxAbs, offsetsOf, range, sum } from '../../math/lists';
import {
  type LeastSquares,
  type Row,
  type Rows,
  applied,
  completedBasis,
  inner,
  leastSquares,
  scaled,
  timesTransposed,
  transposed,
} from '../../math/real-matrix';

export interface Ball {
  /** v as an affine function of the normal numbers g, constant first. */
  readonly seen: Rows;
  readonly unseen: number;
  readonly multiplier: number;
}

export interface Envelope {
  /** For f+ and f0; the second is empty for a single form factor. */
  readonly balls: readonly Ball[];
  /** How many normal numbers a proposal takes. */
  readonly normals: number;
  /** Σ ln c(L) */
  readonly logCover: number;
  /** u as an affine function of ξ = (g, w), constant first. */
  readonly map: Rows;
  /** A lower limit on what the bound adds to the least χ². */
  readonly tension: number;
}

/** The directions of one ball in the space of u, as long as its radius. */
function directionsOf(
  { expansion, data, gaussians, bounds }: FitPlan,
  name: FormFactorName,
  all: boolean,
): { seen: Rows; unseen: Rows } {
  const size = expansion.order[name];
  const places = data.points.filter(({ formFactor }) => formFactor === name).map(({ qsq }) => qsq);
  const probes = [
    ...[...new Set([...places, ...(expansion.order.zero > 0 ? [0] : [])])].map((t) => expansion.at(name, t)),
    ...gaussians
      .filter(({ formFactor }) => formFactor === name)
      .map((prior) => coefficientRow(expansion, prior)),
  ];
  const basis = completedBasis(
    probes.map((probe) => expansion.part(name, probe)),
    size,
  );
  const directions = basis.map((vector) => expansion.whole(name, scaled(vector, Math.sqrt(bounds[name]))));
  const seen = all ? size : probes.length;
  return { seen: directions.slice(0, seen), unseen: directions.slice(seen) };
}

/** The problem in orthonormal coordinates y of the plane on which f+(0) = f0(0). */
class Plane {
  readonly dimension: number;
  /** v = rows · y for each ball. */
  readonly balls: readonly Rows[];
  /** What each coordinate adds to u, and what each unseen component does. */
  readonly axes: Rows;
  readonly unseen: readonly Rows[];
  private readonly likelihood: Likelihood;

  constructor(plan: FitPlan, seeAll: boolean) {
    const directions = FORM_FACTORS.map((name) => directionsOf(plan, name, seeAll));
    const seen = directions.flatMap((ball) => ball.seen);
    const constraints = timesTransposed(plan.expansion.constraints, seen);
    const basis = completedBasis(constraints, seen.length).slice(constraints.length);
    const starts = offsetsOf(directions.map((ball) => ball.seen.length));
    const { rows, targets } = withPriors(plan.likelihood, plan.expansion, plan.gaussians);
    this.dimension = basis.length;
    this.balls = directions.map((_, ball) => transposed(basis).slice(starts[ball], starts[ball + 1]));
    this.axes = timesTransposed(basis, transposed(seen));
    this.unseen = directions.map((ball) => ball.unseen);
    this.likelihood = { rows: timesTransposed(rows, this.axes), targets };
  }

  /** The Gaussian exp(−χ²/2 − Σ L s/2). */
  gaussian(multipliers: Row): LeastSquares {
    const { rows, targets } = this.likelihood;
    const penalty = this.balls.flatMap((ball, i) =>
      ball.map((row) => scaled(row, Math.sqrt(multipliers[i]))),
    );
    return leastSquares([...rows, ...penalty], [...targets, ...penalty.map(() => 0)], this.dimension);
  }

  /** v of one ball as an affine function of g. */
  seen(ball: number, { solution, factor }: LeastSquares): Rows {
    return timesTransposed(this.balls[ball], [solution, ...transposed(factor)]);
  }

  /**
   * The L that leave the least mass under the envelope. Its logarithm is convex, with the slope (1 − d/L − ⟨s⟩)/2.
   * A rough minimum will do, since any L ≥ d is exact.
   */
  bestMultipliers(): Row {
    const d = this.unseen.map(({ length }) => length);
    const multipliers = d.map((least) => least + 1);
    for (let sweep = 0, change = Infinity; sweep < 30 && change > 1e-3; sweep++) {
      const before = [...multipliers];
      for (const ball of [0, 1]) {
        let [low, high] = [-8, 40];
        // The further the data lie outside the bound, the larger L is and the more digits of it matter.
        while (high - low > 1e-2 / Math.sqrt(1 + Math.exp(low)) + 1e-9) {
          const middle = (low + high) / 2;
          multipliers[ball] = d[ball] + Math.exp(middle);
          const v = this.seen(ball, this.gaussian(multipliers)).flat();
          if (1 - d[ball] / multipliers[ball] > inner(v, v)) high = middle;
          else low = middle;
        }
      }
      change = maxAbs(multipliers.map((L, ball) => (L - before[ball]) / Math.sqrt(1 + L)));
    }
    return multipliers;
  }

  /** Inside the bound, χ² ≥ χ² + Σ L (s − 1). The free minimum has a ridge, so that it exists at any rank. */
  tension(multipliers: Row): number {
    const ridge = 1e-20 * (1 + maxAbs(this.likelihood.rows.flat()) ** 2);
    return this.gaussian(multipliers).residual - sum(multipliers) - this.gaussian([ridge, ridge]).residual;
  }
}

const logCover = (d: number, L: number): number => (d > 0 ? (d / 2) * Math.log(d / L) : 0) + (L - d) / 2;

/** The plain sampler is the case that sees every direction and takes L = 1/σ². */
export function envelopeOf(plan: FitPlan): Envelope {
  const { sampler } = plan.ir;
  const reduced = new Plane(plan, false);
  const best = reduced.bestMultipliers();
  const plane = sampler.kind === 'plain' ? new Plane(plan, true) : reduced;
  const multipliers = FORM_FACTORS.map((name, ball) =>
    plan.expansion.order[name] === 0 ? 0 : sampler.kind === 'plain' ? sampler.sigma ** -2 : best[ball],
  );
  const gaussian = plane.gaussian(multipliers);
  const balls = range(2).map((ball) => ({
    seen: plane.seen(ball, gaussian),
    unseen: plane.unseen[ball].length,
    multiplier: multipliers[ball],
  }));
  const toU = transposed(plane.axes, plan.expansion.size);
  const columns = [gaussian.solution, ...transposed(gaussian.factor)].map((y) => applied(toU, y));
  return {
    balls,
    normals: plane.dimension,
    logCover: sum(balls.map(({ unseen, multiplier }) => logCover(unseen, multiplier))),
    map: transposed([...columns, ...plane.unseen.flat()]),
    tension: reduced.tension(best),
  };
}
