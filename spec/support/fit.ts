import fc from 'fast-check';
import { type Decay, Fit, type FormFactorData, decays, read } from '../../src';
import { identity, inner, tabulate } from '../../src/math/real-matrix';
import { planOf } from '../conformance/domains/fit-pieces';
import { ROOT, noise, seeds } from './index';

export const published = (...sets: string[]) =>
  read.formFactors(`${ROOT}/examples/bstok/data.json`, { sets });
export const bsToK = async () => Fit.bgl(decays.BsToK).data(await published('RBCUKQCD 23 lat'));

export type PointData = FormFactorData & {
  kind: 'points';
  name: string;
  plus: { qsq: number[]; values: number[] };
  zero: { qsq: number[]; values: number[] };
  covariance: number[][];
};

/** A random decay with correlated data that scatter around form factors inside the bound. */
export function toyProblem(seed: number, count = 4) {
  const next = noise(seed);
  const between = (low: number, high: number) => low + ((high - low) * (next() + 1)) / 2;
  const parent = between(1.8, 6.3);
  const daughter = parent * between(0.05, 0.4);
  const [tp, tm] = [(parent + daughter) ** 2, (parent - daughter) ** 2];
  const threshold = next() > 0.3 ? tp : tm + (tp - tm) * between(0.6, 1);
  const poles = () =>
    Array.from({ length: Math.floor(between(0, 3)) }, () =>
      Math.sqrt(tm + (threshold - tm) * between(0.3, 0.99)),
    );
  const decay: Required<Decay> = {
    name: 'toy',
    parent,
    daughter,
    threshold,
    t0: (['optimal', 'tm', between(0, tm)] as const)[Math.floor(between(0, 3))],
    plus: { susceptibility: between(0.01, 0.03) / parent ** 2, poles: poles(), isospin: between(1, 2) },
    zero: { susceptibility: between(0.005, 0.03), poles: poles() },
  };
  const { decay: kinematics } = planOf(Fit.bgl(decay).data([])).expansion;
  const origin = 0.05 / Math.max(kinematics.denominator('plus', 0), kinematics.denominator('zero', 0));
  const [plus, zero] = (['plus', 'zero'] as const).map((name) => {
    const qsq = Array.from({ length: count }, (_, i) => (tm * (i + between(0.2, 0.8))) / count);
    const shape = (t: number) => kinematics.denominator(name, 0) / kinematics.denominator(name, t);
    return { qsq, values: qsq.map((t) => origin * shape(t) * (1 + 0.02 * next())) };
  });
  const errors = [...plus.values, ...zero.values].map((value) => value * between(0.02, 0.05));
  const mixing = identity(2 * count).map((row) => row.map((x) => x + 0.2 * next()));
  const covariance = tabulate(
    2 * count,
    2 * count,
    (i, j) => errors[i] * errors[j] * inner(mixing[i], mixing[j]),
  );
  const data: PointData = { kind: 'points', name: 'toy', plus, zero, covariance };
  return { decay, data, kinematics };
}

export const forToys = (
  numRuns: number,
  check: (toy: ReturnType<typeof toyProblem>, order: { plus: number; zero: number }) => Promise<void>,
) =>
  fc.assert(
    fc.asyncProperty(
      seeds,
      fc.record({ plus: fc.integer({ min: 1, max: 8 }), zero: fc.integer({ min: 1, max: 8 }) }),
      (seed, order) => check(toyProblem(seed), order),
    ),
    { numRuns },
  );
