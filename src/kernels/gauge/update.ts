/** A ← keep · A + gain · G, then moved = exp(step · A) U: a kick and a move of HMC, or a stage of the flow. */
import { type Index, type Real, f64, fence, output, scalar } from '../language';
import type { Traced } from '../language/kernel';
import { type Field, type Sites, storeComplex, storeReals } from './sites';
import { type Algebra, exponential, rowTimes } from './su3';

export const update = (lanes: number) =>
  ({
    algebra: output(f64, { each: 32 * lanes }),
    moved: output(f64, { each: 72 * lanes }),
    keep: scalar(f64),
    gain: scalar(f64),
    step: scalar(f64),
  }) as const;

export function advance(
  args: Traced<ReturnType<typeof update>> & { links: Field },
  x: Sites,
  mu: Index,
  generator: Algebra,
): void {
  const { keep, gain, step } = args;
  const stored = x.in(args.algebra, 32).from(mu.mul(8));
  const next = generator.map((g, a): Real => stored.load(a).mul(keep).add(g.mul(gain)));
  storeReals(stored, next);
  const rotationRow = exponential(next.map((value) => value.mul(step)));
  const moved = x.in(args.moved, 72).from(mu.mul(18));
  for (const row of [0, 1, 2]) {
    fence();
    storeComplex(moved.from(6 * row), rowTimes(rotationRow(row), x.entries(args.links, mu)));
  }
}
