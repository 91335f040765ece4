/** The Wilson-clover operator. Boundaries are zeros in its links and site term, so one kernel serves them all. */
import { memoize, range } from '../../math/lists';
import { type Complex, f64, fence, index, input, kernel, loop, output, scalar, scratch } from '../language';
import {
  type Field,
  type Sign,
  SIGNS,
  SLICE,
  SLICE_ROW,
  Sites,
  TABLES,
  entriesOf,
  forBlocks,
  loadComplex,
  storeComplex,
} from './sites';
import { applyHermitian, projector } from './spin';
import { SPINOR, SPINORS, phaseOf, phasedLink } from './spinors';
import { type Colour, ZEROS, held } from './su3';

/** Each site has its eight links to itself, so that the operator reads them as one stream. */
export const HOPPING = 8 * 18;

/** −u/2 with the phased link u toward ±μ, or 0 if it touches a boundary slice. An item is a pair. */
export const hoppingKernel = memoize((lanes: number) =>
  kernel(
    'gauge-hopping',
    {
      ...TABLES,
      links: input(f64),
      phases: input(f64),
      hopping: output(f64, { each: HOPPING * lanes, planes: 2 }),
      pairs: scalar(index),
    },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) =>
        loop(0, 4, (mu) =>
          SIGNS.forEach((sign, side) => {
            const [near, far] = [x, x.step(mu, sign)].map((y) =>
              y.alignedReal(y.rowOf(args.slices, SLICE_ROW).load(SLICE.interior)),
            );
            const phase = phaseOf(args.phases, mu).scale(near.mul(far).mul(-0.5));
            storeComplex(
              x.inHalves(args.hopping, HOPPING, args.pairs).from(mu.mul(36).add(18 * side)),
              phasedLink(x, args.links, mu, sign, phase),
            );
          }),
        ),
      ),
  ),
);

/**
 * Adds the hops from x ± μ to `total`, which the direction 0 begins. Only the two upper spins are transported,
 * and both hops of a spin are summed in registers, since memory accesses bound this kernel.
 */
function addHops(
  total: Field,
  x: Sites,
  mu: number,
  hopping: Field,
  spinorAt: (y: Sites) => Field,
  adjoint: boolean,
): void {
  const [ahead, behind] = SIGNS.map((sign) => x.step(mu, sign));
  const [forward, backward] = [0, 18].map((side) => entriesOf(hopping.from(36 * mu + side)));
  for (const spin of [0, 1]) {
    const { partner, phase } = projector(mu, adjoint ? 1 : -1, spin);
    const half = (y: Sites, sign: Sign, c: number): Complex => {
      const [[upper], [lower]] = [spin, partner].map((s) => loadComplex(spinorAt(y).from(6 * s + 2 * c), 1));
      return upper.add(lower.mul(phase).scale(sign));
    };
    let [first, second]: Colour[] = [ZEROS.slice(6), ZEROS.slice(6)];
    for (const k of range(3)) {
      const [next] = ahead.aligned([half(ahead, 1, k)]);
      first = first.map((z, j) => z.addProduct(held(forward(j, k)), next));
      const [previous] = behind.aligned([half(behind, -1, k)]);
      second = second.map((z, j) => z.addProduct(held(backward(j, k)), previous));
    }
    second.forEach((z, c) => {
      for (const [row, value] of [
        [spin, first[c].add(z)],
        [partner, first[c].sub(z).mul(phase.conj())],
      ] as const) {
        const place = total.from(6 * row + 2 * c);
        storeComplex(place, [mu === 0 ? value : value.add(loadComplex(place, 1)[0])]);
      }
    });
  }
}

/**
 * On the sites of one parity, with H the hopping term and A the blocks in `term`:
 * 'apply' is result = A own + H other, and 'eliminate' is result = A (weight · own − H other).
 * With `adjoint`, H† stands for H. An item is a block, with all its columns, so that each link is fetched once.
 */
export const diracKernel = memoize((lanes: number, mode: 'apply' | 'eliminate', adjoint: boolean) =>
  kernel(
    `gauge-dirac-${mode}${adjoint ? '-adjoint' : ''}`,
    {
      ...SPINORS,
      hops: input(index),
      hopping: input(f64),
      term: input(f64),
      own: input(f64),
      other: input(f64),
      result: output(f64, { each: 'stride' }),
      work: scratch(f64, SPINOR),
      parity: scalar(index),
      weight: scalar(f64),
    },
    ({ hops, hopping, term, own, other, result, work, columns, parity, weight }, chunk) =>
      chunk.forEach((pair) => {
        const x = new Sites(hops, lanes, pair.mul(2).add(parity));
        loop(0, columns, (column) => {
          const here = pair.mul(columns).add(column).mul(SPINOR);
          const total = work.vectors(x);
          const spinorAt = (y: Sites): Field =>
            other.vectors(x).from(y.block.div(2).mul(columns).add(column).mul(SPINOR));
          for (const mu of range(4))
            x.stepping(
              SIGNS.map((sign) => [mu, sign]),
              (start) =>
                addHops(total, start, mu, hopping.vectors(x).from(pair.mul(HOPPING)), spinorAt, adjoint),
            );
          for (const chirality of [0, 1]) {
            fence();
            const [at, block] = [
              here.add(12 * chirality),
              term.vectors(x).from(pair.mul(72).add(36 * chirality)),
            ];
            const [hopped, local, to] = [
              total.from(12 * chirality),
              own.vectors(x).from(at),
              result.vectors(x).from(at),
            ];
            if (mode === 'apply') applyHermitian(block, local, to, hopped);
            else {
              for (const i of range(12)) hopped.store(i, local.load(i).mul(weight).sub(hopped.load(i)));
              applyHermitian(block, hopped, to);
            }
          }
        });
      }),
  ),
);
