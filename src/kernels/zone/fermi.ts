/** The Fermi function f and its Hilbert transform. */
import { BERNOULLI, DIGAMMA_SHIFT } from '../../math/digamma';
import { range } from '../../math/lists';
import { Complex, type Real, exp, log, real } from '../language';

export const fermi = (x: Real, beta: Real): Real => exp(x.mul(beta)).add(1).inverse();

/** For Re z > 0. Three halvings of the angle leave a short series. */
function phaseOf({ re, im }: Complex): Real {
  const tan = im.div(range(3).reduce((x) => x.add(x.square().add(im.square()).sqrt()), re));
  const series = range(11).reduceRight(
    (total, i) => total.mul(tan.square()).add((-1) ** i / (2 * i + 1)),
    real(0),
  );
  return series.mul(tan).mul(8);
}

/**
 * F(z) = ∫ f(ω) / (ω − z) dω at z = x + iη, less a constant whose imaginary part is π/2: the digamma function of
 * 1/2 − iz/2πT. It holds at T = 0 too. Each of F, F′ and F″ is traced when it is asked for.
 */
export function fermiTransform(x: Real, eta: Real, temperature: Real): (order: 0 | 1 | 2) => Complex {
  const step = temperature.mul(2 * Math.PI);
  const shifted = (j: number): Complex => new Complex(eta.add(step.mul(j + 0.5)), x.neg());
  const poles = range(DIGAMMA_SHIFT).map((j) => shifted(j).inverse());
  const far = shifted(DIGAMMA_SHIFT);
  const u = far.inverse();
  const t = u.scale(step);
  const zero = new Complex(real(0));
  const tail = (factor: (power: number) => number): Complex =>
    BERNOULLI.reduceRight(
      (total, b, k) => total.add(new Complex(real(b * factor(2 * k + 2)))).mul(t.mul(t)),
      zero,
    );
  const near = (term: (pole: Complex) => Complex): Complex =>
    poles.reduce((total, pole) => total.add(term(pole)), zero).scale(step);
  const one = new Complex(real(1));
  return (order) => {
    if (order === 0)
      return new Complex(log(far.norm()).mul(0.5), phaseOf(far))
        .sub(t.scale(0.5))
        .sub(tail((power) => 1 / power))
        .sub(near((pole) => pole));
    if (order === 1)
      return u
        .mul(one.add(t.scale(0.5)).add(tail(() => 1)))
        .add(near((pole) => pole.mul(pole)))
        .timesI()
        .scale(-1);
    return u
      .mul(u)
      .mul(one.add(t).add(tail((power) => power + 1)))
      .add(near((pole) => pole.mul(pole).mul(pole)).scale(2));
  };
}
