/** Order parameters as lists of fields: O = Σ value · exp(2πi q·R) c†(to) c(from), or c†(from) c†(to). */
import type { Start } from '../../ir/meanfield/description';
import type { FullPlace } from '../../ir/meanfield/places';
import { isWhole } from '../../ir/model/folding';
import { type Complex, ZERO, abs, add, conj, mul, scale, turn } from '../../math/complex';
import { maxAbs } from '../../math/lists';
import { dot, pad, times } from '../../math/vec3';

export type Operator = readonly (Omit<FullPlace, 'origin'> & { readonly value: Complex })[];

const keyOf = ({ from, to, cell, spins }: Operator[number]): string =>
  JSON.stringify([from, to, cell, spins]);

function reversedKey(term: Operator[number]): string {
  const { from, to, cell, spins } = term;
  return keyOf({ ...term, from: to, to: from, cell: cell.map((x) => -x), spins: [spins[1], spins[0]] });
}

/** Leaves out what is only rounding. */
export function significant(operator: Operator): Operator {
  const floor = 1e-10 * maxAbs(operator.map(({ value }) => abs(value)));
  const cleaned = (x: number): number => (Math.abs(x) > floor ? x : 0);
  return operator
    .map((term) => ({ ...term, value: { re: cleaned(term.value.re), im: cleaned(term.value.im) } }))
    .filter(({ value }) => abs(value) > 0);
}

/** Where q and −q are one, O + O† could cancel. This phase of O makes the most of it. */
function hermitianPhase(operator: Operator, q: readonly number[]): Complex {
  if (!isWhole(times(pad(q), 2))) return turn(0);
  const values = new Map(operator.map((term) => [keyOf(term), term.value]));
  const { re, im } = operator
    .map((term) =>
      mul(conj(mul(term.value, values.get(reversedKey(term)) ?? ZERO)), turn(dot(pad(q), pad(term.cell)))),
    )
    .reduce(add, ZERO);
  return turn(Math.atan2(im, re) / (4 * Math.PI));
}

/** The fields of O + O†, the largest about `amplitude`. */
export function startOf(
  name: string,
  pairing: boolean,
  operator: Operator,
  q: readonly number[],
  amplitude: number,
): Start {
  const size = amplitude / (2 * maxAbs(operator.map(({ value }) => abs(value))));
  const factor = scale(pairing ? turn(0) : hermitianPhase(operator, q), size);
  const fields = significant(
    operator.map((term) => {
      // A field on a single state has no conjugate beside it.
      const count = keyOf(term) !== reversedKey(term) ? 1 : pairing ? 0 : 2;
      return { ...term, value: scale(mul(term.value, factor), count) };
    }),
  );
  return { name, order: 'normal', q, [pairing ? 'pairFields' : 'fields']: fields };
}
