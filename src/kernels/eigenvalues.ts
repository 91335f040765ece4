/** The eigenvalues alone of Hermitian matrices, one in each lane. Beyond a few rows this is far cheaper than Jacobi's method. */
import {
  Complex,
  type ComplexView,
  Index,
  type View,
  complexSum,
  loop,
  real,
  repeatWhile,
  variable,
} from './language';

/** Its square is still a normal number. */
const TINY = 1e-140;
const MOST_STEPS = 60;

/** Householder's reflections. Only the lower triangle of `a` is used, and the couplings come out as moduli. */
function tridiagonalize(
  n: number,
  a: ComplexView,
  work: ComplexView,
  couplings: View<'f64'>,
  lanes: Index,
): void {
  const [u, q] = [work, work.from(n)];
  const zero = real(0).spread(lanes);
  loop(0, n - 1, (k) => {
    const first = k.add(1);
    const squares = variable(zero);
    loop(first, n, (i) => {
      const x = a.load(i.mul(n).add(k));
      u.store(i, x);
      q.store(i, new Complex(real(0)));
      squares.update((total) => total.add(x.norm()));
    });
    const [length, head] = [squares.get().sqrt(), u.load(first)];
    const size = head.norm().sqrt();
    const pushed = head.scale(length.div(size.max(TINY)).add(1));
    u.store(first, new Complex(pushed.re.unless(size.lt(TINY), length), pushed.im.unless(size.lt(TINY), 0)));
    couplings.store(k, length);
    // The reflection is 1 − scale · u u†, and a column that is zero needs none.
    const scale = length
      .mul(length.add(size))
      .inverse()
      .unless(length.lt(1e20 * TINY), 0);
    loop(first, n, (i) => {
      const [row, own, total] = [a.from(i.mul(n)), u.load(i), complexSum(lanes)];
      loop(first, i, (j) => {
        const entry = row.load(j);
        total.update((z) => z.addProduct(entry, u.load(j)));
        q.store(j, q.load(j).addConjugateProduct(entry, own));
      });
      q.store(i, total.get().add(own.scale(row.re.load(i))));
    });
    const overlap = variable(zero);
    loop(first, n, (i) => overlap.update((total) => total.add(u.load(i).conj().mul(q.load(i)).re)));
    const half = overlap.get().mul(scale).mul(0.5);
    loop(first, n, (i) => q.store(i, u.load(i).scale(half).sub(q.load(i)).scale(scale)));
    loop(first, n, (i) => {
      const [row, left, right] = [a.from(i.mul(n)), q.load(i), u.load(i)];
      loop(first, i.add(1), (j) =>
        row.store(j, row.load(j).addConjugateProduct(u.load(j), left).addConjugateProduct(q.load(j), right)),
      );
    });
  });
}

/**
 * QL steps with Wilkinson's shift. The shift is subtracted explicitly, so that a step may run across a coupling that
 * vanishes in some lanes only.
 */
function diagonalize(n: number, diagonal: View<'f64'>, couplings: View<'f64'>, lanes: Index): void {
  const norm = variable(real(0).spread(lanes));
  couplings.store(n - 1, 0);
  loop(0, n, (i) => norm.update((most) => most.max(diagonal.load(i).abs().add(couplings.load(i)))));
  const negligible = norm
    .get()
    .mul(Number.EPSILON)
    .max(1e20 * TINY);
  loop(0, n - 1, (top) => {
    const steps = variable(Index.of(0));
    repeatWhile(
      () => couplings.load(top).abs().sub(negligible).max(0).sumLanes().gt(0).and(steps.get().lt(MOST_STEPS)),
      () => {
        const [level, square] = [diagonal.load(top), couplings.load(top).square()];
        const gap = diagonal.load(top.add(1)).sub(level).mul(0.5);
        const push = square.div(gap.abs().add(gap.square().add(square).sqrt()).add(TINY));
        const shift = level.sub(push.unless(gap.lt(0), push.neg()));
        const [pivot, cos, sin] = [diagonal.load(n - 1).sub(shift), real(1), real(0)].map((x) =>
          variable(x.spread(lanes)),
        );
        loop(1, Index.of(n).sub(top), (fromEnd) => {
          const i = Index.of(n - 1).sub(fromEnd);
          const [e, d, p] = [couplings.load(i), diagonal.load(i).sub(shift), pivot.get()];
          const [g, h, r] = [cos.get().mul(e), cos.get().mul(p), p.square().add(e.square()).sqrt()];
          const inverse = r.max(TINY).inverse();
          const [c, s] = [p.mul(inverse).unless(r.lt(TINY), 1), e.mul(inverse).unless(r.lt(TINY), 0)];
          couplings.store(i.add(1), sin.get().mul(r));
          diagonal.store(i.add(1), h.add(s.mul(c.mul(g).add(s.mul(d)))).add(shift));
          pivot.set(c.mul(d).sub(s.mul(g)));
          cos.set(c);
          sin.set(s);
        });
        couplings.store(top, sin.get().mul(pivot.get()));
        diagonal.store(top, cos.get().mul(pivot.get()).add(shift));
        steps.update((count) => count.add(1));
      },
    );
  });
}

/** `a`, n x n by rows, gets its eigenvalues on the diagonal, in no order. `work` holds 3n entries, and is real if `a` is. */
export function eigenvaluesInPlace(n: number, a: ComplexView, work: ComplexView, lanes: Index): void {
  const couplings = work.re.from(2 * n) as View<'f64'>;
  tridiagonalize(n, a, work, couplings, lanes);
  diagonalize(n, a.re.from(0, n + 1) as View<'f64'>, couplings, lanes);
}
