import { memoize, range } from './lists';

/** The nodes on [−1, 1] and the weights of the rule with `count` points. */
export const gaussLegendre = memoize((count: number) => {
  const roots = range(count).map((i) => {
    let [x, slope] = [-Math.cos((Math.PI * (i + 0.75)) / (count + 0.5)), 0];
    for (let step = 0; step < 6; step++) {
      let [below, value] = [1, x];
      for (let k = 2; k <= count; k++)
        [below, value] = [value, ((2 * k - 1) * x * value - (k - 1) * below) / k];
      slope = (count * (below - x * value)) / (1 - x * x);
      x -= value / slope;
    }
    return [x, 2 / ((1 - x * x) * slope ** 2)];
  });
  return { nodes: roots.map(([x]) => x), weights: roots.map(([, weight]) => weight) };
});
