/** Random models and readings for the tests of Zone. */
import fc from 'fast-check';
import { type ComplexArray, type Model, complex, lattice } from '../../src';
import { noise, seeds } from '.';

export type Random = () => number;

/** Runs a check on a few seeded supplies of numbers in (−1, 1). */
export const forRandom = (numRuns: number, check: (x: Random) => unknown) =>
  fc.assert(
    fc.asyncProperty(seeds, async (seed) => void (await check(noise(seed)))),
    { numRuns },
  );

export const flat = ({ re, im }: ComplexArray) => [...re.data, ...im.data];

export interface Hop {
  from: 'A' | 'B';
  to: 'A' | 'B';
  cell: [number, number];
  t: { re: number; im: number };
}

export const randomHops = (x: Random): Hop[] =>
  (
    [
      ['A', 'B', 0, 0],
      ['A', 'B', -1, 0],
      ['B', 'A', 0, 1],
      ['A', 'A', 0, 1],
      ['B', 'B', 1, 1],
    ] as const
  ).map(([from, to, i, j], n) => ({
    from,
    to,
    cell: [i, j],
    t: complex(n < 3 ? -0.8 + 0.3 * x() : 0.3 * x(), 0.3 * x()),
  }));

/** Two orbitals without any symmetry. `home` counts B in another cell, and `origin` moves everything. */
export function oblique(hops: Hop[], home = [0, 0], origin = [0, 0]): Model<2> {
  const moved = (site: string, axis: number) => (site === 'B' ? home[axis] : 0);
  const place = (site: string, position: number[]) =>
    position.map((x, axis) => x + origin[axis] + moved(site, axis)) as [number, number];
  return hops.reduce<Model<2>>(
    (model, { from, to, cell, t }) =>
      model.hop(
        {
          from,
          to,
          cell: cell.map((n, axis) => n + moved(from, axis) - moved(to, axis)) as [number, number],
        },
        t,
      ),
    lattice
      .custom({
        vectors: [
          [1, 0],
          [0.2, 1.1],
        ],
        sites: { A: place('A', [0, 0]), B: place('B', [0.3, 0.1]) },
      })
      .onsite('A', 0.4),
  );
}
