import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { Anderson } from '../../src/math/anderson';
import { applied, tabulate } from '../../src/math/real-matrix';
import { expectNear, noise, seeds } from '../support';

type Step = (x: Float64Array) => Float64Array;

function iterate(mixer: Anderson, map: Step, start: Float64Array, steps: number) {
  let x = start;
  for (let i = 0; i < steps; i++) x = mixer.next(x, map(x));
  return x;
}

const coupledCosines: Step = (x) =>
  x.map((_, i) => Math.cos(x[(i + 1) % x.length]) + 0.1 * i * Math.sin(x[i]));

describe('Anderson mixing', () => {
  it('solves a linear problem of size n in n + 1 steps and a few for rounding, even where iteration diverges', () =>
    fc.assert(
      fc.property(seeds, fc.integer({ min: 1, max: 5 }), (seed, n) => {
        const random = noise(seed);
        const matrix = tabulate(n, n, (i, j) => (i === j ? -3 : 0) + 0.5 * random());
        const solution = Float64Array.from({ length: n }, random);
        const map: Step = (x) =>
          Float64Array.from(
            applied(matrix, [...x.map((v, i) => v - solution[i])]),
            (v, i) => v + solution[i],
          );
        const mixer = new Anderson(n, { damping: 0.5, memory: n });
        expectNear(iterate(mixer, map, new Float64Array(n), n + 3), solution, 1e-9);
      }),
    ));

  it('finds the root of x = cos x with more memory than unknowns, and stays there', () => {
    for (const steps of [9, 60]) {
      const mixer = new Anderson(1, { damping: 0.5, memory: 8 });
      const x = iterate(mixer, (y) => y.map(Math.cos), Float64Array.of(0), steps);
      expectNear(x, [0.7390851332151607], 1e-14);
    }
  });

  it('takes a damped step without memory, and after a reset', () => {
    const [plain, mixer] = [0, 4].map((memory) => new Anderson(3, { damping: 0.25, memory }));
    for (const each of [plain, mixer]) iterate(each, coupledCosines, new Float64Array(3), 3);
    mixer.reset();
    for (const each of [plain, mixer])
      expect([...each.next(Float64Array.of(0, 4, 8), Float64Array.of(4, 4, 0))]).toEqual([1, 4, 6]);
  });

  it.each([0, 1, 2, 6])('goes on bit for bit from a snapshot after %i steps', (steps) => {
    const [first, second] = [0, 1].map(() => new Anderson(6, { damping: 0.7, memory: 3 }));
    const x = iterate(first, coupledCosines, new Float64Array(6), steps);
    const state = first.snapshot();
    const expected = iterate(first, coupledCosines, x, 4);
    expect(second.restore(state)).toBe(true);
    expect(iterate(second, coupledCosines, x, 4)).toEqual(expected);
  });

  it('refuses a state that does not fit', () => {
    const mixer = new Anderson(2, { damping: 1, memory: 1 });
    const zeros = (n: number) => new Float64Array(n);
    for (const [residuals, points] of [
      [zeros(3), zeros(3)],
      [zeros(2), zeros(4)],
      [zeros(6), zeros(6)],
      [zeros(2), Float64Array.of(0, NaN)],
    ])
      expect(mixer.restore({ residuals, points })).toBe(false);
  });
});
