/** Vectors and 3x3 matrices. Problems of lower dimension are padded, so that one code serves all. */
export type Vec3 = readonly [number, number, number];
/** Three rows. */
export type Mat3 = readonly [Vec3, Vec3, Vec3];

export const ORIGIN: Vec3 = [0, 0, 0];
export const IDENTITY: Mat3 = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
];

export const vec3 = (entry: (axis: number) => number): Vec3 => [entry(0), entry(1), entry(2)];
export const mat3 = (row: (axis: number) => Vec3): Mat3 => [row(0), row(1), row(2)];
export const pad = (values: ArrayLike<number>, fill: number = 0): Vec3 => vec3((i) => values[i] ?? fill);

export const plus = (a: Vec3, b: Vec3): Vec3 => [a[0] + b[0], a[1] + b[1], a[2] + b[2]];
export const minus = (a: Vec3, b: Vec3): Vec3 => [a[0] - b[0], a[1] - b[1], a[2] - b[2]];
// Adding 0 turns −0 into 0.
export const times = (a: Vec3, s: number): Vec3 => [a[0] * s + 0, a[1] * s + 0, a[2] * s + 0];
export const negate = (a: Vec3): Vec3 => times(a, -1);
export const rounded = (a: Vec3): Vec3 => vec3((i) => Math.round(a[i]) + 0);
export const dot = (a: Vec3, b: Vec3): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
export const norm = (a: Vec3): number => Math.sqrt(dot(a, a));
export const unit = (a: Vec3): Vec3 => times(a, 1 / norm(a));
export const isZero = (a: Vec3): boolean => a[0] === 0 && a[1] === 0 && a[2] === 0;
export const cross = (a: Vec3, b: Vec3): Vec3 => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];

/** Whether the first component beyond the tolerance is positive: true for exactly one of a and −a, unless both vanish. */
export const pointsForward = (a: Vec3, tolerance: number = 0): boolean =>
  (a.find((x) => Math.abs(x) > tolerance) ?? 0) > 0;

/** M v. */
export const apply = (m: Mat3, v: Vec3): Vec3 => [dot(m[0], v), dot(m[1], v), dot(m[2], v)];
/** Σ vᵢ rowᵢ. */
export const combine = (v: Vec3, rows: Mat3): Vec3 =>
  vec3((j) => v[0] * rows[0][j] + v[1] * rows[1][j] + v[2] * rows[2][j]);
export const transpose = (m: Mat3): Mat3 => mat3((i) => vec3((j) => m[j][i]));
export const compose = (a: Mat3, b: Mat3): Mat3 => mat3((i) => combine(a[i], b));
export const determinant = (m: Mat3): number => dot(m[0], cross(m[1], m[2]));
export const trace = (m: Mat3): number => m[0][0] + m[1][1] + m[2][2];

/** The inverse transpose: rows bᵢ with bᵢ·mⱼ = δᵢⱼ. */
export const dual = (m: Mat3): Mat3 =>
  mat3((i) => times(cross(m[(i + 1) % 3], m[(i + 2) % 3]), 1 / determinant(m)));

/** Components of a keyed integer vector stay below this in modulus. */
export const KEY_RANGE = 2 ** 16;

/** One number for an integer vector, as a key in maps. */
export const keyOf = (a: Vec3): number => (a[2] * 2 * KEY_RANGE + a[1]) * 2 * KEY_RANGE + a[0];
