/** Radau IIA collocation: L-stable, with Newton's iteration decoupled into one real and several complex systems. */
import { RenormError } from '../../../errors';
import { type Band, BandMatrix, ComplexBandMatrix } from '../../../math/banded';
import { combine, lagrangeBasis } from '../../../math/interpolation';
import { EPSILON } from '../estimate';
import { callbackError } from '../integrand';
import { type RadauScheme, radauScheme } from './radau-scheme';
import type { Segment, StepMethod, System } from './system';

const MOST_ITERATIONS = 9;
/** In units of the tolerance. */
const NEWTON_GOAL = 0.03;

/** out[i] = Σⱼ matrix[i, j] · x[j], for s vectors of n numbers. */
function mix(matrix: Float64Array, s: number, n: number, x: Float64Array, out: Float64Array): void {
  for (let i = 0; i < s; i++)
    for (let c = 0; c < n; c++) {
      let total = 0;
      for (let j = 0; j < s; j++) total += matrix[i * s + j] * x[j * n + c];
      out[i * n + c] = total;
    }
}

export class Radau implements StepMethod {
  readonly name = 'stiff';
  readonly next: Float64Array;
  size = 0.5;
  stiffness = 0.5;
  private readonly stages: number;
  private readonly scheme: RadauScheme;
  private readonly band: Band;
  private readonly jacobian: BandMatrix;
  private readonly systems: BandMatrix[];
  /** The stages less the starting state, and the same in the eigenbasis. */
  private readonly increments: Float64Array;
  private readonly modes: Float64Array;
  /** The increments of the last accepted step, after a row of zeros. */
  private readonly previous: Float64Array;
  private readonly rates: Float64Array;
  private readonly update: Float64Array;
  private readonly startRate: Float64Array;
  private readonly point: Float64Array;
  private readonly slope: Float64Array;
  private readonly basis: Float64Array;
  private lastSize = 0.5;
  private lastError = 0.5;
  private factoredFor = NaN;
  private jacobianNorm = 0.5;
  /** How fast Newton's iteration last converged. */
  private contraction = 0.5;
  private jacobianAge: 'fresh' | 'old' | 'stale' = 'stale';
  private atNewState = true;
  private rejected = false;

  constructor(private readonly system: System) {
    const n = system.size;
    const s = (this.stages = system.plan.rel < 3e-7 ? 7 : system.plan.rel < 1e-3 ? 5 : 3);
    this.scheme = radauScheme(s);
    const { lower, upper } = system.plan.band ?? { lower: n, upper: n };
    this.band = { lower: Math.min(lower, n - 1), upper: Math.min(upper, n - 1) };
    this.jacobian = new BandMatrix(n, this.band);
    this.systems = this.scheme.eigenvalues.map(
      (_, m) => new (m === 0 ? BandMatrix : ComplexBandMatrix)(n, this.band),
    );
    [this.increments, this.modes, this.rates, this.update, this.previous] = [s, s, s, s, s + 1].map(
      (rows) => new Float64Array(rows * n),
    );
    [this.next, this.startRate, this.point, this.slope, this.basis] = [n, n, n, n, s + 1].map(
      (length) => new Float64Array(length),
    );
  }

  restart(_t: number, _y: Float64Array, size: number): void {
    this.size = size;
    this.lastSize = 0;
    this.jacobianAge = 'stale';
    this.atNewState = true;
  }

  private estimateJacobian(t: number, y: Float64Array): void {
    const { jacobian, point, slope, startRate, system } = this;
    const { lower, upper } = this.band;
    const n = y.length;
    // Columns whose bands do not overlap share a call.
    const spacing = Math.min(lower + upper + 1, n);
    for (let first = 0; first < spacing; first++) {
      for (let j = 0; j < n; j++) point[j] = y[j];
      for (let j = first; j < n; j += spacing)
        point[j] +=
          1.5e-8 *
          Math.max(Math.abs(y[j]), Math.abs(1e-3 * this.size * startRate[j]), 1e3 * system.abs[j], 1e-150);
      system.rate(t, point, slope);
      for (let j = first; j < n; j += spacing)
        for (let i = Math.max(j - upper, 0); i < n && i <= j + lower; i++)
          jacobian.re[jacobian.row(i) + j] = (slope[i] - startRate[i]) / (point[j] - y[j]);
    }
  }

