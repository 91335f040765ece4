/**
 * The vertex on a grid is V[k1][k2][k3][a1][a2][a3][a4]. A channel's matrix at q has the index (k, a, b) of the
 * anchor's momentum and the pair's two states, and is stored as the left factor of `matrixProductKernel`.
 */
import { CHANNELS, type Channel } from '../../ir/model/model';
import { LEGS } from '../../ir/model/vertices';
import { memoize, range } from '../../math/lists';
import {
  Complex,
  type Index,
  complexSum,
  f64,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  variable,
} from '../language';
import { Panel, entriesOf } from '../matrix-product';
import { flatIndex, forStates } from './group-loops';

/** `differences[a · count + b]` is the momentum a − b. */
const MESH = {
  differences: input(index),
  count: scalar(index),
  stride: scalar(index),
  rows: scalar(index),
} as const;

/** matrix = V as the channel sees it at `momenta`, plus `carried` · previous. An item is a row; padded ones stay zero. */
export const gatherKernel = memoize((channel: Channel, n: number, isReal: boolean) =>
  kernel(
    `gather-${channel}`,
    {
      ...MESH,
      vertex: input(f64),
      previous: input(f64),
      momenta: input(index),
      matrix: output(f64, { each: 'rowSize' }),
      rowSize: scalar(index),
      carried: scalar(f64),
    },
    ({ differences, count, stride, rows, vertex, previous, momenta, matrix, carried }, chunk) =>
      chunk.forEach((item) => {
        const minus = (a: Index, b: Index): Index => differences.load(a.mul(count).add(b));
        const [q, row] = [momenta.load(item.div(rows)), item.rem(rows)];
        const [k, a, b] = [row.div(n * n), row.div(n).rem(n), row.rem(n)];
        const columns = count.mul(count.sub(k).min(1).max(0));
        loop(0, columns, (other) => {
          const triple =
            channel === 'P'
              ? [k, minus(q, k), other]
              : [k, minus(other, q), channel === 'C' ? other : minus(k, q)];
          const source = entriesOf(vertex, isReal).from(
            triple.reduce((total, each) => total.mul(count).add(each)).mul(n ** 4),
          );
          forStates(n, 2, (c, d) => {
            const at = item.mul(stride).add(flatIndex(n, [other, c, d]));
            const value = source.load(
              flatIndex(
                n,
                range(4).map((leg) => [a, b, c, d][LEGS[channel].indexOf(leg)]),
              ),
            );
            entriesOf(matrix, isReal).store(
              at,
              channel === 'D' ? value.add(entriesOf(previous, isReal).load(at).scale(carried)) : value,
            );
          });
        });
      }),
  ),
);

/** panels = loops · matrix, as the right factor of `matrixProductKernel`. The loops are [q][k][ab][cd], and an item is a panel. */
export const applyLoopsKernel = memoize((n: number, isReal: boolean) =>
  kernel(
    'apply-loops',
    {
      matrix: input(f64),
      loops: input(f64),
      panels: output(f64, { each: 'panelSize' }),
      panelSize: scalar(index),
      count: scalar(index),
      stride: scalar(index),
      rows: scalar(index),
    },
    ({ matrix, loops, panels, panelSize, count, stride, rows }, chunk) =>
      chunk.forEach((item) => {
        const panel = new Panel(isReal);
        const [q, column] = [item.mul(panel.width).div(stride), item.mul(panel.width).rem(stride)];
        const source = entriesOf(matrix, isReal).from(q.mul(rows).mul(stride).add(column));
        loop(0, count.mul(n * n), (row) => {
          const loopRow = entriesOf(loops, isReal).from(
            q
              .mul(count)
              .mul(n * n)
              .add(row)
              .mul(n * n),
          );
          const first = row.sub(row.rem(n * n));
          panel.groups.forEach((lanes, group) => {
            const total = complexSum(lanes, f64, isReal);
            loop(0, n * n, (pair) =>
              total.update((sum) =>
                sum.addProduct(loopRow.load(pair), source.load(first.add(pair).mul(stride).add(lanes))),
              ),
            );
            panel.row(panels.from(item.mul(panelSize)), row).store(group, total.get());
          });
        });
      }),
  ),
);

/**
 * V = the bare vertex + the channels that flow, unfolded from their irreducible momenta, and the largest |V|² of each
 * item (k1, k2). For each q, `slots` names the stored matrix and `signs` is −1 if it is to be conjugated; `images` and
 * `phases` are [pp, ph][q][row]. `bare` is [channel][q][a1..a4], and `extra`, if asked for, is laid out like V.
 */
export const assembleKernel = memoize(
  (n: number, isReal: boolean, flowing: readonly Channel[], hasExtra: boolean) =>
    kernel(
      'assemble-vertex',
      {
        ...MESH,
        channels: input(f64),
        slots: input(index),
        signs: input(f64),
        images: input(index),
        phases: input(f64),
        bare: input(f64),
        extra: input(f64),
        vertex: output(f64, { each: 'lineSize' }),
        peaks: output(f64),
        lineSize: scalar(index),
        stored: scalar(index),
      },
      (
        {
          differences,
          count,
          stride,
          rows,
          channels,
          slots,
          signs,
          images,
          phases,
          bare,
          extra,
          vertex,
          peaks,
          stored,
        },
        chunk,
      ) =>
        chunk.forEach((item) => {
          const minus = (a: Index, b: Index): Index => differences.load(a.mul(count).add(b));
          const [k1, k2] = [item.div(count), item.rem(count)];
          const total = minus(k1, differences.load(k2));
          const [peak, sum] = [variable(real(0)), variable(real(0))];
          loop(0, count, (k3) => {
            const places = { P: [total, k3], C: [minus(k3, k2), k3], D: [minus(k1, k3), minus(total, k3)] };
            forStates(n, 4, (...states) => {
              const at = item
                .mul(count)
                .add(k3)
                .mul(n ** 4)
                .add(flatIndex(n, states));
              const terms = CHANNELS.flatMap((channel, number): Complex[] => {
                const [q, anchor] = places[channel];
                const given = entriesOf(bare, isReal).load(
                  count
                    .mul(number)
                    .add(q)
                    .mul(n ** 4)
                    .add(flatIndex(n, states)),
                );
                if (!flowing.includes(channel)) return [given];
                const [a, b, c, d] = LEGS[channel].map((leg) => states[leg]);
                const table = count
                  .mul(channel === 'P' ? 0 : 1)
                  .add(q)
                  .mul(count)
                  .mul(n * n);
                const [row, column] = [flatIndex(n, [k1, a, b]), flatIndex(n, [anchor, c, d])].map((pair) =>
                  table.add(pair),
                );
                const entry = stored
                  .mul(number)
                  .add(slots.load(q))
                  .mul(rows)
                  .add(images.load(row))
                  .mul(stride)
                  .add(images.load(column));
                const phase = entriesOf(phases, isReal);
                const { re, im } = entriesOf(channels, isReal)
                  .load(entry)
                  .mul(phase.load(row))
                  .mul(phase.load(column).conj());
                return [given, new Complex(re, im.mul(signs.load(q)))];
              });
              const value = [...terms, ...(hasExtra ? [entriesOf(extra, isReal).load(at)] : [])].reduce(
                (x, y) => x.add(y),
              );
              entriesOf(vertex, isReal).store(at, value);
              peak.update((most) => most.max(value.norm()));
              sum.update((all) => all.add(value.norm()));
            });
          });
          peaks.store(item, peak.get().add(sum.get().sub(sum.get())));
        }),
    ),
);
