/** Integrands that are sums of v_α v_β over pairs of bands, or traces of v_α 𝒜 v_β 𝒜. */
import { range } from '../../math/lists';
import {
  Complex,
  ComplexView,
  type Index,
  type Real,
  type View,
  complexSum,
  exp,
  loop,
  real,
  unrolled,
  variable,
  when,
} from '../language';
import { fermi, fermiTransform } from './fermi';
import { type ChannelWork, type IntegrandShape, type Point, SETTING } from './integrand';

type Transport = Extract<IntegrandShape, { kind: 'transport' }>;

/** A record starts with three complex energies. Their resolvents have long tails, which guide an adaptive rule to the peaks. */
const GUIDES = 6;

/** A Hermitian tensor has its real parts on and above the diagonal, and the imaginary parts of those below it. */
function invariantsOf(
  { settings }: Point,
  { axes, components }: Transport,
  entry: (a: number, b: number) => Complex,
): Real[] {
  const upper = range(axes).map((a) => range(axes).map((b) => (a <= b ? entry(a, b) : undefined)));
  const parts = range(axes).flatMap((a) =>
    range(axes).map((b) => upper[a][b]?.re ?? (upper[b][a] as Complex).im),
  );
  return range(components).map((c) =>
    parts.reduce(
      (total, part, i) => total.add(part.mul(settings.load(SETTING.invariants + c * axes ** 2 + i))),
      real(0),
    ),
  );
}

/** Sets up a channel from its record, and gives the weight of a transition from the band m to the band n. */
type Weights = (record: View<'f64'>, length: Index) => (n: Index, m: Index) => Real;

/** Σ w 𝒜ₘ(ζ₁) 𝒜ₙ(ζ₂) over records [w, ζ₁, ζ₂]. */
function pairs({ matrices }: Point, levels: View<'f64'>): Weights {
  const { n: states } = matrices;
  const [sums, initial] = [matrices.reals(states ** 2), matrices.reals(states)];
  const spectral = (zeta: View<'f64'>, band: Index): Real =>
    zeta.load(1).div(zeta.load(0).sub(levels.load(band)).square().add(zeta.load(1).square()));
  return (record, length) => {
    loop(0, states ** 2, (i) => sums.store(i, 0));
    loop(
      0,
      length,
      (at) => {
        const weight = record.load(at).mul(1 / Math.PI ** 2);
        unrolled(0, states, (m) => initial.store(m, spectral(record.from(at.add(1)), m).mul(weight)));
        unrolled(0, states, (n) => {
          const final = spectral(record.from(at.add(3)), n);
          unrolled(0, states, (m) =>
            sums.store(matrices.at(n, m), sums.load(matrices.at(n, m)).add(final.mul(initial.load(m)))),
          );
        });
      },
      5,
    );
    return (n, m) => sums.load(matrices.at(n, m));
  };
}

/** Below this fraction of η + πT, a difference quotient gives way to the derivative. Either is then good to 1e-9. */
const CLOSE = 1e-4;

/**
 * ∫ (βω)ᵖ w(ω, Ω) 𝒜ₘ(ω) 𝒜ₙ(ω + Ω) dω for a constant η and the record [Ω, p]. Partial fractions reduce it to the Hilbert
 * transform h of (βω)ᵖ w, at εₘ − μ + iη and at εₙ − μ − Ω + iη.
 */
