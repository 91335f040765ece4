/**
 * The action and the force of plaquettes alone. Each plaquette is multiplied out once, and the links that do not start
 * at its first corner get its transported TA, which takes half the arithmetic of staples. An item is a block.
 */
import { memoize, range } from '../../math/lists';
import {
  Complex,
  Index,
  type Real,
  f64,
  fence,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scratch,
  variable,
} from '../language';
import { LOOPS, weightsAt } from './force';
import { type Field, SIGNS, Sites, loadReals, storeComplex, storeReals } from './sites';
import { type Entries, type Matrix, ZERO, adjoint, held, rowOf, rowTimes, thirdRow } from './su3';
import { advance, update } from './update';

/** Each plane μ < ν holds 2 TA(plaquette): the three entries above the diagonal, and Im of the first two on it. */
export const CURLS = 6 * 8;

/** A large lattice streams from memory. So each turn of a loop prefetches one part, of `size` components, for the next block but one. */
function prefetchPart(x: Sites, field: Field, count: number, part: Index, size: number): void {
  const start = part.mul(size).add(2 * count);
  x.in(field, count).from(start).prefetch(size);
}

const planeOf = (mu: Index, nu: Index): Index => mu.mul(Index.of(5).sub(mu)).div(2).add(nu).sub(1);
const curlAt = (curls: Field, x: Sites, mu: Index, nu: Index): Field =>
  x.in(curls, CURLS).from(planeOf(mu, nu).mul(8));

const curlEntries =
  (curl: Field): Entries =>
  (row, column) => {
    const [i, j] = [row, column].map((n) => Index.of(n).known as number);
    if (i === j) return new Complex(real(0), i < 2 ? curl.load(6 + i) : curl.load(6).add(curl.load(7)).neg());
    const [re, im] = loadReals(curl.from(2 * (i + j - 1)), 2);
    return new Complex(i < j ? re : re.neg(), im);
  };

function forPlaquettes(
  sites: Sites,
  links: Field,
  visit: (plaquette: Matrix, mu: Index, nu: Index) => void,
): void {
  loop(0, 3, (mu) =>
    loop(mu.add(1), 4, (nu) =>
      sites.stepping(
        [
          [mu, 1],
          [nu, 1],
        ],
        (x) => {
          const path = [
            x.step(mu, 1).entries(links, nu),
            adjoint(x.step(nu, 1).entries(links, mu)),
            adjoint(x.entries(links, nu)),
          ];
          // Two rows of a product in SU(3) give the third.
          const [u, v] = [0, 1].map((row) =>
            path.reduce((w, link) => rowTimes(w, link), rowOf(x.entries(links, mu), row)),
          );
          visit([...u, ...v, ...thirdRow(u, v)], mu, nu);
        },
      ),
    ),
  );
}

const PLAQUETTES = { hops: input(index), links: input(f64) } as const;

/** Σ w Re tr(1 − P) over the plaquettes that start at each site. `weights` gives each of the four links its share. */
export const plaquetteActionKernel = memoize((lanes: number) =>
  kernel(
    'gauge-plaquette-action',
    { ...PLAQUETTES, weights: input(f64), density: output(f64, { each: lanes }) },
    ({ hops, links, weights, density }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        const total = variable(real(0).spread(x));
        forPlaquettes(x, links, (p, mu, nu) => {
          const deficit = real(3).sub(p[0].re.add(p[4].re).add(p[8].re));
          total.update((sum) => sum.add(deficit.mul(weightsAt(weights, x, mu, nu, 1).load(LOOPS.plaquette))));
        });
        x.in(density, 1).store(0, total.get().mul(4));
      }),
  ),
);

