/** The real structure constants of the vertex products, from σᵃσᵇ = δ + iεᵃᵇᶜσᶜ. */
import { COMPONENTS, DENSITY, isMixed } from '../../ir/spin/slots';
import { mod, range } from '../../math/lists';

/** i^turns σ^index */
interface Monomial {
  readonly index: number;
  readonly turns: number;
}

const productOf = (...indices: number[]): Monomial =>
  indices.reduce<Monomial>(
    ({ index: a, turns }, b) => {
      if (a === b) return { index: DENSITY, turns };
      if (a === DENSITY || b === DENSITY) return { index: Math.min(a, b), turns };
      return { index: 3 - a - b, turns: turns + (b === (a + 1) % 3 ? 1 : -1) };
    },
    { index: DENSITY, turns: 0 },
  );

/** One term of a product: sign · X[x] · Y[y]. */
export type PauliTerm = readonly [x: number, y: number, sign: number];

const stored = (component: number): number => (isMixed(component) ? 1 : 0);

/** By the component of the result. `rule` gives the operators on its two sites for X^{ab} Y^{cd}. */
function tableOf(
  rule: (a: number, b: number, c: number, d: number) => Monomial[] | undefined,
): PauliTerm[][] {
  const table = range(COMPONENTS).map((): PauliTerm[] => []);
  for (const x of range(COMPONENTS))
    for (const y of range(COMPONENTS)) {
      const [first, second] = rule(x >> 2, x & 3, y >> 2, y & 3) ?? [];
      if (!first) continue;
      const result = 4 * first.index + second.index;
      // The powers of i always add up to an even number.
      table[result].push([
        x,
        y,
        1 - mod(first.turns + second.turns + stored(x) + stored(y) - stored(result), 4),
      ]);
    }
  return table;
}

/** X_ij Y_ij in the s channel. */
export const LADDER = tableOf((a, b, c, d) => [productOf(a, c), productOf(b, d)]);
/** X_ik Y_kj, joined by a closed loop on k. */
export const CHAIN = tableOf((a, b, c, d) => (b === c ? [productOf(a), productOf(d)] : undefined));
/** X_ij, corrected on j by the crossed vertex Y_jj. */
export const RIGHT_CORRECTION = tableOf((a, b, c, d) => [productOf(a), productOf(d, b, c)]);
/** Y_ij, corrected on i by the crossed vertex X_ii. */
export const LEFT_CORRECTION = tableOf((a, b, c, d) => [productOf(a, c, b), productOf(d)]);

/** The real part of ½ tr(σᵘσᵏσᵛσˡ) Γᵏˡ for the observed μν, as a factor of the stored component κλ. */
export function crossedTrace(observed: number, component: number): number {
  const { index, turns } = productOf(observed >> 2, component >> 2, observed & 3, component & 3);
  return index === DENSITY ? [1, 0, -1, 0][mod(turns + stored(component), 4)] : 0;
}
