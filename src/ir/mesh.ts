/** Regular meshes of momenta or cells, and their reduction by a group. */
import { mod } from '../math/lists';
import { type Mat3, type Vec3, apply, mat3, vec3 } from '../math/vec3';

/** The integer points 0 ≤ nᵢ < sizeᵢ on a torus, last direction fastest. As momenta they are nᵢ / sizeᵢ. */
export class Mesh {
  readonly count: number;

  constructor(readonly size: Vec3) {
    this.count = size[0] * size[1] * size[2];
  }

  at(x: number, y: number, z: number): number {
    const { size } = this;
    return (mod(x, size[0]) * size[1] + mod(y, size[1])) * size[2] + mod(z, size[2]);
  }

  indexOf(point: Vec3): number {
    return this.at(point[0], point[1], point[2]);
  }

  point(index: number): Vec3 {
    const { size } = this;
    return [Math.floor(index / (size[1] * size[2])), Math.floor(index / size[2]) % size[1], index % size[2]];
  }

  /** In fractions of the reciprocal vectors, each in (−1/2, 1/2]. */
  momentum(index: number): Vec3 {
    const point = this.point(index);
    return vec3((i) => (2 * point[i] > this.size[i] ? point[i] - this.size[i] : point[i]) / this.size[i]);
  }

  /** A linear map of momentum fractions, as one of points. */
  private onPoints(action: Mat3): Mat3 {
    return mat3((i) => vec3((j) => (action[i][j] * this.size[i]) / this.size[j]));
  }

  isInvariantUnder(action: Mat3): boolean {
    return this.onPoints(action).flat().every(Number.isInteger);
  }

  /** From the index of a momentum to that of its image. */
  mapper(action: Mat3): (index: number) => number {
    const matrix = this.onPoints(action);
    return (index) => this.indexOf(apply(matrix, this.point(index)));
  }
}

/** One point of each orbit, the one with the lowest index. */
export interface Wedge {
  readonly points: readonly number[];
  /** The sizes of the orbits. */
  readonly weights: readonly number[];
}

/** `actions` map momentum fractions. They form a group, and each keeps the mesh. */
export function irreducibleWedge(mesh: Mesh, actions: readonly Mat3[]): Wedge {
  const mappers = actions.map((action) => mesh.mapper(action));
  const seen = new Uint8Array(mesh.count);
  const [points, weights]: number[][] = [[], []];
  for (let point = 0; point < mesh.count; point++) {
    if (seen[point]) continue;
    const orbit = new Set(mappers.map((map) => map(point)));
    for (const image of orbit) seen[image] = 1;
    points.push(point);
    weights.push(orbit.size);
  }
  return { points, weights };
}

/** Whether an action keeps the points (nᵢ + shiftᵢ/2) / sizeᵢ. */
export function keepsShiftedMesh(mesh: Mesh, shift: Vec3, action: Mat3): boolean {
  const image = apply(
    action,
    vec3((i) => shift[i] / mesh.size[i]),
  );
  return (
    mesh.isInvariantUnder(action) &&
    image.every((x, i) => (Math.round(x * mesh.size[i]) - shift[i]) % 2 === 0)
  );
}

/** As `irreducibleWedge`, for the points (nᵢ + shiftᵢ/2) / sizeᵢ. They are given by their indices on the mesh of twice the size. */
export function irreducibleShifted(
  mesh: Mesh,
  shift: Vec3,
  actions: readonly Mat3[],
): Wedge & { readonly doubled: Mesh } {
  const doubled = new Mesh(vec3((i) => 2 * mesh.size[i]));
  const mappers = actions.map((action) => doubled.mapper(action));
  const [points, weights]: number[][] = [[], []];
  for (let index = 0; index < mesh.count; index++) {
    const unshifted = mesh.point(index);
    const point = doubled.indexOf(vec3((i) => 2 * unshifted[i] + shift[i]));
    if (mappers.some((map) => map(point) < point)) continue;
    points.push(point);
    weights.push(new Set(mappers.map((map) => map(point))).size);
  }
  return { points, weights, doubled };
}
