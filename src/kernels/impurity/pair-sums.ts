/** The quadrature behind every integral over two lines of a diagram. */
import { memoize, range } from '../../math/lists';
import {
  type Index,
  type Real,
  type View,
  f64,
  index,
  input,
  kernel,
  laneGroups,
  loop,
  output,
  real,
  variable,
} from '../language';

/** Σ weight · values[place + 0 .. length − 1] over the entries that `visit` names, as whole registers. */
function interpolated(
  values: View<'f64'>,
  length: number,
  visit: (add: (place: Index, weight: Real) => void) => void,
): Real[] {
  const groups = laneGroups(length);
  const sums = groups.map((group) => variable(real(0).spread(group)));
  visit((place, weight) =>
    groups.forEach((group, g) =>
      sums[g].update((sum) => sum.add(values.from(place).load(group).mul(weight))),
    ),
  );
  return sums.map((sum) => sum.get());
}

/**
 * sums[item][a][b] = Σ over the item's points of L_a · R_b, for real vectors that are interpolated at each point: L from `order`
 * neighbouring nodes, and R from any list of them. The weights of L include that of the point.
 */
export const pairSumKernel = memoize((leftLength: number, rightLength: number, order: number) =>
  kernel(
    'impurity-pair-sums',
    {
      left: input(f64),
      right: input(f64),
      points: input(index),
      leftPlaces: input(index),
      leftWeights: input(f64),
      entries: input(index),
      rightPlaces: input(index),
      rightWeights: input(f64),
      sums: output(f64, { each: leftLength * rightLength }),
    },
    ({ left, right, points, leftPlaces, leftWeights, entries, rightPlaces, rightWeights, sums }, chunk) =>
      chunk.forEach((item) => {
        const groups = laneGroups(rightLength);
        const totals = range(leftLength).map(() => groups.map((group) => variable(real(0).spread(group))));
        loop(points.load(item), points.load(item.add(1)), (point) => {
          const [first, weights] = [leftPlaces.load(point), leftWeights.from(point.mul(order))];
          const factors = interpolated(left, leftLength, (add) =>
            range(order).forEach((j) => add(first.add(j * leftLength), weights.load(j))),
          ).flatMap((part) => range(part.width).map((lane) => part.lane(lane)));
          const values = interpolated(right, rightLength, (add) =>
            loop(entries.load(point), entries.load(point.add(1)), (entry) =>
              add(rightPlaces.load(entry), rightWeights.load(entry)),
            ),
          );
          totals.forEach((row, a) =>
            row.forEach((total, g) => total.update((sum) => sum.add(values[g].mul(factors[a])))),
          );
        });
        const out = sums.from(item.mul(leftLength * rightLength));
        totals.forEach((row, a) =>
          row.forEach((total, g) => out.store(groups[g].add(a * rightLength), total.get())),
        );
      }),
  ),
);
