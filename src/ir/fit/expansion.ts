/**
 * The z expansion in the polynomials pₖ that are orthonormal on the arc, Σ aₖ zᵏ = Σ uₖ pₖ(z). The bound is then
 * |u| ≤ 1, whereas the metric of the monomials turns singular at high orders. Vectors hold f+ first, then f0.
 */
import { gaussLegendre } from '../../math/gauss';
import { range } from '../../math/lists';
import { type Row, type Rows, blockDiagonal, scaled, transposed } from '../../math/real-matrix';
import type { Kinematics } from './decay';
import { FORM_FACTORS, type FormFactorName, type OrderIR } from './fit';

/** Szegő's recurrence, pₖ₊₁ = (z pₖ − rₖ qₖ)/√(1 − rₖ²) and qₖ₊₁ = (qₖ − rₖ z pₖ)/√(1 − rₖ²), on any linear form of them. */
function advance(zp: Row, q: Row, r: number): [Row, Row] {
  const norm = Math.sqrt(1 - r * r);
  return [zp.map((x, i) => (x - r * q[i]) / norm), q.map((x, i) => (x - r * zp[i]) / norm)];
}

/** rₖ = (1/2π) ∫ z pₖ conj(qₖ) dθ over the arc. Values at the nodes hold real and imaginary parts in turn. */
function reflections(alpha: number, count: number): number[] {
  const { nodes, weights } = gaussLegendre(4 * count + 32);
  const z = Array.from(nodes, (x) => [Math.cos(alpha * x), Math.sin(alpha * x)]);
  let p: Row = z.flatMap(() => [Math.sqrt(Math.PI / alpha), 0]);
  let q = p;
  return range(count).map(() => {
    const zp = z.flatMap(([re, im], i) => [
      re * p[2 * i] - im * p[2 * i + 1],
      re * p[2 * i + 1] + im * p[2 * i],
    ]);
    const r = (alpha / (2 * Math.PI)) * zp.reduce((total, x, i) => total + weights[i >> 1] * x * q[i], 0);
    [p, q] = advance(zp, q, r);
    return r;
  });
}

export class Expansion {
  /** The form factors that are fitted. */
  readonly names: readonly FormFactorName[];
  readonly size: number;
  /** a = T u */
  readonly monomials: Rows;
  private readonly reflections: Row;

  constructor(
    readonly decay: Kinematics,
    readonly order: OrderIR,
  ) {
    this.names = FORM_FACTORS.filter((name) => order[name] > 0);
    this.size = order.plus + order.zero;
    this.reflections = reflections(decay.alpha, Math.max(order.plus, order.zero));
    this.monomials = blockDiagonal(
      this.names.map((name) => {
        const one = range(order[name]).map((k) => (k === 0 ? 1 : 0));
        return transposed(this.polynomials(order[name], one, (p) => [0, ...p.slice(0, -1)]));
      }),
    );
  }

  /** p₀ to p_{count − 1}, given the constant 1 and the product with z in some form. */
  private polynomials(count: number, one: Row, timesZ: (p: Row) => Row): Rows {
    let p: Row = scaled(one, Math.sqrt(Math.PI / this.decay.alpha));
    let q = p;
    return range(count).map((k) => {
      const current = p;
      [p, q] = advance(timesZ(p), q, this.reflections[k]);
      return current;
    });
  }

  offset(name: FormFactorName): number {
    return name === 'plus' ? 0 : this.order.plus;
  }

  /** The entries of a whole vector that belong to one form factor. */
  part<T>(name: FormFactorName, vector: readonly T[]): T[] {
    return vector.slice(this.offset(name), this.offset(name) + this.order[name]);
  }

  /** The whole vector that is `part` for one form factor and 0 for the other. */
  whole(name: FormFactorName, part: Row): number[] {
    return range(this.size).map((k) => part[k - this.offset(name)] ?? 0);
  }

  /** e, with f(t) = e · u. */
  at(name: FormFactorName, t: number): number[] {
    const z = this.decay.z(t);
    const first = [1 / this.decay.denominator(name, t)];
    return this.whole(name, this.polynomials(this.order[name], first, ([p]) => [z * p]).flat());
  }

  /** Rows c with c · u = 0: f+(0) − f0(0), or none for a single form factor. */
  get constraints(): Rows {
    if (this.order.zero === 0) return [];
    const zero = this.at('zero', 0);
    return [this.at('plus', 0).map((plus, k) => plus - zero[k])];
  }
}
