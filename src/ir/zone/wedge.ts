/**
 * An irreducible wedge of any point group, as a convex polytope in fractions of the reciprocal vectors.
 * Its coordinates x, y, z end with the periodic directions, so that z is always one of them.
 */
import { Numbering, groupBy, minBy, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';

/** normal·κ ≤ bound, in whole numbers. */
interface Face {
  readonly normal: Vec3;
  readonly bound: number;
}

/** The points (j + shift/2) / size. */
export interface ShiftedMesh {
  readonly size: Vec3;
  readonly shift: Vec3;
}

/** Moves the periodic directions to the end, and back. */
export const toWedge = (vector: Vec3, dimension: number): Vec3 => v.vec3((i) => vector[(i + dimension) % 3]);
export const fromWedge = (vector: Vec3, dimension: number): Vec3 => toWedge(vector, 3 - dimension);

const gcd = (a: number, b: number): number => (b === 0 ? Math.abs(a) : gcd(b, a % b));

function faceOf(normal: Vec3, bound: number): Face {
  const divisor = [...normal, bound].reduce(gcd);
  return { normal: v.vec3((i) => normal[i] / divisor + 0), bound: bound / divisor };
}

/** The Voronoi cell in a metric that the group keeps. Each face belongs to a shortest vector of a class modulo 2. */
function cellFaces(metric: Mat3): Face[] {
  const square = (g: Vec3): number => v.dot(g, v.apply(metric, g));
  const [xs, ys, zs] = range(3).map((i) => {
    const reach = Math.floor(Math.sqrt(v.trace(metric) * v.dual(metric)[i][i]) + 1e-9);
    return range(2 * reach + 1).map((j) => j - reach);
  });
  const vectors = xs.flatMap((x) => ys.flatMap((y) => zs.map((z): Vec3 => [x, y, z])));
  return groupBy(vectors, (g) => g.map((x) => x & 1).join()).flatMap((alike) => {
    const least = square(minBy(alike, square));
    const shortest = alike.filter((g) => square(g) === least);
    return shortest.length === 2 ? shortest.map((g) => faceOf(v.times(v.apply(metric, g), 2), least)) : [];
  });
}

/** The points that are nearer to the first axis than to its images; among what keeps that axis, to the second; and so on. */
function coneFaces(metric: Mat3, actions: readonly Mat3[]): Face[] {
  return actions.flatMap((action) => {
    const moved = v.IDENTITY.map((axis) => v.minus(v.apply(action, axis), axis)).find(
      (step) => !v.isZero(step),
    );
    return moved ? [faceOf(v.apply(metric, moved), 0)] : [];
  });
}

const slackOf = ({ normal, bound }: Face, point: Vec3): number =>
  (bound - v.dot(normal, point)) / v.norm(normal);
const TOUCHING = 1e-13;

const ascending = (values: readonly number[]): number[] =>
  values.toSorted((a, b) => a - b).filter((x, i, sorted) => i === 0 || x - sorted[i - 1] > TOUCHING);

function verticesOf(faces: readonly Face[]): Vec3[] {
  const vertices = new Numbering<Vec3>((point) => v.rounded(v.times(point, 1e9)).join());
  for (let i = 0; i < faces.length; i++)
    for (let j = 0; j < i; j++)
      for (let k = 0; k < j; k++) {
        const normals: Mat3 = [faces[i].normal, faces[j].normal, faces[k].normal];
        if (v.determinant(normals) === 0) continue;
        const point = v.combine([faces[i].bound, faces[j].bound, faces[k].bound], v.dual(normals));
        if (faces.every((face) => slackOf(face, point) > -TOUCHING)) vertices.add(point);
      }
  return vertices.items;
}

/** A direction that lies in no face. */
const GENERIC: Vec3 = [1, Math.PI, Math.SQRT2 / 7];

export class Wedge {
  readonly order: number;
  /** Where the limits of the inner coordinates have kinks. */
  readonly xEdges: readonly number[];
  private readonly faces: readonly Face[];
  private readonly edges: readonly (readonly [Vec3, Vec3])[];
  private readonly images: readonly Vec3[];
  private readonly weights = new Map<number, number>();

  /** `group` is the distinct actions on momenta. */
  constructor(
    readonly dimension: number,
    group: readonly Mat3[],
  ) {
    const actions = group.map((action) => v.mat3((i) => toWedge(action[(i + dimension) % 3], dimension)));
    this.order = actions.length;
    this.images = actions.map((action) => v.apply(action, GENERIC));
    const metric = actions
      .map((action) => v.compose(v.transpose(action), action))
      .reduce((total, term) => v.mat3((i) => v.plus(total[i], term[i])));
    const all = groupBy([...cellFaces(metric), ...coneFaces(metric, actions)], ({ normal, bound }) =>
      [...normal, bound].join(),
    ).map(([face]) => face);
    const vertices = verticesOf(all);
    const touches = (face: Face, point: Vec3): boolean => slackOf(face, point) < TOUCHING;
    this.faces = all.filter((face) => vertices.filter((point) => touches(face, point)).length >= 3);
    this.edges = vertices.flatMap((a, i) =>
      vertices
        .slice(0, i)
        .filter((b) => this.faces.filter((face) => touches(face, a) && touches(face, b)).length >= 2)
        .map((b) => [a, b] as const),
    );
    this.xEdges = ascending(vertices.map(([x]) => x));
  }

  /** The corners of the section at x. */
  yEdges(x: number): number[] {
    return ascending(
      this.edges.flatMap(([a, b]) => {
        const [from, to] = [a[0] - x, b[0] - x];
        const ends = [a, b].filter((end) => Math.abs(end[0] - x) <= TOUCHING).map((end) => end[1]);
        return ends.length > 0 || from * to > 0 ? ends : [a[1] + ((b[1] - a[1]) * from) / (from - to)];
      }),
    );
  }

  zLimits(x: number, y: number): [number, number] {
    let lower = -Infinity;
    let upper = Infinity;
    for (const { normal, bound } of this.faces) {
      const z = (bound - normal[0] * x - normal[1] * y) / normal[2];
      if (normal[2] > 0) upper = Math.min(upper, z);
      else if (normal[2] < 0) lower = Math.max(lower, z);
    }
    return [lower, upper];
  }

  /**
   * The wedge's images tile space, so a point on its surface counts once for each image of a generic step that leads
   * inside. Over the closed wedge, these weights add up to the size of any mesh that the group keeps.
   */
  private weightAt(point: Vec3): number {
    const { faces } = this;
    let touched = 0;
    for (let i = 0; i < faces.length; i++) if (slackOf(faces[i], point) < TOUCHING) touched += 2 ** i;
    let weight = this.weights.get(touched);
    if (weight === undefined) {
      const near = faces.filter((face) => slackOf(face, point) < TOUCHING);
      weight = this.images.filter((step) => near.every(({ normal }) => v.dot(normal, step) < 0)).length;
      this.weights.set(touched, weight);
    }
    return weight;
  }

  /** The mesh along z, as [x, y, first z, step, points, first weight, inner weight, last weight], at most `longest` points each. */
  *segments(mesh: ShiftedMesh, longest: number): Generator<number[]> {
    const [size, shift] = [mesh.size, mesh.shift].map((vector) => toWedge(vector, this.dimension));
    const at = (axis: number, j: number): number => (j + shift[axis] / 2) / size[axis];
    const within = (axis: number, limits: readonly number[]): [number, number] => [
      Math.ceil((limits[0] - TOUCHING) * size[axis] - shift[axis] / 2),
      Math.floor((limits[limits.length - 1] + TOUCHING) * size[axis] - shift[axis] / 2),
    ];
    for (let [i, lastX] = within(0, this.xEdges); i <= lastX; i++) {
      const x = at(0, i);
      for (let [j, lastY] = within(1, this.yEdges(x)); j <= lastY; j++) {
        const y = at(1, j);
        for (let [k, lastZ] = within(2, this.zLimits(x, y)); k <= lastZ; k += longest) {
          const end = Math.min(k + longest - 1, lastZ);
          const weightOf = (index: number): number => this.weightAt([x, y, at(2, index)]);
          yield [
            x,
            y,
            at(2, k),
            1 / size[2],
            end - k + 1,
            weightOf(k),
            weightOf((k + end) / 2),
            weightOf(end),
          ];
        }
      }
    }
  }
}
