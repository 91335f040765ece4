import type { Axis, Heading } from './panels';
import type { Figure } from './render';

export interface Measured {
  /** Points of one name are joined by a line. */
  readonly name: string;
  readonly x: number;
  readonly y: number;
  readonly error: number;
}

export function errorBarsPanel(title: Heading, x: Axis, y: Axis, points: readonly Measured[]): Figure {
  const values = points
    .filter((point) => Number.isFinite(point.y) && (!y.log || point.y > 0))
    .map((point) => ({
      ...point,
      low: Math.max(point.y - point.error, y.log ? point.y / 10 : -Infinity),
      high: point.y + point.error,
    }));
  const encode = (field: string, axis: Axis): Figure => ({
    field,
    type: 'quantitative',
    title: axis.title,
    scale: axis.log ? { type: 'log' } : { zero: false },
    axis: { format: '.6~g', tickCount: axis.log ? 4 : 6 },
  });
  const legend = points.some(({ name }) => name !== points[0].name)
    ? { title: null, orient: 'bottom', columns: 3 }
    : null;
  return {
    title,
    data: { values },
    encoding: { x: encode('x', x), color: { field: 'name', type: 'nominal', sort: null, legend } },
    layer: [
      { mark: { type: 'line', strokeWidth: 1, point: { size: 14 } }, encoding: { y: encode('y', y) } },
      { mark: { type: 'rule', strokeWidth: 1.5 }, encoding: { y: encode('low', y), y2: { field: 'high' } } },
    ],
  };
}
