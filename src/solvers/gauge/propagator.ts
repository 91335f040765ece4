/** Solves D ψ = η on the even sites for all columns together: by BiCGStab, and where that stalls by CG on the normal equations. */
import { RenormError } from '../../errors';
import type { QuarkPlan } from '../../ir/gauge/settings';
import { type Complex, ZERO, complex, conj, mul } from '../../math/complex';
import type { Dirac } from './dirac';
import { randomKey } from './lattice';
import type { Quark } from './spinors';

/** BiCGStab has stalled if the worst residual has not halved in so many iterations. */
const PATIENCE = 100;

const negated = (values: readonly Complex[]): Complex[] => values.map(({ re, im }) => complex(-re, -im));

/** 0 at a breakdown, which leaves the column as it is. */
function ratio(a: Complex, { re, im }: Complex): Complex {
  const z = mul(a, complex(re / (re * re + im * im), -im / (re * re + im * im)));
  return Number.isFinite(z.re + z.im) ? z : ZERO;
}

export class Propagator {
  /** The iterations of the last solve. */
  iterations = 0;
  private readonly residual: Float64Array;
  private readonly direction: Float64Array;
  private readonly image: Float64Array;
  /** Its even half is the shadow residual of BiCGStab, and its odd half is working space. */
  private readonly spare: Quark;
  /** The squared residual that each column must reach. */
  private goals: readonly number[] = [];

  constructor(
    private readonly dirac: Dirac,
    private readonly plan: Pick<QuarkPlan, 'tolerance' | 'maxIterations'>,
  ) {
    const { spinors } = dirac;
    [this.residual, this.direction, this.image] = [
      spinors.allocateHalf(),
      spinors.allocateHalf(),
      spinors.allocateHalf(),
    ];
    this.spare = spinors.allocate();
  }

  /** The largest squared residual in units of its goal. NaN stays NaN. */
  private excess(norms: readonly number[]): number {
    return Math.max(...norms.map((norm, column) => (norm === 0 ? 0 : norm / this.goals[column])));
  }

  /** Columns that have converged get the weight 0, and rest. */
  private whileOpen(norms: readonly number[], weight: (column: number) => Complex): Complex[] {
    return norms.map((norm, column) => (norm > this.goals[column] ? weight(column) : ZERO));
  }

  /** Completes the odd sites, and puts the true residual in place of the recursive one. */
  private async restart(source: Quark, solution: Quark): Promise<number[]> {
    const { dirac, residual } = this;
    await dirac.eliminate(source.odd, solution.even, solution.odd);
    await dirac.applyOn(0, solution.even, solution.odd, residual);
    await dirac.spinors.mix(residual, [1, source.even], [-1, residual]);
    return (await dirac.spinors.overlaps(residual)).norms;
  }

  /** Gives whether it has stalled. */
  private async biCgStab(x: Float64Array): Promise<boolean> {
    const {
      dirac,
      residual: r,
      direction: p,
      image: v,
      spare: { even: shadow, odd: t },
    } = this;
    const { spinors } = dirac;
    // The usual choice, the first residual, breaks down on point sources.
    await spinors.fillWithNoise(this.spare, randomKey(0, -1));
    p.set(r);
    let { products: rho, norms } = await spinors.overlaps(r, shadow);
    for (
      let [best, waited] = [Infinity, 0];
      this.excess(norms) > 1 && this.iterations < this.plan.maxIterations;
      waited++
    ) {
      if (this.excess(norms) < best / 4) [best, waited] = [this.excess(norms), 0];
      if (waited > PATIENCE || this.excess(norms) > 1e16 * best) return true;
      this.iterations++;
      await dirac.schur(p, v);
      const along = (await spinors.overlaps(shadow, v)).products;
      const alpha = this.whileOpen(norms, (column) => ratio(conj(rho[column]), along[column]));
      await spinors.mix(r, [1, r], [negated(alpha), v]);
      await dirac.schur(r, t);
      const fit = await spinors.overlaps(t, r);
      const omega = this.whileOpen(norms, (column) =>
        ratio(fit.products[column], complex(fit.norms[column], 0)),
      );
      await spinors.mix(x, [1, x], [alpha, p], [omega, r]);
      await spinors.mix(r, [1, r], [negated(omega), t]);
      const next = await spinors.overlaps(r, shadow);
      const beta = this.whileOpen(next.norms, (column) =>
        mul(conj(ratio(next.products[column], rho[column])), ratio(alpha[column], omega[column])),
      );
      await spinors.mix(p, [1, r], [beta, p], [negated(beta.map((z, column) => mul(z, omega[column]))), v]);
      ({ products: rho, norms } = next);
    }
    return false;
  }

  private async conjugateGradient(x: Float64Array, start: readonly number[]): Promise<void> {
    const { dirac, residual: r, direction: p, image: v } = this;
    const { spinors } = dirac;
    const quotient = (a: number, b: number): Complex => ratio(complex(a, 0), complex(b, 0));
    let [norms, previous] = [start, start.map(() => 0)];
    while (this.excess(norms) > 1 && this.iterations < this.plan.maxIterations) {
      this.iterations++;
      await dirac.schur(r, v, true);
      const gradients = (await spinors.overlaps(v)).norms;
      await spinors.mix(
        p,
        [1, v],
        [this.whileOpen(norms, (column) => quotient(gradients[column], previous[column])), p],
      );
      await dirac.schur(p, v);
      const curvatures = (await spinors.overlaps(v)).norms;
      const alpha = this.whileOpen(norms, (column) => quotient(gradients[column], curvatures[column]));
      await spinors.mix(x, [1, x], [alpha, p]);
      await spinors.mix(r, [1, r], [negated(alpha), v]);
      [norms, previous] = [(await spinors.overlaps(r)).norms, gradients];
    }
  }

  /** Ends with |η − Dψ| ≤ tolerance · |η| in every column, or throws. */
  async solve(source: Quark, solution: Quark): Promise<void> {
    const { spinors } = this.dirac;
    const { tolerance, maxIterations } = this.plan;
    const [even, odd] = [await spinors.overlaps(source.even), await spinors.overlaps(source.odd)];
    this.goals = even.norms.map((norm, column) => tolerance ** 2 * (norm + odd.norms[column]));
    this.iterations = 0;
    solution.even.fill(0);
    for (let hasStalled = false; ;) {
      const norms = await this.restart(source, solution);
      const excess = this.excess(norms);
      if (excess <= 1) return;
      if (this.iterations >= maxIterations || !Number.isFinite(excess))
        throw new RenormError(
          'not-converged',
          `The Dirac solver reached a residual of ${(tolerance * Math.sqrt(excess)).toPrecision(2)} in ${this.iterations} iterations, not ${tolerance}. ` +
            'Allow more iterations or a larger residual; if the field has a near-zero mode, lower kappa.',
        );
      if (hasStalled) await this.conjugateGradient(solution.even, norms);
      else if ((hasStalled = await this.biCgStab(solution.even))) solution.even.fill(0);
    }
  }
}
