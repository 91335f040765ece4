/** Functions on a mesh as functions of the cells of the torus that belongs to it. */
import { complex, turn } from '../math/complex';
import { product, range } from '../math/lists';
import { type Vec3, plus, vec3 } from '../math/vec3';
import { Mesh } from './mesh';
import { type Geometry, siteBond } from './model/geometry';
import { Hoppings } from './model/hoppings';

/** For a cell of the torus: the cells of the lattice that are the same modulo the mesh and make the bond from s to t shortest. */
export function shortestImages(
  geometry: Geometry,
  mesh: Mesh,
): (cell: number, s: number, t: number) => Vec3[] {
  const around = new Mesh(vec3((i) => (i < geometry.dimension ? 5 : 1)));
  const periods = range(around.count).map((n) =>
    vec3((i) => Math.round(5 * around.momentum(n)[i]) * mesh.size[i]),
  );
  const known = new Map<number, Vec3[]>();
  return (cell, s, t) => {
    const key = (s * geometry.sites.length + t) * mesh.count + cell;
    if (!known.has(key)) {
      const bonds = periods.map((period) => siteBond(geometry, s, t, plus(mesh.point(cell), period)));
      const least = Math.min(...bonds.map(({ length }) => length));
      known.set(
        key,
        bonds.filter(({ length }) => length <= least + geometry.tolerance).map((bond) => bond.cell),
      );
    }
    return known.get(key) as Vec3[];
  };
}

/**
 * factor · Σ exp(±2πi j·k/size) values[outer][j][inner], with re and im in turn. It is for set-up and results;
 * in a hot loop, use the kernel.
 */
export function transformMesh(
  values: Float64Array,
  { size }: Mesh,
  inner: number,
  sign: 1 | -1,
  factor: number = 1,
): Float64Array {
  let current = values.map((x) => x * factor);
  size.forEach((n, axis) => {
    if (n === 1) return;
    const stride = 2 * inner * product(size.slice(axis + 1));
    const roots = range(n).map((i) => turn((sign * i) / n));
    const next = new Float64Array(current.length);
    for (let first = 0; first < current.length; first += n * stride)
      for (let k = 0; k < n; k++)
        for (let j = 0; j < n; j++) {
          const { re, im } = roots[(j * k) % n];
          for (
            let from = first + j * stride, to = first + k * stride, end = from + stride;
            from < end;
            from += 2, to += 2
          ) {
            next[to] += re * current[from] - im * current[from + 1];
            next[to + 1] += re * current[from + 1] + im * current[from];
          }
        }
    current = next;
  });
  return current;
}

/** The shortest hoppings whose T(k) has the given values [k][from][to] on the mesh. They interpolate it. */
export function interpolator(geometry: Geometry, mesh: Mesh): (values: Float64Array) => Hoppings {
  const { orbitals } = geometry;
  const n = orbitals.length;
  const imagesOf = shortestImages(geometry, mesh);
  return (values) => {
    const cells = transformMesh(values, mesh, n * n, 1, 1 / mesh.count);
    const hoppings = new Hoppings(n);
    for (let at = 0; at < mesh.count * n * n; at++) {
      const [a, b] = [Math.floor(at / n) % n, at % n];
      const images = imagesOf(Math.floor(at / (n * n)), orbitals[a].site, orbitals[b].site);
      for (const cell of images)
        hoppings.add(cell, a, b, complex(cells[2 * at] / images.length, cells[2 * at + 1] / images.length));
    }
    return hoppings;
  };
}
