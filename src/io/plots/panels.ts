/** The kinds of panel that plots are made of. */
import { maxAbs } from '../../math/lists';
import { type Figure, PANEL } from './render';

export interface Heading {
  readonly text: string;
  readonly subtitle?: string;
}

export interface Axis {
  readonly title: string;
  readonly log?: boolean;
}

export interface Curve {
  readonly name: string;
  readonly x: ArrayLike<number>;
  readonly y: ArrayLike<number>;
}

export function curvesPanel(title: Heading, x: Axis, y: Axis, curves: readonly Curve[]): Figure {
  const shows = (axis: Axis, value: number): boolean => Number.isFinite(value) && (!axis.log || value > 0);
  const values = curves
    .flatMap((curve) => Array.from(curve.x, (at, i) => ({ name: curve.name, x: at, y: curve.y[i] })))
    .filter((point) => shows(x, point.x) && shows(y, point.y));
  const encode = (field: string, axis: Axis): Figure => ({
    field,
    type: 'quantitative',
    title: axis.title,
    scale: axis.log ? { type: 'log' } : { zero: false },
    axis: { format: '.6~g', tickCount: axis.log ? 4 : 6 },
  });
  const legend = curves.length > 1 ? { title: null, orient: 'bottom' } : null;
  return {
    title,
    data: { values },
    mark: { type: 'line', point: curves[0]?.x.length <= 100 ? { size: 14 } : false },
    encoding: {
      x: encode('x', x),
      y: encode('y', y),
      color: { field: 'name', type: 'nominal', sort: null, legend },
    },
  };
}

type Point = readonly [number, number];

export interface Tiles {
  /** The two edges of the parallelogram that is drawn around each point. */
  readonly edges: readonly [Point, Point];
  readonly points: readonly { readonly x: number; readonly y: number; readonly value: number }[];
}

/** A heat map on any oblique mesh, with equal scales on both axes. `signed` centres the colours on zero. */
export function mapPanel(
  title: Heading,
  axes: readonly [string, string],
  { edges: [a, b], points }: Tiles,
  signed: boolean,
): Figure {
  const corners = [
    [1, 1],
    [1, -1],
    [-1, -1],
    [-1, 1],
  ].map(([i, j]) => [(i * a[0] + j * b[0]) / 2, (i * a[1] + j * b[1]) / 2]);
  const reach = maxAbs(points.flatMap(({ x, y }) => [x, y])) + maxAbs(corners.flat());
  const pixels = PANEL / (2 * reach) + 0.5 / maxAbs(corners.flat());
  // At size 4 a symbol's path is in pixels. Tiles overlap by a hair, which closes the seams between them.
  const shape = `M${corners.map(([x, y]) => `${(x * pixels).toFixed(2)},${(-y * pixels).toFixed(2)}`).join('L')}Z`;
  const largest = maxAbs(points.map(({ value }) => value)) || 1;
  const scale = signed
    ? { scheme: 'redblue', reverse: true, domain: [-largest, largest] }
    : { scheme: 'viridis', reverse: true, zero: false };
  const position = (field: string, name: string): Figure => ({
    field,
    type: 'quantitative',
    title: name,
    scale: { domain: [-reach, reach], nice: false },
    axis: { grid: false, tickCount: 5, format: '.6~g' },
  });
  return {
    title,
    data: { values: points },
    mark: { type: 'point', filled: true, shape, size: 4, opacity: 1 },
    encoding: {
      x: position('x', axes[0]),
      y: position('y', axes[1]),
      color: {
        field: 'value',
        type: 'quantitative',
        scale,
        legend: { title: null, format: '.4~g', gradientLength: PANEL - 20 },
      },
    },
  };
}

export const sideBySide = (panels: readonly Figure[]): Figure =>
  panels.length === 1 ? panels[0] : { hconcat: panels, resolve: { scale: { color: 'independent' } } };
