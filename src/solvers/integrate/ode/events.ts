/** The roots of an event's condition within one step. */
import type { OdePlan } from '../../../ir/integrate/equations';
import { range } from '../../../math/lists';
import { Bracket } from '../../../math/roots';

const SAMPLES = 8;

/** Fractions of the step in (0, 1]. Signs at its ends alone would miss pairs of roots, so it is sampled inside. */
export function crossings(
  g: (theta: number) => number,
  direction: OdePlan['events'][number]['direction'],
): number[] {
  const samples = range(SAMPLES + 1).map((k) => [k / SAMPLES, g(k / SAMPLES)]);
  // A parabola through three samples of one sign may dip through zero between them.
  const dips = range(SAMPLES - 1).flatMap((k) => {
    const [a, b, c] = [0, 1, 2].map((j) => samples[k + j][1]);
    const shift = (a - c) / (2 * (a - 2 * b + c));
    const theta = (k + 1 + shift) / SAMPLES;
    return Math.abs(shift) < 1 && b * (a - 2 * b + c) > 0 ? [[theta, g(theta)]] : [];
  });
  const all = [...samples, ...dips].sort((p, q) => p[0] - q[0]);
  return all.slice(1).flatMap(([high, after], k) => {
    const [low, before] = all[k];
    if (before === 0 || Math.sign(before) === Math.sign(after) || direction === Math.sign(before)) return [];
    const bracket = new Bracket(low, before, high, after);
    for (let i = 0; i < 100 && bracket.width > 1e-15; i++) bracket.update(g(bracket.guess));
    return [bracket.guess];
  });
}
