/** How many points each rule needs, by which one is chosen. */
import { connectedParts, mod, product, range } from '../../math/lists';
import { type Mat3, type Vec3, vec3 } from '../../math/vec3';
import type { Bloch } from './bloch';

export interface Setting {
  readonly bloch: Bloch;
  readonly actions: readonly Mat3[];
  /** The relative accuracy that is aimed at. */
  readonly precision: number;
}

/** Axes that the group mixes need one size. Even a flat direction is refined, since only H is known to be flat in it. */
function speedsOf({ bloch, actions }: Setting): Vec3 {
  const classes = connectedParts(3, (i, j) =>
    actions.some((action) => action[i][j] !== 0 || action[j][i] !== 0),
  );
  const least = Math.max(...bloch.speeds) / 10 || bloch.spread;
  return vec3((i) =>
    Math.max(least, ...(classes.find((axes) => axes.includes(i)) as number[]).map((j) => bloch.speeds[j])),
  );
}

/**
 * Ever finer meshes. An integrand that is analytic for energies within `strip` of the real axis has an error
 * of about exp(−N strip/speed), so that each step gains a digit or more, and the third mesh should just do.
 * With a strip of 0 the error falls as a power, and the sizes are even. They take turns modulo 3, since around a Dirac
 * point meshes of one remainder look alike, and would agree on a wrong value.
 */
export function* meshSizes(setting: Setting, strip: number): Generator<Vec3, never> {
  const { dimension } = setting.bloch;
  const speeds = speedsOf(setting);
  const fastest = Math.max(...speeds.slice(0, dimension));
  const rate = strip / fastest;
  const digits = Math.log(Math.min(1, 3 * rate ** ((dimension - 1) / 2)) / setting.precision);
  let size: Vec3 = [0, 0, 0];
  let n =
    strip > 0 ? Math.max(6, Math.max(1.5, digits - 2 * Math.LN10) / rate) : [512, 64, 12][dimension - 1];
  for (let step = 0; ; step++) {
    const last = size;
    size = vec3((i) => {
      if (i >= dimension) return 1;
      const least = Math.max(last[i] + 2, Math.ceil((n * speeds[i]) / fastest));
      return strip > 0 ? least : least + mod(2 * step - least, 6);
    });
    yield size;
    n = strip > 0 ? Math.max(n + Math.LN10 / rate, 1.25 * n) : 1.5 * n;
  }
}

export const meshPoints = ({ actions }: Setting, size: Vec3): number => product(size) / actions.length;

/** The three meshes that an error estimate takes. */
export function equispacedPoints(setting: Setting, strip: number): number {
  const sizes = meshSizes(setting, strip);
  return range(3).reduce((total) => total + meshPoints(setting, sizes.next().value), 0);
}

/** For one frequency. The panels of each level grow with the logarithm of the strip; the constants are measured on SrVO3. */
export function iteratedPoints(setting: Setting, strip: number): number {
  const { bloch, actions, precision } = setting;
  const { dimension, states, speeds } = bloch;
  const panels = 1 + 1.3 * Math.sqrt(states) * Math.log2(1 + Math.max(...speeds) / strip);
  const perLevel = 15 * panels * Math.sqrt(Math.max(1, -Math.log10(precision) / 4));
  return perLevel ** dimension * Math.max(1, [2, 8, 48][dimension - 1] / actions.length) ** 0.8;
}