function lorentzian({ matrices, settings }: Point, levels: View<'f64'>): Weights {
  const { n: states } = matrices;
  const [mu, eta, temperature] = [SETTING.mu, SETTING.eta, SETTING.temperature].map((at) =>
    settings.load(at),
  );
  const close = eta.add(temperature.mul(Math.PI)).mul(CLOSE);
  const [atLevel, transforms] = [2, 4].map((count) =>
    ComplexView.interleaved(matrices.reals(2 * count * states)),
  );
  loop(0, states, (band) => {
    const F = fermiTransform(levels.load(band).sub(mu), eta, temperature);
    ([0, 1] as const).forEach((order) => atLevel.store(band.mul(2).add(order), F(order)));
  });
  return (record) => {
    const [frequency, moment] = [record.load(0), record.load(1)];
    loop(0, 2 * states, (i) => {
      const band = i.div(2);
      const sign = i.rem(2).toInt().to('f64').mul(-2).add(1);
      const [level, shift] = [levels.load(band).sub(mu), sign.mul(frequency)];
      const h = transforms.from(i.mul(2));
      when(
        frequency.lt(close),
        () => {
          const F = fermiTransform(level.add(shift.mul(0.5)), eta, temperature);
          ([1, 2] as const).forEach((order) => h.store(order - 1, F(order).scale(-1)));
        },
        () => {
          const F = fermiTransform(level.add(shift), eta, temperature);
          for (const order of [0, 1] as const)
            h.store(order, atLevel.load(band.mul(2).add(order)).sub(F(order)).scale(shift.inverse()));
        },
      );
      const z = new Complex(level.add(shift.min(0)), eta);
      [real(1), frequency.div(temperature).mul(-0.5)].forEach((area, p) =>
        when(moment.gt(p), () => {
          const [value, slope] = [h.load(0), h.load(1)];
          h.store(0, z.mul(value).add(new Complex(area)).scale(temperature.inverse()));
          h.store(1, value.addProduct(z, slope).scale(temperature.inverse()));
        }),
      );
    });
    return (n, m) => {
      const [first, second] = [transforms.from(m.mul(4)), transforms.from(n.mul(4).add(2))];
      const detuning = levels.load(m).sub(levels.load(n)).add(frequency);
      const quotient = first.re
        .load(0)
        .sub(second.re.load(0))
        .div(detuning)
        .unless(detuning.abs().lt(close), first.re.load(1).add(second.re.load(1)).mul(0.5));
      const width = eta.mul(2);
      return first
        .load()
        .im.add(second.load().im)
        .sub(width.mul(quotient))
        .mul(width.mul(0.5 / Math.PI ** 2))
        .div(detuning.square().add(width.square()));
    };
  };
}

/** −f′(εₘ − μ), or (fₙ − fₘ)/(εₘ − εₙ) times a Gaussian around the record's Ω, whose width is η. */
function sharpLevels({ matrices, settings }: Point, levels: View<'f64'>, isGaussian: boolean): Weights {
  const [mu, width, temperature, degenerate] = [
    SETTING.mu,
    SETTING.eta,
    SETTING.temperature,
    SETTING.degenerate,
  ].map((at) => settings.load(at));
  const beta = temperature.max(1e-200).inverse();
  const table = matrices.reals(matrices.n);
  loop(0, matrices.n, (band) => {
    const x = levels.load(band).sub(mu);
    table.store(band, isGaussian ? fermi(x, beta) : fermi(x, beta).mul(fermi(x.neg(), beta)).mul(beta));
  });
  return (record) => (n, m) => {
    if (!isGaussian) return table.load(m);
    const gap = levels.load(m).sub(levels.load(n));
    const peak = exp(gap.sub(record.load()).div(width).square().neg()).div(width.mul(Math.sqrt(Math.PI)));
    return table.load(n).sub(table.load(m)).div(gap).mul(peak).unless(gap.abs().le(degenerate), 0);
  };
}

