/** Small passes over the links and their momenta. An item is a block. */
import { memoize, range } from '../../math/lists';
import {
  Complex,
  type Int,
  f64,
  i32,
  index,
  input,
  int,
  kernel,
  loop,
  output,
  real,
  scalar,
  variable,
} from '../language';
import type { Traced } from '../language/kernel';
import { type Words, normalPair, philox, uniform } from '../random';
import { Sites, TABLES, storeReals } from './sites';
import { overlap, projected } from './su3';

/** The seed's two words, and the number of the trajectory or measurement. */
export const RANDOM = { seedLow: scalar(i32), seedHigh: scalar(i32), serial: scalar(i32) } as const;
const PURPOSES = ['momenta', 'acceptance', 'noise'] as const;

export const draw = (
  key: Traced<typeof RANDOM>,
  purpose: (typeof PURPOSES)[number],
  site: Int,
  part: Int,
): Words =>
  philox(
    [site, part.spread(site), key.serial.spread(site), int(PURPOSES.indexOf(purpose)).spread(site)],
    [key.seedLow, key.seedHigh],
  );

/** Standard normal components on the links that move. `numbers` holds the number of each site. */
export const momentaKernel = memoize((lanes: number) =>
  kernel(
    'gauge-momenta',
    { ...TABLES, ...RANDOM, numbers: input(i32), momenta: output(f64, { each: 32 * lanes }) },
    (args, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(args.hops, lanes, block);
        const site = args.numbers.vectors(x).load(block);
        loop(0, 16, (pair) => {
          const moves = x.moves(args.slices, pair.div(4));
          const values = normalPair(draw(args, 'momenta', site, pair.toInt()));
          storeReals(
            x.in(args.momenta, 32).from(pair.mul(2)),
            values.map((value) => value.mul(moves)),
          );
        });
      }),
  ),
);

export const acceptanceKernel = kernel(
  'gauge-acceptance',
  { ...RANDOM, threshold: output(f64) },
  (args, chunk) =>
    chunk.forEach((item) => {
      const [high, low] = draw(args, 'acceptance', item.toInt(), int(0));
      args.threshold.store(item, uniform(high, low));
    }),
);

export const projectionKernel = memoize((lanes: number) =>
  kernel(
    'gauge-projection',
    { ...TABLES, links: output(f64, { each: 72 * lanes }) },
    ({ hops, slices, links }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        loop(0, 4, (mu) => {
          const [link, isFixed] = [x.matrix(links, mu), x.moves(slices, mu).eq(0)];
          const kept = (z: Complex, i: number): Complex =>
            new Complex(z.re.unless(isFixed, link[i].re), z.im.unless(isFixed, link[i].im));
          x.storeMatrix(links, mu, projected(link).map(kept));
        });
      }),
  ),
);

/** At each site, the largest mean square of the entries of a difference of two links. */
export const distanceKernel = memoize((lanes: number) =>
  kernel(
    'gauge-distance',
    { hops: input(index), one: input(f64), other: input(f64), density: output(f64, { each: lanes }) },
    ({ hops, one, other, density }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        const largest = variable(real(0).spread(x));
        loop(0, 4, (mu) => {
          const [a, b] = [x.matrix(one, mu), x.matrix(other, mu)];
          const difference = range(9).map((i) => a[i].sub(b[i]));
          largest.update((most) => most.max(overlap(difference, difference).re.mul(1 / 9)));
        });
        x.in(density, 1).store(0, largest.get());
      }),
  ),
);
