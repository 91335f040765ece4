/** The chiral basis γμ = [[0, eμ], [eμ†, 0]] with e0 = −1 and ek = −iσk, and the Hermitian blocks of the site term. */
import { type Complex as Constant, I, ONE, complex, conj, mul, scale } from '../../math/complex';
import { range } from '../../math/lists';
import { Complex, fence } from '../language';
import { type Field, loadComplex, storeComplex } from './sites';
import { ZERO, held } from './su3';

/** 2 x 2, row by row. */
type SpinMatrix = readonly Constant[];

const [O, MINUS, MINUS_I] = [complex(0), complex(-1), complex(0, -1)];
const E: readonly SpinMatrix[] = [
  [MINUS, O, O, MINUS],
  [O, MINUS_I, MINUS_I, O],
  [O, MINUS, ONE, O],
  [MINUS_I, O, O, I],
];

const adjoint = (m: SpinMatrix): SpinMatrix => [0, 2, 1, 3].map((i) => conj(m[i]));

/** The upper (0) or lower (1) block of γμγν. */
export function chiralProduct(mu: number, nu: number, chirality: number): SpinMatrix {
  const [a, b] = chirality === 0 ? [E[mu], adjoint(E[nu])] : [adjoint(E[mu]), E[nu]];
  return range(4).map((n) => {
    const { column, phase } = entryOf(a, n >> 1);
    return mul(phase, b[2 * column + (n & 1)]);
  });
}

/** Each row has one entry that is not zero. */
function entryOf(m: SpinMatrix, row: number): { column: number; phase: Constant } {
  const column = m[2 * row].re === 0 && m[2 * row].im === 0 ? 1 : 0;
  return { column, phase: m[2 * row + column] };
}

/**
 * 1 + sign · γμ has rank 2. Its upper row `spin` gives h = ψ[spin] + phase · ψ[partner],
 * and its row `partner` is conj(phase) · h.
 */
export function projector(mu: number, sign: number, spin: number): { partner: number; phase: Complex } {
  const { column, phase } = entryOf(E[mu], spin);
  return { partner: 2 + column, phase: Complex.of(scale(phase, sign)) };
}

/** A Hermitian 6 x 6 block is its diagonal, then the entries above it row by row. */
const aboveDiagonal = (i: number, j: number): number => 6 + 2 * ((i * (11 - i)) / 2 + j - i - 1);

export function storeHermitian(block: Field, entries: readonly Complex[]): void {
  for (const i of range(6)) {
    block.store(i, entries[7 * i].re);
    storeComplex(block.from(aboveDiagonal(i, i + 1)), entries.slice(7 * i + 1, 6 * i + 6));
  }
}

/** result = onto + block · v for the six components of one chirality, three rows at a time to fit into 16 registers. */
export function applyHermitian(block: Field, v: Field, result: Field, onto?: Field): void {
  for (const first of [0, 3]) {
    fence();
    let rows = onto ? loadComplex(onto.from(2 * first), 3) : [ZERO, ZERO, ZERO];
    for (const j of range(6)) {
      const factor = held(loadComplex(v.from(2 * j), 1)[0]);
      rows = rows.map((z, n) => {
        const i = first + n;
        if (i === j) return z.add(factor.scale(block.load(i)));
        const entry = held(loadComplex(block.from(aboveDiagonal(Math.min(i, j), Math.max(i, j))), 1)[0]);
        return i < j ? z.addProduct(entry, factor) : z.addConjugateProduct(entry, factor);
      });
    }
    storeComplex(result.from(2 * first), rows);
  }
}
