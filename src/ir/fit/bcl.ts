/** Form factors in the parametrisation of Bourrely, Caprini and Lellouch, which has its own z and poles. */
import { product, range } from '../../math/lists';
import { conformal, isOnPole } from './decay';
import { type DataSetIR, FORM_FACTORS, type FormFactorName, SYMBOLS } from './fit';

export type BclSet = DataSetIR & { readonly kind: 'bcl' };

/** A mass of 0 means no pole. */
const polesOf = (set: BclSet, name: FormFactorName): number[] =>
  (set[name]?.poles ?? []).filter((mass) => mass > 0);

const countOf = (set: BclSet, name: FormFactorName): number => set[name]?.coefficients.length ?? 0;

export const bclCoefficientNames = (set: BclSet): string[] =>
  FORM_FACTORS.flatMap((name) =>
    range(countOf(set, name)).map(
      (k) => `b${name === 'zero' && set.constrained ? k + 1 : k} of ${SYMBOLS[name]}`,
    ),
  );

/** J, with f(t) = J · b. If the set is `constrained`, b₀ of f0 is not among b, but follows from f0(0) = f+(0). */
export function bclRow(set: BclSet, name: FormFactorName, t: number): number[] {
  const [z, z0] = [t, 0].map((at) => conformal(at, set.threshold, set.t0));
  const [K, zeros] = [countOf(set, 'plus'), range(countOf(set, 'zero'))];
  const plus = (x: number): number[] => range(K).map((k) => x ** k - (-1) ** (k - K) * (k / K) * x ** K);
  const row =
    name === 'plus'
      ? [...plus(z), ...zeros.map(() => 0)]
      : set.constrained
        ? [...plus(z0), ...zeros.map((k) => z ** (k + 1) - z0 ** (k + 1))]
        : [...range(K).map(() => 0), ...zeros.map((k) => z ** k)];
  const poles = product(polesOf(set, name).map((mass) => 1 - t / mass ** 2));
  return row.map((x) => x / poles);
}

export function bclProblems(set: BclSet): string[] {
  if (set.t0 >= set.threshold)
    return [`t0 is ${set.t0}, not below its threshold ${set.threshold}. Lower it.`];
  if (set.constrained && !(set.plus && set.zero))
    return ['constrained needs both plus and zero. Add the other, or drop it.'];
  return FORM_FACTORS.flatMap((name) => {
    const qsq = set[name]?.qsq ?? [];
    const most = countOf(set, name) + (name === 'zero' && set.constrained ? 1 : 0);
    if (qsq.length > most)
      return `${name}.qsq asks for ${qsq.length} points, but ${most} coefficients give no more than ${most} independent ones. Take fewer.`;
    return qsq.flatMap((t, i) => {
      if (t >= set.threshold)
        return `${name}.qsq[${i}] is ${t}, not below its threshold ${set.threshold}. Lower it.`;
      const pole = polesOf(set, name).find((mass) => isOnPole(t, mass));
      return pole === undefined
        ? []
        : `${name}.qsq[${i}] is ${t}, on its pole at the mass ${pole}. Move the point.`;
    });
  });
}
