/** The Fermi surface in the plane of the first two reciprocal vectors, and a form factor on it. */
import type { Pairs } from '../../ir/frg/pairs';
import { Mesh } from '../../ir/mesh';
import { type Complex, ZERO, abs, add, conj, mul, phaseOf, turn } from '../../math/complex';
import { eigensystem, eigenvalues } from '../../math/eigen';
import { minBy, range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { spinTurn } from '../../math/spin';
import { type Vec3, dot, plus, times } from '../../math/vec3';

export interface FermiPoint {
  readonly k: Vec3;
  readonly band: number;
}

const PLANE = new Mesh([120, 120, 1]);

/** Where a band changes sign between two neighbours of a fine mesh. `bloch` is T(k) − μ. */
export function fermiPoints(bloch: (k: Vec3) => Matrix): FermiPoint[] {
  const levels = range(PLANE.count).map((point) => eigenvalues(bloch(PLANE.momentum(point))));
  const steps: Vec3[] = [
    [1, 0, 0],
    [0, 1, 0],
  ];
  return levels.flatMap((here, point) =>
    steps.flatMap((step) => {
      const there = levels[PLANE.indexOf(plus(PLANE.point(point), step))];
      return range(here.length)
        .filter((band) => here[band] < 0 !== there[band] < 0)
        .map((band) => ({
          band,
          k: plus(
            PLANE.momentum(point),
            times(step, here[band] / (here[band] - there[band]) / PLANE.size[0]),
          ),
        }));
    }),
  );
}

/** The gap between each Fermi state and its time-reversed partner, real where it is largest. `gap` is one column over the pairs. */
export function gapOn(
  points: readonly FermiPoint[],
  bloch: (k: Vec3) => Matrix,
  { list, geometry }: Pairs,
  gap: Matrix,
): number[] {
  const [n, count] = [geometry.orbitals.length, geometry.orbitals.length / geometry.spins];
  const flip = spinTurn(geometry.spins, [0, Math.PI, 0]);
  const reversal = Matrix.of(n, n, (c, a) =>
    c % count === a % count ? flip.get(Math.floor(c / count), Math.floor(a / count)) : ZERO,
  );
  const values = points.map(({ k, band }): Complex => {
    // T is the transpose of the textbook matrix, so its eigenvector is the conjugate of the wave function.
    const conjugate = eigensystem(bloch(k)).vectors.select(range(n), [band]);
    const partner = reversal.times(conjugate);
    return list.reduce(
      (total, { from, to, cell }, m) =>
        add(
          total,
          mul(mul(gap.get(m, 0), turn(-dot(k, cell))), mul(conj(conjugate.get(from, 0)), partner.get(to, 0))),
        ),
      ZERO,
    );
  });
  const largest = minBy(values, (value) => -abs(value)) ?? ZERO;
  return values.map((value) => (abs(largest) > 0 ? mul(value, conj(phaseOf(largest))).re : 0));
}
