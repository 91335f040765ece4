import { type Vec3, type Mat3, combine } from './vec3';
import { range } from './lists';

const { sqrt } = Math;

/** Real spherical harmonics as polynomials, each of mean square 1 on the unit sphere, under Wannier90's names. */
const HARMONICS = {
  s: () => 1,
  px: ([x]) => sqrt(3) * x,
  py: ([, y]) => sqrt(3) * y,
  pz: ([, , z]) => sqrt(3) * z,
  dxy: ([x, y]) => sqrt(15) * x * y,
  dxz: ([x, , z]) => sqrt(15) * x * z,
  dyz: ([, y, z]) => sqrt(15) * y * z,
  'dx2-y2': ([x, y]) => sqrt(15 / 4) * (x * x - y * y),
  dz2: ([, , z]) => sqrt(5 / 4) * (3 * z * z - 1),
  fz3: ([, , z]) => sqrt(7 / 4) * z * (5 * z * z - 3),
  fxz2: ([x, , z]) => sqrt(21 / 8) * x * (5 * z * z - 1),
  fyz2: ([, y, z]) => sqrt(21 / 8) * y * (5 * z * z - 1),
  'fz(x2-y2)': ([x, y, z]) => sqrt(105 / 4) * z * (x * x - y * y),
  fxyz: ([x, y, z]) => sqrt(105) * x * y * z,
  'fx(x2-3y2)': ([x, y]) => sqrt(35 / 8) * x * (x * x - 3 * y * y),
  'fy(3x2-y2)': ([x, y]) => sqrt(35 / 8) * y * (3 * x * x - y * y),
} satisfies Record<string, (direction: Vec3) => number>;

export type Harmonic = keyof typeof HARMONICS;
export const HARMONIC_NAMES = Object.keys(HARMONICS) as Harmonic[];
export const isHarmonic = (name: string): name is Harmonic => Object.hasOwn(HARMONICS, name);

/** Four Gauss points in z times seven angles: exact on the sphere up to degree 6. */
const SPHERE = [-1, 1].flatMap((root) =>
  [-1, 1].flatMap((side) =>
    range(7).map((i) => {
      const z = side * sqrt(3 / 7 + ((root * 2) / 7) * sqrt(6 / 5));
      const [radius, angle] = [sqrt(1 - z * z), (2 * Math.PI * i) / 7];
      const direction: Vec3 = [radius * Math.cos(angle), radius * Math.sin(angle), z];
      return { direction, weight: (18 - root * sqrt(30)) / (36 * 14) };
    }),
  ),
);

/** ⟨to| S |from⟩ for an orthogonal S, which turns f(r) into f(S⁻¹r). */
export function harmonicOverlap(to: Harmonic, rotation: Mat3, from: Harmonic): number {
  const [left, right]: ((direction: Vec3) => number)[] = [HARMONICS[to], HARMONICS[from]];
  return SPHERE.reduce(
    (total, { direction, weight }) => total + weight * left(direction) * right(combine(direction, rotation)),
    0,
  );
}
