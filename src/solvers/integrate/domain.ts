/** Limits that depend on outer variables, the map from the unit cube, and symmetries. */
import type * as t from 'io-ts';
import { RenormError } from '../../errors';
import { decode, orThrow } from '../../ir/codec';
import { type Dependent, type Level, LimitCodec, type Symmetry } from '../../ir/integrate/integral';
import { product, range } from '../../math/lists';
import { halton, primes, randomBits } from '../../math/point-sets';
import { type Sampler, norm, sampleAt, weigh } from './estimate';
import { callbackError, showPoint } from './integrand';

/** The value of an option of variable k at the outer coordinates of x. */
export function resolve<T>(
  option: Dependent<T>,
  codec: t.Type<T>,
  x: Float64Array,
  k: number,
  parameter: unknown,
): T {
  if (typeof option !== 'function') return option;
  const place = (): string => `the outer variables [${x.subarray(0, k).join(', ')}]`;
  let value: T;
  try {
    value = (option as (outer: Float64Array, parameter: unknown) => T)(x.subarray(0, k), parameter);
  } catch (cause) {
    throw callbackError(`A limit or option of variable ${k}`, place(), cause);
  }
  return codec.is(value)
    ? value
    : orThrow(decode(codec, value, `For a limit or option of variable ${k} at ${place()}`));
}

export const limitsAt = (level: Level, x: Float64Array, k: number, parameter: unknown): [number, number] => [
  resolve(level.lower, LimitCodec, x, k, parameter),
  resolve(level.upper, LimitCodec, x, k, parameter),
];

/** Maps a point of the unit cube into the domain, and returns the signed Jacobian. Infinite ranges take the scale 1. */
export function fromCube(
  levels: readonly Level[],
  u: ArrayLike<number>,
  at: number,
  x: Float64Array,
  parameter: unknown,
): number {
  let jacobian = 1;
  for (let k = 0; k < levels.length; k++) {
    const a = resolve(levels[k].lower, LimitCodec, x, k, parameter);
    const b = resolve(levels[k].upper, LimitCodec, x, k, parameter);
    const s = u[at + k];
    const up = b === Infinity || a === Infinity;
    const down = a === -Infinity || b === -Infinity;
    if (up || down) {
      x[k] =
        (Number.isFinite(a) ? a : Number.isFinite(b) ? b : 0) +
        (up ? s / (1 - s) : 0) -
        (down ? (1 - s) / s : 0);
      jacobian *= a === b ? 0 : (a < b ? 1 : -1) * ((up ? (1 - s) ** -2 : 0) + (down ? s ** -2 : 0));
    } else {
      x[k] = a + s * (b - a);
      jacobian *= b - a;
    }
  }
  return jacobian;
}

/** The integrand over the unit cube, times the Jacobian; in log mode, plus its logarithm. */
export function onUnitCube(
  sampler: Sampler,
  levels: readonly Level[],
  parameter: unknown,
  log: boolean = false,
): Sampler {
  const d = levels.length;
  if (levels.every(({ lower, upper }) => lower === 0 && upper === 1)) return sampler;
  const x = new Float64Array(d);
  let [points, jacobians] = [new Float64Array(0), new Float64Array(0)];
  const sample: Sampler['sample'] = (u, count, out) => {
    if (jacobians.length < count)
      [points, jacobians] = [new Float64Array(count * d), new Float64Array(count)];
    for (let i = 0; i < count; i++) {
      jacobians[i] = fromCube(levels, u, i * d, x, parameter);
      for (let k = 0; k < d; k++) points[i * d + k] = x[k];
      if (log && jacobians[i] < 0)
        throw new RenormError(
          'invalid-input',
          'Reversed limits make the integral negative, so it has no logarithm. Swap them.',
        );
    }
    sampler.sample(points, count, out);
    for (let i = 0; i < count; i++)
      if (log) out[i] += Math.log(jacobians[i]);
      else weigh(sampler, out, i, jacobians[i]);
  };
  return { width: sampler.width, stride: sampler.stride, sample };
}

const SPOT_CHECKS = 16;