  private updateJacobian(t: number, y: Float64Array): void {
    const { jacobian, system } = this;
    const { lower, upper } = this.band;
    const n = y.length;
    const set = (i: number, j: number, value: number): void => {
      if (i >= 0 && j >= 0 && i < n && j < n && j >= i - lower && j <= i + upper)
        jacobian.re[jacobian.row(i) + j] = value;
      else if (value !== 0)
        throw new RenormError('wrong-output', `the entry (${i}, ${j}) lies outside the matrix or its band`);
    };
    if (!system.plan.jacobian) this.estimateJacobian(t, y);
    else
      try {
        jacobian.re.fill(0);
        system.plan.jacobian(system.clamp(t), y, set);
      } catch (cause) {
        throw callbackError('The Jacobian', `t = ${t}`, cause);
      }
    this.jacobianNorm = 0;
    for (let i = 0; i < n; i++) {
      let total = 0;
      for (let j = Math.max(i - lower, 0); j < n && j <= i + upper; j++)
        total += Math.abs(jacobian.re[jacobian.row(i) + j]);
      this.jacobianNorm = Math.max(this.jacobianNorm, total);
    }
    system.statistics.jacobians++;
    this.jacobianAge = 'fresh';
    this.factoredFor = NaN;
  }

  /** λ/h − J for each eigenvalue. */
  private factorize(h: number): boolean {
    const entries = this.jacobian.re;
    this.system.statistics.factorizations++;
    this.factoredFor = NaN;
    for (let m = 0; m < this.systems.length; m++) {
      const matrix = this.systems[m];
      const { re, im } = this.scheme.eigenvalues[m];
      for (let k = 0; k < entries.length; k++) matrix.re[k] = -entries[k];
      for (let i = 0; i < matrix.size; i++) matrix.re[matrix.row(i) + i] += re / h;
      if (matrix instanceof ComplexBandMatrix) {
        for (let k = 0; k < entries.length; k++) matrix.im[k] = 0;
        for (let i = 0; i < matrix.size; i++) matrix.im[matrix.row(i) + i] = im / h;
      }
      if (!matrix.factorize()) return false;
    }
    this.factoredFor = h;
    return true;
  }

  /** Continues the polynomial of the last step. */
  private predict(h: number, n: number): void {
    const { increments, previous, slope, stages: s } = this;
    const { knots, barycentric, toModes } = this.scheme;
    if (this.lastSize === 0 || h / this.lastSize > 4) increments.fill(0);
    else
      for (let i = 0; i < s; i++) {
        combine(
          lagrangeBasis(knots, barycentric, 1 + (knots[i + 1] * h) / this.lastSize, this.basis),
          previous,
          0,
          slope,
        );
        for (let c = 0; c < n; c++) increments[i * n + c] = slope[c] - previous[s * n + c];
      }
    mix(toModes, s, n, increments, this.modes);
  }

