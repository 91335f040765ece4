/**
 * One large Hermitian eigenproblem, with the lanes along its rows. Householder's reduction passes over the matrix once
 * for each reflection. The QR steps only note their rotations; the eigenvectors are then built in panels of a few
 * registers' width, each of which stays in the cache while all rotations and reflections act on it.
 */
import { range, roundUp } from '../math/lists';
import {
  Complex,
  ComplexView,
  Index,
  type IndexLike,
  type Real,
  type View,
  complexSum,
  f64,
  laneCount,
  loop,
  real,
  repeatWhile,
  variable,
  when,
} from './language';

/** The registers across a panel. */
const PANEL = 4;
/** Rows are padded to a multiple of this many entries, which the panels of every target divide. */
const ROW_MULTIPLE = 32;
/** The vectors of the reduction, the phases, and the tridiagonal matrix. */
const SHORT_ARRAYS = 10;

const strideOf = (n: Index): Index =>
  n
    .add(ROW_MULTIPLE - 1)
    .div(ROW_MULTIPLE)
    .mul(ROW_MULTIPLE);

/** The registers of working memory that a matrix of size n needs. The rotations take about 2n² numbers, and get 4n². */
export function blockedEigenRoom(n: number, lanes: number): number {
  const stride = roundUp(n, ROW_MULTIPLE);
  return (6 * stride * stride + SHORT_ARRAYS * stride) / lanes + 2 * PANEL * stride;
}

const ZERO = (): Complex => new Complex(real(0));
const sumLanes = ({ re, im }: Complex): Complex => new Complex(re.sumLanes(), im.sumLanes());

/** i = end − 1, end − 2, ..., begin. */
function backwards(begin: IndexLike, end: IndexLike, body: (i: Index) => void): void {
  loop(begin, end, (i) => body(Index.of(end).add(begin).sub(i).sub(1)));
}

/** Some eigenvectors, one in each lane of each register. Those beyond the last are zero. */
export interface EigenPanel {
  /** The numbers of the levels, for each register. */
  readonly levels: readonly Index[];
  component(state: Index, register: number): Complex;
}

/** For use within a kernel: `clear`, `set` the entries, `solve`, and then read `values` and `forPanels`. */
export class BlockedEigensolver {
  /** In no order. They are NaN if the QR steps failed. */
  readonly values: View<'f64'>;
  private readonly lanes = Index.ramp(laneCount());
  private readonly stride: Index;
  private readonly matrix: ComplexView;
  private readonly panel: ComplexView;
  private readonly short: readonly ComplexView[];
  private readonly couplings: View<'f64'>;
  private readonly rotations: View<'f64'>;
  private readonly noted = variable(Index.of(0));

  constructor(
    private readonly n: Index,
    work: View<'f64'>,
    private readonly isReal: boolean,
  ) {
    const stride = (this.stride = strideOf(n));
    let free = work;
    const take = (length: Index): View<'f64'> => {
      const taken = free;
      free = free.from(length);
      return taken;
    };
    const entries = (length: Index): ComplexView =>
      new ComplexView(take(length), isReal ? undefined : take(length));
    this.matrix = entries(stride.mul(stride));
    this.panel = entries(stride.mul(PANEL * this.lanes.width));
    this.short = range(4).map(() => entries(stride));
    [this.values, this.couplings] = [take(stride), take(stride)];
    this.rotations = free;
  }

  private across(end: IndexLike, body: (columns: Index) => void): void {
    loop(0, end, (j) => body(j.add(this.lanes)), this.lanes.width);
  }

  private row(i: Index): ComplexView {
    return this.matrix.from(i.mul(this.stride));
  }

  clear(): void {
    this.across(this.stride.mul(this.stride), (at) => this.matrix.store(at, ZERO()));
  }

  /** Sets an entry and its mirror image. */
  set(row: Index, column: Index, value: Complex): void {
    this.row(column).store(row, value.conj());
    this.row(row).store(column, value);
  }

  solve(): void {
    this.tridiagonalize();
    this.diagonalize();
  }

