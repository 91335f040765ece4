/** What the other two channels add to a channel at its own nodes. */
import {
  D,
  M,
  MIXTURES,
  NATIVE,
  P,
  type Parametrisation,
  type Side,
  entryOf,
  exchanged,
  reflectionOf,
} from '../../ir/impurity/channels';
import { memoize, range } from '../../math/lists';
import {
  type Index,
  type Real,
  type View,
  f32,
  f64,
  index,
  input,
  kernel,
  laneGroups,
  loop,
  output,
  real,
  scalar,
  scratch,
  variable,
  when,
} from '../language';

/** factor · γ_`of`, read at a site, perhaps with the outgoing legs exchanged. */
type Term = readonly [site: number, of: Parametrisation, factor: number, exchange?: 'exchanged'];

export interface Crossing {
  /** For each site: the channel whose node gives the legs, and the one in whose arguments they are read. */
  readonly sites: readonly (readonly [legs: Parametrisation, read: Parametrisation])[];
  readonly targets: readonly (readonly [channel: number, terms: readonly Term[]])[];
}

/**
 * D = 2Γ − Γ with the outgoing legs exchanged, and that exchange turns the legs of t into those of a. Moreover a at the legs of t
 * has the arguments of t at the legs of a, so M and D need three sites between them.
 */
// prettier-ignore
export const CROSSINGS: Record<'particleHole' | 'pairing', Crossing> = {
  particleHole: {
    sites: [['a', 't'], ['a', 'p'], ['t', 'p']],
    targets: [
      [M, [[0, 't', 1], [1, 'p', 1]]],
      [D, [[0, 'a', 2], [2, 'p', 2], [0, 't', -1, 'exchanged'], [1, 'p', -1, 'exchanged']]],
    ],
  },
  pairing: {
    sites: [['p', 'a'], ['p', 't']],
    targets: [[P, [[0, 'a', 1], [1, 't', 1]]]],
  },
};

/** The numbers in a record of `Ridges`. */
export const RUNS = 9;

/**
 * For each site of each point, `places` holds the offset of its record in `runs`, and those of its stencils in ν and ν′, each of `width`
 * nodes; then the same two for negative transfers. `weights` holds the weights of the two stencils. An item is one ν of one slab, and only
 * the nodes ν′ up to ν are points: the others are their mirror images.
 * With `fourSheets`, P is stored for negative transfers too.
 */
export const crossingKernel = memoize(
  (name: keyof typeof CROSSINGS, side: Side, width: number, fourSheets: boolean) => {
    const { sites, targets } = CROSSINGS[name];
    const block = 2 * side * side;
    const reads = sites.flatMap(([, read], site) => MIXTURES[read].map(([channel]) => ({ site, channel })));
    return kernel(
      'impurity-crossing',
      {
        k1: input(f64),
        rest: input(f64),
        places: input(index),
        weights: input(f32),
        runs: input(index),
        ridges: input(f64),
        target: output(f64, { each: 'stripe', planes: targets.length }),
        blocks: scratch(f64, reads.length * block),
        size: scalar(index),
        stripe: scalar(index),
        sheet: scalar(index),
        line: scalar(index),
      },
      ({ k1, rest, places, weights, runs, ridges, target, blocks, size, stripe, sheet, line }, chunk) => {
        const stride = size.mul(2 * side);
        const groups = laneGroups(2 * side);
        const parts = range(side).flatMap((row) => groups.map((group) => ({ row, group })));

        /** Leaves K1 + rest of one channel at one site in `out`. */
        const interpolate = (out: View<'f64'>, channel: number, record: Index): void => {
          const place = places.from(record.mul(1 + 4 * width));
          const own = weights.from(record.mul(2 * width));
          const run = runs.from(place.load(0));
          const weight = (i: Index | number): Real => own.load(i).to(f64);
          const sums = parts.map(({ group }) => variable(real(0).spread(group)));
          const add = (rowOf: (row: number) => View<'f64'>, factor: Real): void =>
            parts.forEach(({ row, group }, p) =>
              sums[p].update((sum) => sum.add(rowOf(row).load(group).mul(factor))),
            );
          const save = (): void =>
            parts.forEach(({ row, group }, p) => out.store(group.add(2 * side * row), sums[p].get()));

          const forRun = (part: number, visit: (node: Index, weight: Real) => void): void => {
            const [first, shares] = [run.load(3 * part), ridges.from(run.load(3 * part + 1))];
            loop(0, run.load(3 * part + 2), (k) => visit(first.add(k), shares.load(k)));
          };
          const addRest = (part: number, source: number, columns: View<'index'>): void => {
            const right = range(width).map((c) => [columns.load(width + c), weight(width + c)] as const);
            forRun(part, (row, share) =>
              loop(0, width, (b) => {
                const start = sheet.mul(source).add(row.mul(size).mul(stripe)).add(columns.load(b));
                const factor = share.mul(weight(b));
                for (const [offset, last] of right)
                  add((line) => rest.from(start.add(offset).add(stride.mul(line))), factor.mul(last));
              }),
            );
          };
          if (width > 0) {
            const isStored = channel === P && fourSheets;
            when(run.load(2).ne(0), () => {
              addRest(0, isStored ? 3 : channel, place.from(1 + 2 * width));
              if (isStored) return;
              save();
              const { sources, signs } = reflectionOf(side, channel);
              sources
                .map((source, i) => out.load(source).mul(signs[i]))
                .forEach((value, i) => out.store(i, value));
              parts.forEach(({ row, group }, p) => sums[p].set(out.load(group.add(2 * side * row))));
            });
            addRest(1, channel, place.from(1));
          }
          forRun(2, (node, share) =>
            add(
              (row) =>
                k1.from(
                  line
                    .mul(channel)
                    .add(node.mul(block))
                    .add(2 * side * row),
                ),
              share,
            ),
          );
          save();
        };

        /** The real or imaginary part of one component of a sum of terms. */
        const component = (terms: readonly Term[], flat: number, part: number): Real => {
          const values = terms.flatMap(([site, of, factor, exchange]) =>
            MIXTURES[of].map(([channel, share]) => {
              const read = reads.findIndex((other) => other.site === site && other.channel === channel);
              const entry = entryOf(of, exchange ? exchanged(flat) : flat);
              return blocks.load(read * block + 2 * entry + part).mul(factor * share);
            }),
          );
          return values.reduce((total, value) => total.add(value));
        };

        chunk.forEach((item) =>
          loop(0, item.rem(size).add(1), (j) => {
            const i = item.rem(size);
            const earlier = item
              .div(size)
              .mul(size)
              .mul(size.add(1))
              .add(i.mul(i.add(1)))
              .div(2);
            const record = earlier.add(j).mul(sites.length);
            reads.forEach(({ site, channel }, read) =>
              interpolate(blocks.from(read * block), channel, record.add(site)),
            );
            targets.forEach(([channel, terms], plane) => {
              const out = target.from(
                sheet
                  .mul(plane)
                  .add(item.mul(stripe))
                  .add(j.mul(2 * side)),
              );
              for (const flat of range(side * side)) {
                const entry = entryOf(NATIVE[channel], flat);
                const at = stride.mul(Math.floor(entry / side)).add(2 * (entry % side));
                for (const part of [0, 1]) out.store(at.add(part), component(terms, flat, part));
              }
            });
          }),
        );
      },
    );
  },
);
