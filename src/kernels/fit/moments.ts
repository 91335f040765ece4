import {
  Index,
  type Real,
  f64,
  i32,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  scratch,
  when,
} from '../language';
import { GROUP, forDraws, groupSum, numberOf, tableAt } from './groups';

/** For each group, the moments of the first `rows` rows over those of its draws that lie below `count`, as `Moments` lays them out. */
export const groupMoments = kernel(
  'fit-moments',
  {
    tables: input(f64),
    tableSize: scalar(index),
    rows: scalar(index),
    count: scalar(i32),
    moments: output(f64, { each: 'momentSize' }),
    momentSize: scalar(index),
    work: scratch(f64, 'tableSize'),
  },
  ({ tables, tableSize, rows, count, moments, momentSize, work }, chunk) =>
    chunk.forEach((group) =>
      when(group.mul(GROUP).lt(Index.of(count)), () => {
        const [table, centred, out] = [
          tableAt(tables, group.mul(tableSize)),
          tableAt(work),
          moments.from(group.mul(momentSize)),
        ];
        const present = Index.of(count).sub(group.mul(GROUP)).min(GROUP).toInt().to(f64);
        const masked = (value: Real, draw: Index): Real => value.unless(numberOf(group, draw).ge(count), 0);
        loop(0, rows, (i) => {
          const mean = groupSum(real(0), (draw) => masked(table(i).load(draw), draw)).div(present);
          out.store(i, mean);
          forDraws((draw) => centred(i).store(draw, masked(table(i).load(draw).sub(mean), draw)));
          const products = out.from(rows.add(i.mul(i.add(1)).div(2)));
          loop(0, i.add(1), (j) => {
            const [a, b] = [centred(i), centred(j)];
            products.store(
              j,
              groupSum(real(0), (draw) => a.load(draw).mul(b.load(draw))),
            );
          });
        });
      }),
    ),
);
