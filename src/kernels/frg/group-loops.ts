/** Loops in momentum space, summed over groups of fine momenta: the cells of a grid, or patches. */
import type { LoopKind } from '../../ir/frg/pairs';
import { memoize } from '../../math/lists';
import {
  ComplexView,
  type Index,
  complexSum,
  f64,
  index,
  input,
  kernel,
  loop,
  output,
  scalar,
} from '../language';
import { entriesOf } from '../matrix-product';

/** Visits all `count` indices below n. */
export function forStates(
  n: number,
  count: number,
  body: (...states: Index[]) => void,
  outer: readonly Index[] = [],
): void {
  if (outer.length === count) body(...outer);
  else loop(0, n, (state) => forStates(n, count, body, [...outer, state]));
}

export const flatIndex = (n: number, states: readonly Index[]): Index =>
  states.reduce((total, state) => total.mul(n).add(state));

/**
 * loops[transfer][group][a, b, c, d] = factor · Σ± Σ weight · g_ac(k, ±) times g_bd(κ, ∓) for pp, or g_db(κ, ±) for ph,
 * over the members k of the group. The partner κ is `wrap[transfers[t] + offsets[member]]`, and g_ab starts at `planes[a n + b]`.
 */
export const groupLoopsKernel = memoize((kind: LoopKind, n: number, isReal: boolean) =>
  kernel(
    `group-loops-${kind}`,
    {
      greenRe: input(f64),
      greenIm: input(f64),
      planes: input(index),
      starts: input(index),
      members: input(index),
      offsets: input(index),
      weights: input(f64),
      transfers: input(index),
      wrap: input(index),
      loops: output(f64, { each: n ** 4 * (isReal ? 1 : 2) }),
      groups: scalar(index),
      factor: scalar(f64),
    },
    (
      { greenRe, greenIm, planes, starts, members, offsets, weights, transfers, wrap, loops, groups, factor },
      chunk,
    ) =>
      chunk.forEach((item) => {
        const [partners, group] = [wrap.from(transfers.load(item.div(groups))), item.rem(groups)];
        const g = (a: Index, b: Index): ComplexView =>
          new ComplexView(greenRe, greenIm).from(planes.load(a.mul(n).add(b)));
        forStates(n, 4, (a, b, c, d) => {
          const [ac, ca, db, bd] = [g(a, c), g(c, a), g(d, b), g(b, d)];
          const total = complexSum({ width: 1 }, f64, isReal);
          loop(starts.load(group), starts.load(group.add(1)), (member) => {
            const [k, partner] = [members.load(member), partners.load(offsets.load(member))];
            // g_ab(k, −iΛ) = conj g_ba(k, iΛ)
            const both = [
              [ac, db],
              [ca, bd],
            ]
              .slice(0, n === 1 ? 1 : 2)
              .map(([x, y]) => x.load(k).mul(kind === 'pp' ? y.load(partner).conj() : y.load(partner)));
            total.update((sum) =>
              sum.add(both[0].add((both[1] ?? both[0]).conj()).scale(weights.load(member))),
            );
          });
          entriesOf(loops, isReal).store(
            item.mul(n ** 4).add(flatIndex(n, [a, b, c, d])),
            total.get().scale(factor),
          );
        });
      }),
  ),
);
