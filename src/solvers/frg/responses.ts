/** The pairing, spin and charge responses. They mean the same in every scheme, and with or without explicit spin. */
import { type LoopKind, kindOf } from '../../ir/frg/pairs';
import { type FlowRecord, matrixAt } from '../../ir/frg/record';
import { CHANNELS, type Channel } from '../../ir/model/model';
import { orbitalCount } from '../../ir/model/spin';
import type { Dataset } from '../../ir/stored';
import { isMonomial } from '../../ir/symmetry/operation';
import { complex } from '../../math/complex';
import { eigenvalues } from '../../math/eigen';
import { connectedParts, memoize, range, sum } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { IDENTITY, type Vec3, isZero, minus, plus, rounded, times, vec3 } from '../../math/vec3';
import type { Unfolding } from './unfolding';

export const ORDERS = ['superconducting', 'magnetic', 'charge'] as const;
export type Order = (typeof ORDERS)[number];
export type Subject = Order | Channel;
export type Part = 'full' | 'bare' | 'vertex';

type Recipe = readonly (readonly [Channel, number])[];

/** The kernel K of an order is a sum of channels, of which the first must have flowed. Negative is attractive. */
const SU2: Readonly<Record<Order, Recipe>> = {
  superconducting: [['P', 1]],
  magnetic: [['C', -1]],
  charge: [
    ['D', 2],
    ['C', -1],
  ],
};

/** With explicit spin, spin and charge are two sectors of one kernel. */
const EXPLICIT: typeof SU2 = { superconducting: [['P', 0.5]], magnetic: [['D', 1]], charge: [['D', 1]] };

const isChannel = (subject: Subject): subject is Channel => CHANNELS.includes(subject as Channel);
export const loopOf = (subject: Subject): LoopKind =>
  isChannel(subject) ? kindOf(subject) : subject === 'superconducting' ? 'pp' : 'ph';

export function lowestEigenvalue(matrix: Matrix): number {
  const n = matrix.rows;
  const blocks = connectedParts(n, (a, b) => matrix.re[a * n + b] !== 0 || matrix.im[a * n + b] !== 0);
  return Math.min(...blocks.map((block) => eigenvalues(matrix.select(block, block))[0]));
}

export class Responses {
  /** Those whose channel has flowed, and which the spin allows. */
  readonly orders: readonly Order[];

  constructor(
    readonly unfolding: Unfolding,
    private readonly record: FlowRecord,
    readonly su2: boolean,
  ) {
    const hasSpin = su2 || unfolding.geometry.spins > 1;
    this.orders = ORDERS.filter(
      (order) => record.vertex[this.recipeOf(order)[0][0]] && (hasSpin || order !== 'magnetic'),
    );
  }

  private recipeOf(subject: Subject): Recipe {
    return isChannel(subject) ? [[subject, 1]] : (this.su2 ? SU2 : EXPLICIT)[subject];
  }

  private combine(subject: Subject, matrixOf: (matrices: Dataset) => Matrix): Matrix {
    return this.recipeOf(subject)
      .flatMap(([channel, factor]) => {
        const matrices = this.record.vertex[channel];
        return matrices ? [matrixOf(matrices).scaled(factor)] : [];
      })
      .reduce((a, b) => a.plus(b));
  }

  /** Over all pairs, whatever the sector. */
  kernel(subject: Subject, q: Vec3): Matrix {
    return this.combine(subject, (matrices) => this.unfolding.at(matrices, loopOf(subject), q));
  }

  storedKernel(order: Order, slot: number): Matrix {
    return this.combine(order, (matrices) => matrixAt(matrices, slot));
  }

  /** With explicit spin: orthonormal columns that span the pairs with a spin trace (charge), or without one (magnetic). */
  readonly sector = memoize((subject: Subject): Matrix | undefined => {
    const { pairs, geometry } = this.unfolding;
    if (this.su2 || (subject !== 'magnetic' && subject !== 'charge')) return undefined;
    const [count, spins] = [orbitalCount(geometry), range(geometry.spins)];
    const columns = pairs.list
      .filter(({ from, to }) => from < count && to < count)
      .flatMap(({ from, to, cell }): (readonly [number, number])[][] => {
        const pair = (s: number, t: number): number => pairs.find(s * count + from, t * count + to, cell);
        if (subject === 'charge') return [spins.map((s) => [pair(s, s), spins.length ** -0.5])];
        const flips = spins.flatMap((s) =>
          spins.filter((t) => t !== s).map((t) => [[pair(s, t), 1] as const]),
        );
        const traceless = spins
          .slice(1)
          .map((last) =>
            range(last + 1).map(
              (s) => [pair(s, s), (s < last ? 1 : -last) / Math.sqrt(last * (last + 1))] as const,
            ),
          );
        return [...traceless, ...flips];
      });
    const basis = new Matrix(pairs.count, columns.length);
    columns.forEach((entries, column) =>
      entries.forEach(([row, value]) => basis.addTo(row, column, complex(value))),
    );
    return basis;
  });

