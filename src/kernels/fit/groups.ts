/** The kernels of a fit take a group of draws as one item. A group is a table with a row for each variable, and draws in lanes. */
import { range } from '../../math/lists';
import {
  Index,
  type IndexLike,
  type Int,
  type Real,
  type View,
  forLanes,
  i32,
  laneCount,
  log,
  loop,
  scalar,
  sinCos,
  variable,
} from '../language';
import { philox } from '../random';

export const GROUP = 128;
/** Registers of draws that are summed side by side, which hides the latency of the additions. */
const TILE = 8;

export type Table = (row: IndexLike) => View<'f64'>;

/** The table that starts at `start` in a buffer. */
export const tableAt =
  (buffer: View<'f64'>, start: IndexLike = 0): Table =>
  (row) =>
    buffer.from(Index.of(row).mul(GROUP).add(start));

export const forDraws = (body: (draw: Index) => void): void => forLanes(0, GROUP, body);

export function forTiles(body: (draws: readonly Index[]) => void): void {
  const width = laneCount();
  const tile = (at: Index): Index[] => range(TILE).map((i) => at.add(Index.ramp(width)).add(i * width));
  loop(0, GROUP, (at) => body(tile(at)), TILE * width);
}

/** For each register of a tile, `start` + Σ term(i) over i below `count`. */
export function tileSum(
  start: Real,
  count: IndexLike,
  term: (i: Index) => readonly Real[],
  step: number = 1,
): Real[] {
  const totals = range(TILE).map(() => variable(start.spread({ width: laneCount() })));
  loop(0, count, (i) => term(i).forEach((value, k) => totals[k].update((total) => total.add(value))), step);
  return totals.map((total) => total.get());
}

/** Σ term(draw) over the draws of a group. */
export function groupSum(zero: Real, term: (draw: Index) => Real): Real {
  const width = laneCount();
  const terms = (at: Index): Real[] => range(TILE).map((i) => term(at.add(Index.ramp(width)).add(i * width)));
  return tileSum(zero, GROUP, terms, TILE * width)
    .reduce((a, b) => a.add(b))
    .sumLanes();
}

/** weights[0] + Σ weights[1 + i] · table[i] over i below `count`. */
export const affine = (
  weights: View<'f64'>,
  table: Table,
  count: IndexLike,
  draws: readonly Index[],
): Real[] =>
  tileSum(weights.load(0), count, (i) => {
    const [weight, row] = [weights.load(i.add(1)), table(i)];
    return draws.map((draw) => row.load(draw).mul(weight));
  });

/** The place of each lane's draw in its block. */
export const numberOf = (group: Index, draw: Index): Int =>
  group.mul(GROUP).add(draw.lane(0)).toInt().add(Index.ramp(draw.width).toInt());

/** What tells the random numbers of one launch from those of any other. */
export const STREAM = {
  seedLow: scalar(i32),
  seedHigh: scalar(i32),
  stream: scalar(i32),
  block: scalar(i32),
} as const;

const PURPOSES = ['proposal', 'unseen', 'measurement'] as const;

/** Room after the last row of a table that takes random numbers: they come in fours, and a ball needs one for its radius. */
export const SPARE_ROWS = 6;

export const evenAbove = (count: Index): Index => count.add(count.rem(2));

/**
 * Numbers strictly between 0 and 1, of 32 random bits each, in the first `count` rows. It takes one draw at a time,
 * because the high half of a product is slow on lanes.
 */
export function fillUniforms(
  table: Table,
  count: Index,
  { seedLow, seedHigh, stream, block }: Record<keyof typeof STREAM, Int>,
  group: Index,
  purpose: (typeof PURPOSES)[number],
): void {
  const fill = (row: Index): void => {
    const [use, rows] = [row.add(PURPOSES.indexOf(purpose)).toInt(), tableAt(table(row))];
    loop(0, GROUP, (draw) =>
      philox([group.mul(GROUP).add(draw).toInt(), block, use, stream], [seedLow, seedHigh]).forEach(
        (word, i) =>
          rows(i).store(
            draw,
            word
              .to('f64')
              .mul(2 ** -32)
              .add(0.5 + 2 ** -33),
          ),
      ),
    );
  };
  loop(0, count, fill, 4);
}

/**
 * Turns pairs of uniform rows into standard normal ones, by Box and Muller's transform; the tails end at 6.8.
 * Radius and angle have a loop each, since the processor overlaps the turns of short loops.
 */
export function toNormals(table: Table, count: Index): void {
  const transform = (row: Index): void => {
    const [first, second] = [table(row), table(row.add(1))];
    forDraws((draw) => first.store(draw, log(first.load(draw)).mul(-2).sqrt()));
    forDraws((draw) => {
      const [radius, { sin, cos }] = [first.load(draw), sinCos(second.load(draw).mul(2 * Math.PI))];
      first.store(draw, radius.mul(cos));
      second.store(draw, radius.mul(sin));
    });
  };
  loop(0, count, transform, 2);
}
