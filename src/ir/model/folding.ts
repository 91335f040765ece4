/** How the cells of a lattice fall into those of a supercell. */
import { minBy, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import type { Geometry } from './geometry';
import type { Lattice } from './model';

/** The rows of a supercell's matrix, with the identity on the directions that they leave out. */
export const paddedMatrix = (rows: readonly (readonly number[])[]): Mat3 =>
  v.mat3((i) => (rows[i] ? v.pad(rows[i]) : v.IDENTITY[i]));

export class Folding {
  /** The old cells within the new cell 0. The first is the origin. */
  readonly copies: readonly Vec3[];
  private readonly inverse: Mat3;
  private readonly numbers: Map<number, number>;

  /** Row i of the matrix gives the new vector i in terms of the old ones. */
  constructor(readonly matrix: Mat3) {
    this.inverse = v.dual(matrix);
    const copies = new Map([[v.keyOf(v.ORIGIN), v.ORIGIN]]);
    for (const copy of copies.values())
      for (const step of v.IDENTITY) {
        const next = this.inside(v.plus(copy, step));
        copies.set(v.keyOf(next), next);
      }
    this.copies = [...copies.values()];
    this.numbers = new Map(this.copies.map((cell, i) => [v.keyOf(cell), i]));
  }

  private inside(cell: Vec3): Vec3 {
    return v.minus(cell, this.unfolded(this.homeOf(cell)));
  }

  /** The new cell that holds an old one. */
  homeOf(cell: Vec3): Vec3 {
    const fractions = v.apply(this.inverse, cell);
    return v.vec3((i) => Math.floor(fractions[i] + 1e-9) + 0);
  }

  copyOf(cell: Vec3): number {
    return this.numbers.get(v.keyOf(this.inside(cell))) as number;
  }

  /** A new cell as a translation of the old lattice. */
  unfolded(home: Vec3): Vec3 {
    return v.combine(home, this.matrix);
  }

  /** Whether a wave, in fractions of the old reciprocal vectors, repeats with the new cell. */
  holds(q: Vec3): boolean {
    return isWhole(v.apply(this.matrix, q));
  }

  /** The copies of a site 'A' are 'A_0', 'A_1' and so on. */
  enlarged(lattice: Lattice): Lattice {
    const size = lattice.vectors.length;
    const basis = v.mat3((i) => v.pad(lattice.vectors[i] ?? []));
    return {
      periodic: lattice.periodic,
      vectors: range(size).map((i) => v.combine(this.matrix[i], basis).slice(0, size)),
      sites: this.copies.flatMap((cell, i) =>
        lattice.sites.map(({ name, position }) => ({
          name: `${name}_${i}`,
          position: v.apply(this.inverse, v.plus(cell, v.pad(position))).slice(0, size),
        })),
      ),
      orbitals: this.copies.flatMap((_, i) =>
        lattice.orbitals.map((orbital) => ({ ...orbital, site: `${orbital.site}_${i}` })),
      ),
    };
  }
}

export const isWhole = (x: Vec3): boolean => v.norm(v.minus(x, v.rounded(x))) < 1e-6;

export const LONGEST_PERIOD = 512;

/** The least n for which n·q is whole. */
export const periodOf = (q: Vec3): number | undefined =>
  range(LONGEST_PERIOD + 1).find((n) => n > 0 && isWhole(v.times(q, n)));

/** A basis of the translations among `rows` under which a wave of this period repeats, by Euclid's algorithm on its phases. */
function keepingWave(rows: readonly Vec3[], q: Vec3, period: number): Vec3[] {
  const phaseOf = (row: Vec3): number => Math.round(v.dot(row, q) * period);
  const basis = [...rows];
  for (let i = 1; i < basis.length; i++)
    while (phaseOf(basis[i]) !== 0) {
      const quotient = Math.trunc(phaseOf(basis[0]) / phaseOf(basis[i]));
      [basis[0], basis[i]] = [basis[i], v.minus(basis[0], v.times(basis[i], quotient))];
    }
  const repeats = range(period + 1).find((n) => n > 0 && (n * phaseOf(basis[0])) % period === 0) as number;
  return [v.times(basis[0], repeats), ...basis.slice(1)];
}

/** The same lattice with each vector shortened by the others as far as it goes. */
function shortened({ frame }: Geometry, rows: readonly Vec3[]): Vec3[] {
  const overlap = (a: Vec3, b: Vec3): number => v.dot(v.combine(a, frame), v.combine(b, frame));
  const basis = [...rows];
  for (let changed = true; changed;) {
    changed = false;
    for (const i of basis.keys())
      for (const j of basis.keys()) {
        const ratio = overlap(basis[i], basis[j]) / overlap(basis[j], basis[j]);
        if (i === j || Math.abs(ratio) < 0.5 + 1e-9) continue;
        basis[i] = v.minus(basis[i], v.times(basis[j], Math.round(ratio)));
        changed = true;
      }
  }
  return basis;
}

/** The smallest cell, compact and right-handed, within which `start` and all the waves repeat. Each must have a period. */
export function commensurateCell(geometry: Geometry, waves: readonly Vec3[], start: Mat3 = v.IDENTITY): Mat3 {
  const missing = waves.filter((q) => !isWhole(v.apply(start, q)));
  if (missing.length === 0) return start;
  let left = shortened(
    geometry,
    missing.reduce<readonly Vec3[]>(
      (rows, q) => keepingWave(rows, q, periodOf(q) as number),
      start.slice(0, geometry.dimension),
    ),
  );
  // Each new vector takes the place of the old one that it is most like.
  const rows = range(geometry.dimension).map((axis) => {
    const row = minBy(left, (each) => -Math.abs(each[axis]) / v.norm(each));
    left = left.filter((other) => other !== row);
    return row[axis] < 0 ? v.negate(row) : row;
  });
  if (v.determinant(paddedMatrix(rows)) < 0) rows[0] = v.negate(rows[0]);
  return paddedMatrix(rows);
}
