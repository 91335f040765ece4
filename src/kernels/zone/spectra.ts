/** Integrands that count states. */
import { product, range } from '../../math/lists';
import { Complex, ComplexView, type Real, loop, real, unrolled } from '../language';
import { fermiTransform } from './fermi';
import { type ChannelWork, type Point, SETTING } from './integrand';
import type { Entries } from './series';

/** The division runs beside the product. */
const quotient = (a: Complex, b: Complex): Complex => a.mul(b.conj()).scale(b.norm().inverse());

/** Tr (z − H)⁻¹ = p′(z) / p(z) for up to three states. Differences from z come first, so nothing large cancels. */
function smallTrace(n: number, entries: Entries): (z: Complex) => Complex {
  const diagonal = range(n).map((i) => new Complex(entries(0, i, i).re));
  const [h01, h02, h12] = [
    [0, 1],
    [0, 2],
    [1, 2],
  ].map(([i, j]) => (j < n ? entries(0, i, j) : new Complex(real(0))));
  const [n01, n02, n12] = [h01, h02, h12].map((h) => h.norm());
  const ring = h01.mul(h12).mul(h02.conj()).re.mul(2);
  return (z) => {
    const [a, b, c] = diagonal.map((level) => z.sub(level));
    if (n === 1) return a.inverse();
    const minor = a.mul(b).sub(new Complex(n01));
    if (n === 2) return quotient(a.add(b), minor);
    const slope = minor.addProduct(a.add(b), c).sub(new Complex(n02.add(n12)));
    return quotient(slope, a.scale(n12.neg()).sub(b.scale(n02)).sub(new Complex(ring)).addProduct(minor, c));
  };
}

export function green({ shape, entries, matrices }: Point, isScalar: boolean, whole: boolean): ChannelWork {
  const n = shape.states;
  const direct = isScalar && !whole && n <= 3 ? smallTrace(n, entries) : undefined;
  const [hamiltonian, inverse] = [matrices.take(1, shape.isReal), matrices.take()];
  if (!direct) matrices.fill(hamiltonian, entries, 0);
  return (record, length, emit) =>
    loop(
      0,
      length,
      (at) => {
        const [weight, zeta] = [record.load(at), record.from(at.add(1))];
        if (!direct) matrices.resolvent(inverse, hamiltonian, zeta, isScalar);
        const trace = direct?.(ComplexView.interleaved(zeta).load()) ?? matrices.trace(inverse);
        emit(0, trace.re.mul(weight));
        emit(1, trace.im.mul(weight));
        if (whole)
          loop(0, n * n, (i) => {
            const { re, im } = inverse.load(i).scale(weight);
            emit(i.mul(2).add(2), re);
            emit(i.mul(2).add(3), im);
          });
      },
      isScalar ? 3 : 1 + 2 * n * n,
    );
}

/** The imaginary part is the density. The real part has long tails, which lead an adaptive rule to the Fermi surface. */
export function occupation({ shape, entries, matrices, settings }: Point): ChannelWork {
  const levels = matrices.levels(shape, entries);
  const [eta, temperature] = [SETTING.eta, SETTING.temperature].map((at) => settings.load(at));
  return (record, _, emit) =>
    loop(0, shape.states, (band) => {
      const { re, im } = fermiTransform(levels.load(band).sub(record.load()), eta, temperature)(0);
      emit(0, re.mul(1 / Math.PI));
      emit(1, im.mul(1 / Math.PI).add(0.5));
    });
}

/** Gilat and Raubenheimer's linear bands. The operators of the series are the derivatives along the last `dimension` coordinates. */
export function sharp(
  { shape, entries, matrices, settings }: Point,
  dimension: number,
  cumulative: boolean,
): ChannelWork {
  const n = shape.states;
  const { levels, vectors } = matrices.bands(shape, entries);
  const slopes = matrices.velocities(shape, entries, dimension);
  matrices.rotate(slopes, dimension, vectors);
  const cells = matrices.reals(4 * n);
  const power = cumulative ? dimension : dimension - 1;
  loop(0, n, (band) => {
    const rises = range(dimension).map((axis) =>
      slopes.re
        .load(band.mul(n + 1).add(axis * n * n))
        .abs()
        .mul(settings.load(SETTING.halfCell + 3 - dimension + axis)),
    );
    // A slope of zero is the limit of a small one.
    const least = rises
      .reduce((a, b) => a.max(b))
      .mul(1e-4)
      .max(1e-14);
    const floored = rises.map((rise) => rise.max(least));
    floored.forEach((rise, axis) => cells.store(band.mul(4).add(axis), rise));
    const volume = floored
      .reduce((a, b) => a.mul(b))
      .mul(2 ** dimension * product(range(power).map((i) => i + 1)));
    cells.store(band.mul(4).add(3), volume.inverse());
  });
  const ramp = (x: Real): Real =>
    power === 0 ? real(0).unless(x.gt(0), 1) : range(power).reduce((total) => total.mul(x.max(0)), real(1));
  const differences = (x: Real, [rise, ...rest]: Real[]): Real =>
    rise ? differences(x.add(rise), rest).sub(differences(x.sub(rise), rest)) : ramp(x);
  return (record, _, emit) =>
    unrolled(0, n, (band) => {
      const cell = cells.from(band.mul(4));
      const rises = range(dimension).map((axis) => cell.load(axis));
      const x = record.load().sub(levels.load(band));
      const beyond = x.ge(rises.reduce((a, b) => a.add(b)));
      emit(
        0,
        differences(x, rises)
          .mul(cell.load(3))
          .unless(beyond, cumulative ? 1 : 0),
      );
    });
}
