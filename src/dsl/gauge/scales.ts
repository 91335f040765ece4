/** The reference scales of the flow, from E at the flow times. */
import { RenormError } from '../../errors';
import { range } from '../../math/lists';
import { Observable } from './observable';

/** The value and the slope of the polynomial through the points, by Neville's scheme. */
function interpolate(
  xs: readonly number[],
  ys: readonly number[],
  x: number,
): { value: number; slope: number } {
  let level = ys.map((value) => ({ value, slope: 0 }));
  for (let n = 1; n < xs.length; n++)
    level = level.slice(1).map((right, i, _, left = level[i]) => {
      const [a, b, width] = [xs[i + n] - x, x - xs[i], xs[i + n] - xs[i]];
      return {
        value: (a * left.value + b * right.value) / width,
        slope: (a * left.slope + b * right.slope + right.value - left.value) / width,
      };
    });
  return level[0];
}

/** The first flow time at which t²E (for t0) or t d(t²E)/dt (for w0) rises through `level`, on a cubic through the nearest times. */
export function crossingTime(
  scale: 't0' | 'w0',
  times: readonly number[],
  energies: readonly Observable[],
  level: number,
): Observable {
  const means = energies.map(({ value }) => value);
  let largest = 0;
  for (const k of range(times.length - 1)) {
    const first = Math.max(0, Math.min(k - 1, times.length - 4));
    const near = <T>(values: readonly T[]): T[] => values.slice(first, first + 4);
    const curve = (values: readonly number[], t: number): number => {
      const { value, slope } = interpolate(
        near(times),
        near(times).map((time, i) => time ** 2 * values[i]),
        t,
      );
      return scale === 't0' ? value : t * slope;
    };
    let [low, high] = [times[k], times[k + 1]];
    largest = Math.max(largest, curve(near(means), high));
    if (curve(near(means), high) < level) continue;
    if (k === 0 && curve(near(means), low) > level)
      throw new RenormError(
        'invalid-input',
        `${scale} lies before the first flow time ${low}. Add earlier flow times.`,
      );
    for (let n = 0; n < 60; n++)
      if (curve(near(means), (low + high) / 2) < level) low = (low + high) / 2;
      else high = (low + high) / 2;
    // The root moves by the change of the curve over its slope.
    const h = 1e-4 * (times[k + 1] - times[k]);
    const slope = (curve(near(means), low + h) - curve(near(means), low - h)) / (2 * h);
    return Observable.derive(
      near(energies),
      (...values) => low - (curve(values, low) - curve(near(means), low)) / slope,
    );
  }
  throw new RenormError(
    'invalid-input',
    `${scale} needs ${scale === 't0' ? 't²E' : 't d(t²E)/dt'} to pass ${level} between two flow times, but it reaches only ${largest.toPrecision(3)}. Add later flow times, or take a larger lattice.`,
  );
}
