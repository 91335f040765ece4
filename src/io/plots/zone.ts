/** A function of momentum, drawn over the Brillouin zone. */
import type { Mesh } from '../../ir/mesh';
import type { Geometry } from '../../ir/model/geometry';
import { range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { type Heading, curvesPanel, mapPanel } from './panels';
import type { Figure } from './render';

export interface ZoneFunction {
  readonly mesh: Mesh;
  /** `k` is in fractions of the reciprocal vectors, and is the mesh's `point` up to whole ones. */
  valueAt(point: number, k: Vec3): number;
  /** The letter for momentum. */
  readonly symbol: string;
  /** In three dimensions, the layer of the mesh that is drawn: its axis, and its index along that. */
  readonly layer?: readonly [number, number];
  readonly signed?: boolean;
}

type Point = readonly [number, number];

/** Two reciprocal vectors as they lie in a plot, in units of π, and the names of its axes. */
export function planeOf(
  { frame }: Geometry,
  axes: readonly number[],
  symbol: string,
): { a: Point; b: Point; names: readonly [string, string] } {
  const reciprocal = axes.map((axis) => v.times(v.dual(frame)[axis], 2));
  const isFlat = reciprocal.every((b) => Math.abs(b[2]) < 1e-9);
  const across = isFlat ? v.IDENTITY[0] : v.unit(reciprocal[0]);
  const up = isFlat ? v.IDENTITY[1] : v.unit(v.cross(v.cross(reciprocal[0], reciprocal[1]), across));
  const [a, b] = reciprocal.map((vector): Point => [v.dot(vector, across), v.dot(vector, up)]);
  return {
    a,
    b,
    names: isFlat
      ? [`${symbol}x / π`, `${symbol}y / π`]
      : [`${symbol} along b${axes[0] + 1} / π`, `${symbol} across it / π`],
  };
}

/** A curve for a chain, and otherwise a map of the first zone of the plane or layer. */
export function zonePanel(title: Heading, geometry: Geometry, f: ZoneFunction): Figure {
  const { dimension } = geometry;
  const { mesh, symbol, layer: [normal, height] = [2, 0] } = f;
  if (dimension === 1) {
    const steps = range(2 * Math.floor(mesh.count / 2) + 1).map((i) => i - Math.floor(mesh.count / 2));
    const y = steps.map((i) => f.valueAt(mesh.at(i, 0, 0), [i / mesh.count, 0, 0]));
    return curvesPanel(title, { title: `${symbol} a / π` }, { title: '' }, [
      { name: '', x: steps.map((i) => (2 * i) / mesh.count), y },
    ]);
  }
  const axes = range(3).filter((axis) => axis !== normal);
  const { a, b, names } = planeOf(geometry, axes, symbol);
  const [m, n] = axes.map((axis) => mesh.size[axis]);
  const points = range(m * n).flatMap((cell) => {
    const images = range(16).map((image) => {
      const [i, j] = [Math.floor(cell / n) + m * ((image >> 2) - 2), (cell % n) + n * ((image & 3) - 2)];
      return { i, j, x: (i / m) * a[0] + (j / n) * b[0], y: (i / m) * a[1] + (j / n) * b[1] };
    });
    const nearest = Math.min(...images.map(({ x, y }) => Math.hypot(x, y)));
    return images
      .filter(({ x, y }) => Math.hypot(x, y) <= nearest * (1 + 1e-5))
      .map(({ i, j, x, y }) => {
        const point = v.vec3((axis) => (axis === normal ? height : axis === axes[0] ? i : j));
        return {
          x,
          y,
          value: f.valueAt(
            mesh.indexOf(point),
            v.vec3((axis) => point[axis] / mesh.size[axis]),
          ),
        };
      });
  });
  const note =
    dimension === 3
      ? [`${symbol}${normal + 1} = ${Number((height / mesh.size[normal]).toFixed(3))} b${normal + 1}`]
      : [];
  const subtitle = [title.subtitle ?? [], note].flat().join(', ');
  const edges = [
    [a[0] / m, a[1] / m],
    [b[0] / n, b[1] / n],
  ] as const;
  return mapPanel(
    { text: title.text, ...(subtitle && { subtitle }) },
    names,
    { edges, points },
    f.signed ?? false,
  );
}
