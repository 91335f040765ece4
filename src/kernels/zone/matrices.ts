/** Small matrices in working memory, one in each lane, by rows. Beyond three states nothing is unrolled. */
import { jacobi } from '../eigen';
import { eigenvaluesInPlace } from '../eigenvalues';
import {
  Complex,
  ComplexView,
  type Index,
  type View,
  complexSum,
  loop,
  real,
  unrolled,
  when,
} from '../language';
import type { Entries, SeriesShape } from './series';

/** Reads as 0 and keeps nothing, so that the work on it drops out of the kernel. */
class Discarded extends ComplexView {
  override load(): Complex {
    return new Complex(real(0));
  }

  override store(): void {}
}

export class Matrices {
  /** How many vectors have been handed out. */
  private used = 0;

  constructor(
    readonly n: number,
    readonly lanes: Index,
    private readonly memory: View<'f64'>,
  ) {}

  reals(count: number): View<'f64'> {
    this.used += count;
    return this.memory.vectors(this.lanes).from(this.used - count);
  }

  /** `count` matrices, one after the other. */
  take(count: number = 1, isReal: boolean = false): ComplexView {
    const size = count * this.n ** 2;
    return isReal ? new ComplexView(this.reals(size)) : ComplexView.interleaved(this.reals(2 * size));
  }

  at(i: Index, j: Index): Index {
    return i.mul(this.n).add(j);
  }

  forEntries(visit: (i: Index, j: Index) => void): void {
    loop(0, this.n, (i) => unrolled(0, this.n, (j) => visit(i, j)));
  }

  fill(to: ComplexView, entries: Entries, matrix: number): ComplexView {
    unrolled(0, this.n, (i) =>
      unrolled(i, this.n, (j) => {
        const z = entries(matrix, i, j);
        to.store(this.at(j, i), z.conj());
        to.store(this.at(i, j), z);
      }),
    );
    return to;
  }

  /** a b, or a† b. */
  multiply(to: ComplexView, a: ComplexView, b: ComplexView, adjoint: boolean = false): void {
    this.forEntries((i, j) => {
      const total = complexSum(this.lanes);
      unrolled(0, this.n, (k) => {
        const right = b.load(this.at(k, j));
        total.update((z) =>
          adjoint
            ? z.addConjugateProduct(a.load(this.at(k, i)), right)
            : z.addProduct(a.load(this.at(i, k)), right),
        );
      });
      to.store(this.at(i, j), total.get());
    });
  }

  trace(a: ComplexView): Complex {
    const total = complexSum(this.lanes);
    unrolled(0, this.n, (i) => total.update((z) => z.add(a.load(this.at(i, i)))));
    return total.get();
  }

  /** Gauss-Jordan in place. No pivot vanishes if the imaginary part is definite, as that of ω − H − Σ is. */
  invert(a: ComplexView): void {
    const { n } = this;
    unrolled(0, n, (p) => {
      const pivot = a.from(p.mul(n));
      const inverse = pivot.load(p).inverse();
      pivot.store(p, new Complex(real(1)));
      unrolled(0, n, (j) => pivot.store(j, pivot.load(j).mul(inverse)));
      unrolled(0, n, (i) =>
        when(i.ne(p), () => {
          const row = a.from(i.mul(n));
          const factor = row.load(p).scale(-1);
          row.store(p, new Complex(real(0)));
          unrolled(0, n, (j) => row.store(j, row.load(j).addProduct(factor, pivot.load(j))));
        }),
      );
    });
  }

  /** (ζ − H)⁻¹, for a number ζ or a matrix of interleaved parts. */
  resolvent(to: ComplexView, hamiltonian: ComplexView, zeta: View<'f64'>, isScalar: boolean): void {
    const given = ComplexView.interleaved(zeta);
    loop(0, this.n ** 2, (i) =>
      to.store(i, (isScalar ? new Complex(real(0)) : given.load(i)).sub(hamiltonian.load(i))),
    );
    if (isScalar)
      unrolled(0, this.n, (i) => to.store(this.at(i, i), to.load(this.at(i, i)).add(given.load())));
    this.invert(to);
  }

  /** In no order. */
  levels({ isReal }: SeriesShape, entries: Entries): View<'f64'> {
    const a = this.fill(this.take(1, isReal), entries, 0);
    if (this.n > 3) eigenvaluesInPlace(this.n, a, this.take(1, isReal), this.lanes);
    else if (this.n > 1) jacobi(this.n, a, new Discarded(this.reals(1).from(0, 0)), this.lanes);
    return a.re.from(0, this.n + 1) as View<'f64'>;
  }

  /** The levels with their vectors as columns. */
  bands({ isReal }: SeriesShape, entries: Entries): { levels: View<'f64'>; vectors: ComplexView } {
    const [a, vectors] = [this.fill(this.take(1, isReal), entries, 0), this.take(1, isReal)];
    if (this.n > 1) jacobi(this.n, a, vectors, this.lanes);
    else vectors.store(0, new Complex(real(1)));
    return { levels: a.re.from(0, this.n + 1) as View<'f64'>, vectors };
  }

  /** The operators 1 to `axes` of the series. Any further ones are a connection A, which adds i [H, A]. */
  velocities(shape: SeriesShape, entries: Entries, axes: number): ComplexView {
    const size = this.n ** 2;
    const fillAll = (to: ComplexView, first: number): ComplexView => {
      for (let axis = 0; axis < axes; axis++) this.fill(to.from(axis * size), entries, first + axis);
      return to;
    };
    const velocities = fillAll(this.take(axes), 1);
    if (shape.operators === axes) return velocities;
    const connections = fillAll(this.take(axes), 1 + axes);
    const [hamiltonian, product] = [this.fill(this.take(1, shape.isReal), entries, 0), this.take()];
    loop(0, axes, (axis) => {
      const v = velocities.from(axis.mul(size));
      this.multiply(product, hamiltonian, connections.from(axis.mul(size)));
      this.forEntries((i, j) => {
        const commutator = product.load(this.at(i, j)).sub(product.load(this.at(j, i)).conj());
        v.store(this.at(i, j), v.load(this.at(i, j)).add(commutator.timesI()));
      });
    });
    return velocities;
  }

  /** U† X U in place, for `count` matrices. */
  rotate(operators: ComplexView, count: number, vectors: ComplexView): void {
    const product = this.take();
    loop(0, count, (i) => {
      const operator = operators.from(i.mul(this.n ** 2));
      this.multiply(product, operator, vectors);
      this.multiply(operator, vectors, product, true);
    });
  }
}

/** An upper bound on the vectors that any integrand takes. */
export const workingVectors = (states: number): number => 42 * states ** 2 + 16 * states;