  /** Turns row i into the u of the reflection 1 − u u† that clears column i above its first coupling. */
  private reflectionOf(i: Index): void {
    const [u, phases, last] = [this.row(i), this.short[3], i.sub(1)];
    const squares = variable(real(0));
    loop(0, i, (j) => squares.update((total) => total.add(u.load(j).norm())));
    const length = squares.get().sqrt();
    const head = u.load(last).conj();
    const size = head.norm().sqrt();
    const isTiny = size.lt(1e-140);
    const unit = head.scale(size.max(1e-140).inverse());
    const phase = new Complex(unit.re.unless(isTiny, 1), this.isReal ? undefined : unit.im.unless(isTiny, 0));
    const factor = squares
      .get()
      .add(size.mul(length))
      .max(1e-300)
      .sqrt()
      .inverse()
      .unless(length.lt(1e-130), 0);
    loop(0, i, (j) => u.store(j, u.load(j).conj().scale(factor)));
    u.store(last, u.load(last).add(phase.scale(length.mul(factor))));
    loop(i, this.stride, (j) => u.store(j, ZERO()));
    // The coupling becomes −phase · length, and its phase goes into the basis.
    this.couplings.store(last, length);
    phases.store(last, phases.load(i).mul(phase).scale(-1));
  }

  /** A reflection takes A to A − v w† − w v†. That update waits for the pass that multiplies A by the next u. */
  private tridiagonalize(): void {
    const { n, lanes, isReal } = this;
    const [v, w, product, phases] = this.short;
    const updater = (r: Index): ((j: Index, vs: Complex, ws: Complex) => Complex) => {
      const [row, x, y] = [this.row(r), v.load(r).scale(-1), w.load(r).scale(-1)];
      return (j, vs, ws) => {
        const entry = row.load(j).addConjugateProduct(ws, x).addConjugateProduct(vs, y);
        row.store(j, entry);
        return entry;
      };
    };
    this.across(this.stride, (j) => [v, w].forEach((vector) => vector.store(j, ZERO())));
    phases.store(n.sub(1), new Complex(real(1)));
    const together = isReal ? 4 : 1;
    backwards(0, n, (i) => {
      const [u, update] = [this.row(i), updater(i)];
      this.across(i.add(1), (j) => update(j, v.load(j), w.load(j)));
      this.values.store(i, u.re.load(i));
      when(i.gt(0), () => {
        for (const vector of [v, w]) vector.store(i, ZERO());
        this.reflectionOf(i);
        const multiply = (first: Index): void => {
          const rows = range(together).map((r) => ({
            update: updater(first.add(r)),
            sum: complexSum(lanes, f64, isReal),
          }));
          this.across(i, (j) => {
            const [vs, ws, us] = [v, w, u].map((vector) => vector.load(j));
            for (const row of rows) {
              const term = row.update(j, vs, ws).mul(us);
              row.sum.update((total) => total.add(term));
            }
          });
          rows.forEach(({ sum }, r) => product.store(first.add(r), sumLanes(sum.get())));
        };
        loop(0, i, multiply, together);
        const overlap = variable(real(0));
        loop(0, i, (j) => overlap.update((total) => total.add(u.load(j).conj().mul(product.load(j)).re)));
        const half = overlap.get().mul(0.5);
        loop(0, i, (j) => {
          v.store(j, u.load(j));
          w.store(j, product.load(j).sub(u.load(j).scale(half)));
        });
      });
    });
  }

  /** One implicit QR step with Wilkinson's shift. It notes cosines and sines, and then its range. */
  private chase(first: Index, last: Index): void {
    const { values: d, couplings: e, noted } = this;
    const [tail, end] = [e.load(last.sub(1)), d.load(last)];
    const half = d.load(last.sub(1)).sub(end).mul(0.5);
    const root = half.square().add(tail.square()).sqrt();
    const shift = end.sub(tail.square().div(half.add(root.unless(half.lt(0), root.neg()))));
    const [x, bulge] = [variable(d.load(first).sub(shift)), variable(e.load(first))];
    const note = (a: Real, b: Real): void => {
      [a, b].forEach((value, i) => this.rotations.store(noted.get().add(i), value));
      noted.update((at) => at.add(2));
    };
    loop(first, last, (k) => {
      const radius = x.get().square().add(bulge.get().square()).sqrt();
      const inverse = radius.max(1e-300).inverse();
      const [cos, sin] = [
        x.get().mul(inverse).unless(radius.eq(0), 1),
        bulge.get().mul(inverse).unless(radius.eq(0), 0),
      ];
      when(k.gt(first), () => e.store(k.sub(1), radius));
      const [upper, lower, coupling] = [d.load(k), d.load(k.add(1)), e.load(k)];
      const mixed = sin.mul(lower.sub(upper)).add(cos.mul(coupling).mul(2));
      d.store(k, upper.add(sin.mul(mixed)));
      d.store(k.add(1), lower.sub(sin.mul(mixed)));
      x.set(cos.mul(mixed).sub(coupling));
      e.store(k, x.get());
      when(k.add(1).lt(last), () => {
        bulge.set(sin.mul(e.load(k.add(1))));
        e.store(k.add(1), cos.mul(e.load(k.add(1))));
      });
      note(cos, sin);
    });
    note(first.toInt().to(f64), last.toInt().to(f64));
  }

