/** Staples, and what is made of them where there are rectangles: the action, the force and the flow. An item is a block. */
import { memoize } from '../../math/lists';
import { type Index, f64, index, input, kernel, loop, output, real, scratch, variable } from '../language';
import type { Traced } from '../language/kernel';
import { type Field, SIGNS, type Sign, Sites, forRows, loadComplex, loadReals, storeComplex } from './sites';
import {
  type Algebra,
  type Colour,
  type Entries,
  type Matrix,
  ZEROS,
  adjoint,
  algebraOf,
  dagger,
  loaded,
  matrixOf,
  overlap,
  rowOf,
  rowTimes,
  scaled,
  times,
} from './su3';
import { advance, update } from './update';

/** The loops on one side of a link: a plaquette, the rectangles that extend it outwards, back and ahead, and the wound plaquette. */
export const LOOPS = { plaquette: 0, outwards: 1, back: 2, ahead: 3, wound: 4 } as const;
/** A link μ has six sides, ±ν for ν = μ + 1, μ + 2, μ + 3 modulo 4. */
export const SIDES = 24;
/** The table of weights is [slice][side][loop]. */
export const WEIGHTS_ROW = 5 * SIDES;

const sideOf = (mu: Index, nu: Index, sign: Sign): Index =>
  mu
    .mul(6)
    .add(nu.sub(mu).add(3).rem(4).mul(2))
    .add(sign > 0 ? 0 : 1);

/** The weights of the loops on one side of the link μ. */
export const weightsAt = (weights: Field, x: Sites, mu: Index, nu: Index, sign: Sign): Field =>
  x.rowOf(weights, WEIGHTS_ROW).from(sideOf(mu, nu, sign).mul(5));

function forSides(x: Sites, mu: Index, visit: (x: Sites, nu: Index, sign: Sign) => void): void {
  loop(1, 4, (turn) => {
    const nu = mu.add(turn).rem(4);
    for (const sign of SIGNS)
      x.stepping(
        [
          [mu, 1],
          [nu, sign],
        ],
        (y) => visit(y, nu, sign),
      );
  });
}

/** The three links of the path from x to x + μ by way of ±ν. */
const detour = (links: Field, x: Sites, mu: Index, nu: Index, sign: Sign): Entries[] => [
  x.toward(links, nu, sign),
  x.step(nu, sign).entries(links, mu),
  adjoint(x.step(mu, 1).toward(links, nu, sign)),
];

/** The plaquette staples of all sides, which rectangles are built from. */
export const staplesKernel = memoize((lanes: number) =>
  kernel(
    'gauge-staples',
    { hops: input(index), links: input(f64), staples: output(f64, { each: 18 * SIDES * lanes }) },
    ({ hops, links, staples }, chunk) =>
      chunk.forEach((block) =>
        loop(0, 4, (mu) =>
          forSides(new Sites(hops, lanes, block), mu, (x, nu, sign) => {
            const [out, across, home] = detour(links, x, mu, nu, sign);
            forRows(x.in(staples, 18 * SIDES).from(sideOf(mu, nu, sign).mul(18)), (row) =>
              rowTimes(rowTimes(rowOf(out, row), across), home),
            );
          }),
        ),
      ),
  ),
);

const STAPLES = {
  hops: input(index),
  links: input(f64),
  staples: input(f64),
  weights: input(f64),
  work: scratch(f64, 18),
} as const;

/** The weighted paths from x to x + μ that close the link to a loop, for 2 or 3 shapes of loop. */
function stapleSum(
  { links, staples, weights, work }: Traced<typeof STAPLES>,
  sites: Sites,
  mu: Index,
  shapes: number,
): Matrix {
  const total = work.vectors(sites);
  storeComplex(total, ZEROS);
  forSides(sites, mu, (x, nu, sign) => {
    const side = sideOf(mu, nu, sign);
    const factors = weightsAt(weights, x, mu, nu, sign);
    const weighted = (v: Colour, name: keyof typeof LOOPS): Colour => scaled(v, factors.load(LOOPS[name]));
    const [out, across, home] = detour(links, x, mu, nu, sign);
    const outwards = x.step(nu, sign).entries(staples, side, SIDES);
    const back = x.toward(staples, nu, sign, sideOf(nu, mu, -1), SIDES);
    const ahead = adjoint(x.step(mu, 1).toward(staples, nu, sign, sideOf(nu, mu, 1), SIDES));
    const staple = x.entries(staples, side, SIDES);
    forRows(total, (row, old) => {
      const corner = rowTimes(rowOf(out, row), across);
      const outer = rowTimes(weighted(rowOf(out, row), 'outwards'), outwards, weighted(corner, 'plaquette'));
      const three = rowTimes(rowTimes(weighted(rowOf(back, row), 'back'), across, outer), home, old());
      const four = rowTimes(weighted(corner, 'ahead'), ahead, three);
      if (shapes === 2) return four;
      return rowTimes(
        rowTimes(weighted(rowOf(staple, row), 'wound'), adjoint(x.entries(links, mu))),
        staple,
        four,
      );
    });
  });
  return loadComplex(total, 9);
}

/** Σ w Re tr(1 − loop) over the loops through the four links of each site. */
export const actionKernel = memoize((lanes: number, shapes: number) =>
  kernel(`gauge-action-${shapes}`, { ...STAPLES, density: output(f64, { each: lanes }) }, (args, chunk) =>
    chunk.forEach((block) => {
      const x = new Sites(args.hops, lanes, block);
      const total = variable(real(0).spread(x));
      loop(0, WEIGHTS_ROW, (i) =>
        total.update((sum) => sum.add(x.rowOf(args.weights, WEIGHTS_ROW).load(i).mul(3))),
      );
      loop(0, 4, (mu) => {
        const { re } = overlap(stapleSum(args, x, mu, shapes), x.matrix(args.links, mu));
        total.update((sum) => sum.sub(re));
      });
      x.in(args.density, 1).store(0, total.get());
    }),
  ),
);

/** The update with G = Z = −TA(U staples†). */
export const forceKernel = memoize((lanes: number, shapes: number) =>
  kernel(`gauge-force-${shapes}`, { ...STAPLES, ...update(lanes) }, (args, chunk) =>
    chunk.forEach((block) => {
      const x = new Sites(args.hops, lanes, block);
      loop(0, 4, (mu) =>
        advance(
          args,
          x,
          mu,
          algebraOf(times(stapleSum(args, x, mu, shapes), dagger(x.matrix(args.links, mu)))),
        ),
      );
    }),
  ),
);

/** The update with G = (1 + ∇*μ ∇μ / 12) Z. */
export const zeuthenKernel = memoize((lanes: number) =>
  kernel(
    'gauge-zeuthen',
    { hops: input(index), links: input(f64), force: input(f64), ...update(lanes) },
    (args, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(args.hops, lanes, block);
        loop(0, 4, (mu) => {
          const forceAt = (y: Sites): Algebra => loadReals(y.in(args.force, 32).from(mu.mul(8)), 8);
          const [ahead, behind] = SIGNS.map((sign) => {
            const [y, link] = [x.step(mu, sign), loaded(x.toward(args.links, mu, sign))];
            return algebraOf(times(times(link, y.aligned(matrixOf(forceAt(y)))), dagger(link)));
          });
          advance(
            args,
            x,
            mu,
            forceAt(x).map((z, a) => z.mul(5 / 6).add(ahead[a].add(behind[a]).mul(1 / 12))),
          );
        });
      }),
  ),
);