export const curlsKernel = memoize((lanes: number) =>
  kernel(
    'gauge-curls',
    { ...PLAQUETTES, curls: output(f64, { each: CURLS * lanes }) },
    ({ hops, links, curls }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        forPlaquettes(x, links, (p, mu, nu) => {
          const [curl, plane] = [curlAt(curls, x, mu, nu), planeOf(mu, nu)];
          prefetchPart(x, curls, CURLS, plane, 8);
          for (const y of [x, x.step(0, 1), x.step(1, 1)]) prefetchPart(y, links, 72, plane, 12);
          storeComplex(curl, [p[1].sub(p[3].conj()), p[2].sub(p[6].conj()), p[5].sub(p[7].conj())]);
          const [d0, d1, d2] = [p[0].im, p[4].im, p[8].im];
          const mean = d0
            .add(d1)
            .add(d2)
            .mul(2 / 3);
          storeReals(curl.from(6), [d0.add(d0).sub(mean), d1.add(d1).sub(mean)]);
        });
      }),
  ),
);

/** V X V† for a stored curl X, in the same form. */
function transported(curl: Field, v: Entries): Real[] {
  const [first, second] = [0, 1].map((i) => {
    fence();
    const row = rowTimes(rowOf(v, i), curlEntries(curl));
    return [0, 1, 2].reduce(
      (entries, k) => entries.map((z, n) => z.addConjugateProduct(held(v(i + n, k)), row[k])),
      range(3 - i).map(() => ZERO),
    );
  });
  return [...[first[1], first[2], second[1]].flatMap(({ re, im }) => [re, im]), first[0].im, second[0].im];
}

/** Adds U†ν(x − ν) Fμν(x − ν) Uν(x − ν) − Fμν(x) to `total`, each F = TA(plaquette) with its weight. */
function addPlane(
  { links, curls, weights }: Record<'links' | 'curls' | 'weights', Field>,
  total: Field,
  x: Sites,
  mu: Index,
  nu: Index,
): void {
  const [low, high, y] = [mu.min(nu), mu.max(nu), x.step(nu, -1)];
  const behind = transported(curlAt(curls, y, low, high), adjoint(y.stored(links, nu)));
  const here = curlAt(curls, x, low, high);
  const orientation = nu.sub(mu).max(-1).min(1).toInt().to(f64);
  const [forward, backward] = SIGNS.map((sign) =>
    weightsAt(weights, x, mu, nu, sign).load(LOOPS.plaquette).mul(orientation),
  );
  x.stepping([[nu, -1]], (start) =>
    behind.forEach((value, a) => {
      const rest = total.load(a).sub(here.load(a).mul(forward));
      total.store(a, rest.add(start.step(nu, -1).alignedReal(value).mul(backward)));
    }),
  );
}

/** The update with G = Z. */
export const plaquetteForceKernel = memoize((lanes: number) =>
  kernel(
    'gauge-plaquette-force',
    { ...PLAQUETTES, curls: input(f64), weights: input(f64), work: scratch(f64, 8), ...update(lanes) },
    (args, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(args.hops, lanes, block);
        const total = args.work.vectors(x);
        loop(0, 4, (mu) => {
          for (const a of range(8)) total.store(a, 0);
          loop(0, 3, (turn) => {
            const [nu, part] = [mu.add(turn).add(1).rem(4), mu.mul(3).add(turn)];
            for (const field of [args.links, args.moved]) prefetchPart(x, field, 72, part, 6);
            prefetchPart(x, args.curls, CURLS, part, 4);
            prefetchPart(x, args.algebra, 32, part, 3);
            prefetchPart(x.step(nu, -1), args.curls, CURLS, planeOf(mu.min(nu), mu.max(nu)), 8);
            prefetchPart(x.step(nu, -1), args.links, 72, nu.mul(3).add(turn), 6);
            addPlane(args, total, x, mu, nu);
          });
          const [re01, im01, re02, im02, re12, im12, d0, d1] = loadReals(total, 8);
          const [third, eighth] = [d0.sub(d1).mul(0.5), d0.add(d1).mul(Math.sqrt(3) / 2)];
          advance(args, x, mu, [im01, re01, third, im02, re02, im12, re12, eighth]);
        });
      }),
  ),
);