  private diagonalize(): void {
    const { n, stride, values, couplings, noted } = this;
    couplings.store(n.sub(1), 0);
    const norm = variable(real(0));
    loop(0, n, (i) => norm.update((most) => most.max(values.load(i).abs().add(couplings.load(i)))));
    const negligible = norm.get().mul(Number.EPSILON).max(1e-130);
    const [last, room] = [variable(n.sub(1)), stride.mul(stride).mul(4).sub(stride.mul(2))];
    noted.set(0);
    repeatWhile(
      () => last.get().gt(0).and(noted.get().lt(room)),
      () => {
        const first = variable(last.get());
        const coupling = (): Real => couplings.load(first.get().sub(1).max(0)).abs();
        repeatWhile(
          () => real(0).unless(first.get().toInt().to(f64).gt(0), coupling()).gt(negligible),
          () => first.update((i) => i.sub(1)),
        );
        when(
          first.get().eq(last.get()),
          () => last.update((i) => i.sub(1)),
          () => this.chase(first.get(), last.get()),
        );
      },
    );
    when(last.get().gt(0), () => loop(0, n, (i) => values.store(i, negligible.neg().sqrt())));
  }

  /** The noted rotations, the last first, on unit vectors from `column` on. */
  private rotate(column: Index, at: (state: Index, register: number) => Index): void {
    const panel = this.panel.re;
    const unread = variable(this.noted.get());
    repeatWhile(
      () => unread.get().gt(0),
      () => {
        const [first, last] = [2, 1].map((back) =>
          Index.of(this.rotations.load(unread.get().sub(back)).toInt()),
        );
        unread.update((count) => count.sub(last.sub(first).add(1).mul(2)));
        const angles = this.rotations.from(unread.get().sub(first.mul(2)));
        // Later steps lie further up, where this panel is still zero.
        when(last.add(1).gt(column), () => {
          const carried = range(PANEL).map((register) => variable(panel.load(at(last, register))));
          backwards(first, last, (k) => {
            const [cos, sin] = [0, 1].map((part) => angles.load(k.mul(2).add(part)));
            carried.forEach((lower, register) => {
              const upper = panel.load(at(k, register));
              panel.store(at(k.add(1), register), sin.mul(upper).add(cos.mul(lower.get())));
              lower.set(cos.mul(upper).sub(sin.mul(lower.get())));
            });
          });
          carried.forEach((upper, register) => panel.store(at(first, register), upper.get()));
        });
      },
    );
  }

  forPanels(visit: (panel: EigenPanel) => void): void {
    const { n, lanes, panel, isReal } = this;
    const [registers, width] = [range(PANEL), PANEL * lanes.width];
    const at = (state: Index, register: number): Index =>
      state
        .mul(width)
        .add(register * lanes.width)
        .add(lanes);
    const build = (column: Index): void => {
      this.across(n.mul(width), (i) => panel.re.store(i, 0));
      loop(column, n.min(column.add(width)), (i) => panel.re.store(i.mul(width + 1).sub(column), 1));
      this.rotate(column, at);
      loop(0, n, (i) => {
        for (const r of registers)
          panel.store(at(i, r), this.short[3].load(i).scale(panel.re.load(at(i, r))));
      });
      loop(1, n, (i) => {
        const u = this.row(i);
        const overlaps = registers.map(() => complexSum(lanes, f64, isReal));
        loop(0, i, (j) => {
          const x = u.load(j);
          overlaps.forEach((sum, r) =>
            sum.update((total) => total.addConjugateProduct(x, panel.load(at(j, r)))),
          );
        });
        const shares = overlaps.map((sum) => sum.get().scale(-1));
        loop(0, i, (j) => {
          const x = u.load(j);
          shares.forEach((share, r) => panel.store(at(j, r), panel.load(at(j, r)).addProduct(x, share)));
        });
      });
      visit({
        levels: registers.map((register) => column.add(register * lanes.width).add(lanes)),
        component: (state, register) => panel.load(at(state, register)),
      });
    };
    loop(0, n, build, width);
  }
}