  /** A matrix over the pairs within the subject's sector, and vectors of the sector over the pairs again. */
  restrict(subject: Subject, matrix: Matrix): Matrix {
    const adjoint = this.sector(subject)?.adjoint();
    return adjoint ? adjoint.times(adjoint.times(matrix.adjoint()).adjoint()) : matrix;
  }

  extend(subject: Subject, vectors: Matrix): Matrix {
    return this.sector(subject)?.times(vectors) ?? vectors;
  }

  /** What acts outside the sector, set to zero. */
  project(subject: Subject, matrix: Matrix): Matrix {
    return this.sector(subject)
      ? this.extend(subject, this.extend(subject, this.restrict(subject, matrix).adjoint()).adjoint())
      : matrix;
  }

  /** The lowest eigenvalue of K at every point of the mesh. */
  lowestOnMesh(order: Order): number[] {
    const lowest = this.unfolding.stored.map((_, slot) =>
      lowestEigenvalue(this.restrict(order, this.storedKernel(order, slot))),
    );
    return range(this.unfolding.mesh.count).map((point) => lowest[this.unfolding.sourceOf(point).slot]);
  }

  /** χ₀, from the modes that the flow has integrated out. */
  bare(subject: Subject, q: Vec3): Matrix {
    const kind = loopOf(subject);
    return this.unfolding.at(this.record.bubble[kind], kind, q).scaled(kind === 'pp' ? 1 : -1);
  }

  /** χ = χ₀ − χ₀ K χ₀, or one of its two terms. */
  susceptibility(subject: Subject, q: Vec3, part: Part): Matrix {
    const bare = this.bare(subject, q);
    const correction = (): Matrix => bare.times(this.kernel(subject, q)).times(bare).scaled(-1);
    return this.project(
      subject,
      part === 'bare' ? bare : part === 'vertex' ? correction() : bare.plus(correction()),
    );
  }

  /** The trace over the pairs on one orbital. For an order it is the mean over the spin components that take part. */
  localTrace(subject: Subject, matrix: Matrix): number {
    const { pairs, geometry } = this.unfolding;
    const [count, { spins }] = [orbitalCount(geometry), geometry];
    const local = range(pairs.count).filter(
      (m) => pairs.list[m].from % count === pairs.list[m].to % count && isZero(pairs.list[m].cell),
    );
    const trace = sum(local.map((m) => matrix.get(m, m).re));
    if (this.su2 || isChannel(subject) || subject === 'charge') return trace;
    if (subject === 'magnetic') return trace / (spins * spins - 1);
    const swapped = sum(
      local.map(
        (m) => matrix.get(m, pairs.find(pairs.list[m].to, pairs.list[m].from, pairs.list[m].cell)).re,
      ),
    );
    return spins > 1 ? (trace - swapped) / (spins * (spins - 1)) : 0;
  }

  /** `localTrace` of the susceptibility at each point of the mesh.  */
  tracesOnMesh(subject: Subject, part: Part): number[] {
    const { mesh, stored, group } = this.unfolding;
    const traceAt = memoize((point: number) =>
      this.localTrace(subject, this.susceptibility(subject, mesh.momentum(point), part)),
    );
    // An operation that mixes states also mixes the pairs on one orbital with others.
    const permutes = group.every(isMonomial);
    return range(mesh.count).map((point) =>
      traceAt(permutes ? stored[this.unfolding.sourceOf(point).slot] : point),
    );
  }

  /** A Fourier series would ring around a peak, so these are interpolated linearly. */
  tracesAlong(subject: Subject, part: Part, momenta: readonly Vec3[]): number[] {
    const { mesh } = this.unfolding;
    const traces = this.tracesOnMesh(subject, part);
    return momenta.map((q) => {
      const steps = vec3((i) => q[i] * mesh.size[i]);
      // Walk to the far corner of the cell along the axes with the largest remainders first, so that diagonals are edges.
      const nearest = rounded(steps);
      const rest = minus(steps, nearest);
      let [corner, weight, total] = [nearest, 1, 0];
      for (const axis of range(3).sort((a, b) => Math.abs(rest[b]) - Math.abs(rest[a]))) {
        total += (weight - Math.abs(rest[axis])) * traces[mesh.indexOf(corner)];
        [corner, weight] = [plus(corner, times(IDENTITY[axis], Math.sign(rest[axis]))), Math.abs(rest[axis])];
      }
      return total + weight * traces[mesh.indexOf(corner)];
    });
  }
}