  /** The number of iterations, or 0 if they do not converge. */
  private solveStages(t: number, y: Float64Array, h: number): number {
    const { increments, modes, rates, update, point, slope, system, stages: s } = this;
    const { knots, eigenvalues, toModes, toStages } = this.scheme;
    const { abs } = system;
    const { rel } = system.plan;
    const n = y.length;
    const goal = Math.max(NEWTON_GOAL, Math.min((100 * EPSILON) / rel, 0.5));
    for (let iteration = 1, last = Infinity; iteration <= MOST_ITERATIONS; iteration++) {
      for (let i = 0; i < s; i++) {
        for (let c = 0; c < n; c++) point[c] = y[c] + increments[i * n + c];
        system.rate(t + knots[i + 1] * h, point, slope);
        for (let c = 0; c < n; c++) rates[i * n + c] = slope[c];
      }
      mix(toModes, s, n, rates, update);
      for (let m = 0; m < eigenvalues.length; m++) {
        const re = eigenvalues[m].re / h;
        const im = eigenvalues[m].im / h;
        const at = m === 0 ? 0 : (2 * m - 1) * n;
        for (let c = at; c < at + n; c++) {
          update[c] -= re * modes[c] - (m === 0 ? 0 : im * modes[c + n]);
          if (m > 0) update[c + n] -= re * modes[c + n] + im * modes[c];
        }
        this.systems[m].solve(update, at);
      }
      for (let k = 0; k < modes.length; k++) modes[k] += update[k];
      mix(toStages, s, n, update, rates);
      let change = 0;
      for (let c = 0; c < n; c++) {
        let largest = 0;
        for (let k = c; k < rates.length; k += n) {
          increments[k] += rates[k];
          largest = Math.max(largest, Math.abs(rates[k]));
        }
        this.next[c] = y[c] + increments[(s - 1) * n + c];
        change = Math.max(
          change,
          largest / (abs[c] + rel * Math.max(Math.abs(y[c]), Math.abs(this.next[c]))),
        );
      }
      const ratio = (this.contraction = change / last);
      if (change < goal / 10 || (iteration > 1 && ratio < 1 && change * ratio < goal * (1 - ratio)))
        return iteration;
      if (!(ratio < 1) || (iteration > 2 && change * ratio ** (MOST_ITERATIONS - iteration) > 1)) return 0;
      last = change;
    }
    return 0;
  }

  /** The defect of the polynomial, filtered by (λ/h − J)⁻¹. The check inside the step makes the interpolant hold too. */
  private error(t: number, y: Float64Array, h: number): number {
    const { increments, point, slope, system } = this;
    const n = y.length;
    let error = 0;
    for (const check of this.scheme.checks) {
      if (check.theta > 0) {
        combine(check.value, increments, 0, point);
        for (let c = 0; c < n; c++) point[c] += y[c];
        system.rate(t + check.theta * h, point, slope);
      }
      const rate = check.theta > 0 ? slope : this.startRate;
      combine(check.slope, increments, 0, point);
      for (let c = 0; c < n; c++) point[c] = rate[c] - point[c] / h;
      this.systems[0].solve(point);
      // The defect is several times larger at the start than anywhere between the nodes.
      error = Math.max(error, system.errorOf(point, y, this.next) / (check.theta > 0 ? 1 : this.stages));
    }
    return error;
  }

  attempt(t: number, y: Float64Array, h: number): boolean {
    const n = y.length;
    if (this.atNewState) this.system.rate(t, y, this.startRate);
    this.atNewState = false;
    if (this.jacobianAge === 'stale') this.updateJacobian(t, y);
    this.predict(h, n);
    const iterations = h === this.factoredFor || this.factorize(h) ? this.solveStages(t, y, h) : 0;
    const error = iterations > 0 ? this.error(t, y, h) : NaN;
    const power = 1 / (this.stages + 1);
    let factor = Math.min(
      (0.9 - 0.015 * iterations) * Math.max(error, 1e-10) ** -power,
      this.rejected ? 1 : 4,
    );
    if ((this.rejected = !(error <= 1))) {
      this.size = h * (Number.isNaN(factor) ? 0.5 : Math.max(factor, 0.1));
      if (this.jacobianAge === 'old') this.jacobianAge = 'stale';
      return false;
    }
    const floored = Math.max(error, 1e-3);
    if (this.lastSize !== 0) factor *= Math.min((h / this.lastSize) * (this.lastError / floored) ** power, 1);
    this.jacobianAge = iterations > 2 && this.contraction > (n > 10 ? 0.03 : 1e-4) ? 'stale' : 'old';
    // A step of the same size keeps its factors.
    this.size =
      this.jacobianAge === 'old' && n > 10 && factor > 0.95 && factor < 1.25 ? h : h * Math.max(factor, 0.2);
    this.lastSize = h;
    this.lastError = floored;
    this.stiffness = Math.abs(h) * this.jacobianNorm;
    for (let k = 0; k < this.increments.length; k++) this.previous[n + k] = this.increments[k];
    return (this.atNewState = true);
  }

  segment(y: Float64Array): Segment {
    const { knots, barycentric } = this.scheme;
    const states = this.previous.map((increment, k) => increment + y[k % y.length]);
    return (theta, out) => combine(lagrangeBasis(knots, barycentric, theta), states, 0, out);
  }
}