/** With a scalar self-energy, in the basis of the bands. Levels that are degenerate count as one band. */
function inBands(point: Point, integrand: Transport): ChannelWork {
  const { shape, entries, matrices, settings } = point;
  const { axes, components, weight } = integrand;
  const size = shape.states ** 2;
  const { levels, vectors } = matrices.bands(shape, entries);
  const velocities = matrices.velocities(shape, entries, axes);
  matrices.rotate(velocities, axes, vectors);
  const products = matrices.reals(components * size);
  loop(0, size, (nm) => {
    const v = range(axes).map((axis) => velocities.load(nm.add(axis * size)));
    invariantsOf(point, integrand, (a, b) => v[a].mul(v[b].conj())).forEach((value, c) =>
      products.store(nm.mul(components).add(c), value),
    );
  });
  const weights =
    weight === 'pairs'
      ? pairs(point, levels)
      : weight === 'lorentzian'
        ? lorentzian(point, levels)
        : sharpLevels(point, levels, weight === 'gaussian');
  return (record, length, emit) => {
    const weightOf = weights(record.from(GUIDES), length.sub(GUIDES));
    const sums = range(2 + 2 * components).map(() => variable(real(0).spread(matrices.lanes)));
    const add = (component: number, value: Real): void => sums[component].update((total) => total.add(value));
    loop(0, shape.states, (n) => {
      for (const guide of range(GUIDES / 2)) {
        const { re, im } = ComplexView.interleaved(record)
          .load(guide)
          .sub(new Complex(levels.load(n)))
          .inverse();
        add(0, re);
        add(1, im);
      }
      unrolled(0, shape.states, (m) => {
        const whole = weightOf(n, m);
        const intra = whole.unless(
          levels.load(n).sub(levels.load(m)).abs().gt(settings.load(SETTING.degenerate)),
          0,
        );
        for (const c of range(components)) {
          const product = products.load(matrices.at(n, m).mul(components).add(c));
          add(2 + c, whole.mul(product));
          add(2 + components + c, intra.mul(product));
        }
      });
    });
    sums.forEach((total, component) => emit(component, total.get()));
  };
}

/** Σ w Tr v_α 𝒜(ζ₁) v_β 𝒜(ζ₂) over records [w, ζ₁, ζ₂] of matrices. The mean of their resolvents is the guide. */
function inOrbitals(point: Point, integrand: Transport): ChannelWork {
  const { shape, entries, matrices } = point;
  const { axes } = integrand;
  const size = shape.states ** 2;
  const hamiltonian = matrices.fill(matrices.take(1, shape.isReal), entries, 0);
  const velocities = matrices.velocities(shape, entries, axes);
  const [green, spectral, products] = [matrices.take(), matrices.take(), matrices.take(2 * axes)];
  const traceOf = (a: number, b: number): Complex => {
    const total = complexSum(matrices.lanes);
    const [left, right] = [products.from(a * size), products.from((axes + b) * size)];
    matrices.forEntries((i, j) =>
      total.update((z) => z.addProduct(left.load(matrices.at(i, j)), right.load(matrices.at(j, i)))),
    );
    return total.get();
  };
  const stride = 1 + 4 * size;
  return (record, length, emit) =>
    loop(
      GUIDES,
      length,
      (at) => {
        loop(0, 2, (side) => {
          matrices.resolvent(green, hamiltonian, record.from(at.add(side.mul(2 * size)).add(1)), false);
          const guide = matrices
            .trace(green)
            .scale(length.sub(GUIDES).div(stride).toInt().to('f64').inverse());
          emit(0, guide.re);
          emit(1, guide.im);
          matrices.forEntries((i, j) => {
            const jump = green.load(matrices.at(i, j)).sub(green.load(matrices.at(j, i)).conj());
            spectral.store(matrices.at(i, j), jump.timesI().scale(0.5 / Math.PI));
          });
          loop(0, axes, (axis) =>
            matrices.multiply(
              products.from(side.mul(axes).add(axis).mul(size)),
              velocities.from(axis.mul(size)),
              spectral,
            ),
          );
        });
        invariantsOf(point, integrand, traceOf).forEach((value, c) =>
          emit(2 + c, value.mul(record.load(at))),
        );
      },
      stride,
    );
}

export const transport = (point: Point, integrand: Transport): ChannelWork =>
  (integrand.weight === 'matrixPairs' ? inOrbitals : inBands)(point, integrand);
