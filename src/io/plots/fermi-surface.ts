import type { Geometry } from '../../ir/model/geometry';
import { maxAbs, minBy, range } from '../../math/lists';
import type { Vec3 } from '../../math/vec3';
import type { Heading } from './panels';
import type { Figure } from './render';
import { planeOf } from './zone';

export interface Dots {
  /** In fractions of the reciprocal vectors. */
  readonly momenta: readonly Vec3[];
  /** A signed number for each, or the number of its class. */
  readonly values: readonly number[];
  readonly signed: boolean;
}

/** Dots in the first zone of the plane of the first two reciprocal vectors, with `marks` drawn larger on top. */
export function fermiPanel(
  title: Heading,
  geometry: Geometry,
  { momenta, values, signed }: Dots,
  marks: readonly Vec3[] = [],
): Figure {
  const { a, b, names } = planeOf(geometry, [0, 1], 'k');
  const cartesian = (i: number, j: number): { x: number; y: number } => ({
    x: i * a[0] + j * b[0],
    y: i * a[1] + j * b[1],
  });
  const neighbours = range(25).map((n) => cartesian(Math.floor(n / 5) - 2, (n % 5) - 2));
  const folded = (k: Vec3): { x: number; y: number } => {
    const { x, y } = cartesian(k[0] - Math.round(k[0]), k[1] - Math.round(k[1]));
    return minBy(
      neighbours.map((g) => ({ x: x - g.x, y: y - g.y })),
      (image) => Math.hypot(image.x, image.y),
    );
  };
  // In each direction, the zone ends at the nearest plane halfway to a reciprocal vector.
  const border = range(361).map((step) => {
    const [x, y] = [Math.cos((step * Math.PI) / 180), Math.sin((step * Math.PI) / 180)];
    const reach = Math.min(
      ...neighbours.map((g) =>
        g.x * x + g.y * y > 1e-9 ? (g.x ** 2 + g.y ** 2) / (2 * (g.x * x + g.y * y)) : Infinity,
      ),
    );
    return { step, x: reach * x, y: reach * y };
  });
  const reach = 1.04 * maxAbs(border.flatMap(({ x, y }) => [x, y]));
  const [x, y] = ['x', 'y'].map((field, i) => ({
    field,
    type: 'quantitative',
    title: names[i],
    scale: { domain: [-reach, reach], nice: false },
    axis: { grid: false, tickCount: 5, format: '.6~g' },
  }));
  const largest = maxAbs(values) || 1;
  const color = signed
    ? {
        field: 'value',
        type: 'quantitative',
        scale: { range: ['#2166ac', '#d0d0d0', '#b2182b'], domain: [-largest, 0, largest] },
        legend: { title: null, format: '.3~g' },
      }
    : { field: 'value', type: 'nominal', legend: null };
  return {
    title,
    layer: [
      {
        data: { values: border },
        mark: { type: 'line', color: '#999', strokeWidth: 1 },
        encoding: { x, y, order: { field: 'step' } },
      },
      {
        data: { values: momenta.map((k, i) => ({ ...folded(k), value: values[i] })) },
        mark: { type: 'circle', size: signed ? 40 : 16, opacity: 1 },
        encoding: { x, y, color },
      },
      {
        data: { values: marks.filter((k) => k[2] === 0).map(folded) },
        mark: { type: 'point', size: 45, color: 'black', strokeWidth: 1.2, opacity: 1 },
        encoding: { x, y },
      },
    ],
  };
}