/** A mirror of one variable, or else an exchange of two, under which the integrand takes the sign. */
interface Operation {
  readonly name: string;
  readonly sign: number;
  readonly mirrored: number;
  readonly swapped: readonly number[];
  readonly map: (x: Float64Array) => Float64Array;
}

/** Throws unless the integrand and the domain have the symmetries at some scattered points. */
export function checkSymmetry(
  sampler: Sampler,
  levels: readonly Level[],
  { even = [], odd = [], exchange = [] }: Symmetry,
  parameter: unknown,
): void {
  const mirror = (k: number, sign: number, name: string): Operation => ({
    name: `${name} in variable ${k}`,
    sign,
    mirrored: k,
    map: (x: Float64Array) => x.with(k, -x[k]),
    swapped: [],
  });
  const operations = [
    ...even.map((k) => mirror(k, 1, 'even')),
    ...odd.map((k) => mirror(k, -1, 'odd')),
    ...exchange.flatMap(([j, ...others]) =>
      others.map((k) => ({
        name: `symmetric in variables ${j} and ${k}`,
        sign: 1,
        mirrored: -1,
        map: (x: Float64Array) => x.with(j, x[k]).with(k, x[j]),
        swapped: [j, k],
      })),
    ),
  ];
  const next = halton(primes(levels.length), randomBits(1));
  const points = range(SPOT_CHECKS).map(() => {
    const [u, x] = [new Float64Array(levels.length), new Float64Array(levels.length)];
    next(u, 0);
    fromCube(levels, u, 0, x, parameter);
    return x;
  });
  const valuesAt = (x: Float64Array): Float64Array => sampleAt(sampler, x, 1);
  const values = points.map(valuesAt);
  const typical = values.map((y) => norm(y) || 0).sort((a, b) => a - b)[SPOT_CHECKS / 2];
  const same = (a: number, b: number): boolean => a === b || Math.abs(a / b - 1) <= 1e-10;
  for (const { name, sign, mirrored, swapped, map } of operations)
    points.forEach((x, i) => {
      const image = map(x);
      const limits = (at: Float64Array, k: number): number[] => limitsAt(levels[k], at, k, parameter);
      const agree = (a: number[], b: number[]): boolean => same(a[0], b[0]) && same(a[1], b[1]);
      const kept =
        levels.every((_, k) => agree(limits(x, k), limits(image, k))) &&
        (mirrored < 0
          ? agree(limits(x, swapped[0]), limits(x, swapped[1]))
          : same(limits(x, mirrored)[0], -limits(x, mirrored)[1]));
      if (!kept)
        throw new RenormError(
          'broken-symmetry',
          `The integral is declared ${name}, but its limits are not. Change them, or drop the symmetry.`,
        );
      const other = valuesAt(image);
      if (norm(other.map((y, c) => y - sign * values[i][c])) > 1e-9 * (norm(values[i]) + typical))
        throw new RenormError(
          'broken-symmetry',
          `The integrand is declared ${name}, but is ${showPoint(values[i])} at x = ${showPoint(x)} and ${showPoint(other)} at x = ${showPoint(image)}. Correct it, or drop the symmetry.`,
        );
    });
}

/** The part of the domain from which the rest follows, and how many such parts there are. */
export function reduceDomain(
  levels: readonly Level[],
  { even = [], odd = [], exchange = [] }: Symmetry,
): { levels: Level[]; copies: number } {
  const declared = [...even, ...odd];
  const halved = new Set([
    ...declared,
    ...exchange.filter((group) => group.some((k) => declared.includes(k))).flat(),
  ]);
  const reduced = levels.map((level, k): Level => {
    const outer = exchange.find((group) => group.includes(k))?.filter((j) => j < k) ?? [];
    const previous = Math.max(...outer);
    return {
      ...level,
      lower: halved.has(k) ? 0 : level.lower,
      upper: outer.length > 0 ? (x) => x[previous] : level.upper,
    };
  });
  return {
    levels: reduced,
    copies: 2 ** halved.size * product(exchange.flatMap((group) => group.map((_, i) => i + 1))),
  };
}
