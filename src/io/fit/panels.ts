/** Panels for estimates with errors: bands with data, and corner plots of draws. */
import { range } from '../../math/lists';
import type { Heading } from '../plots/panels';
import { COLOURS, type Figure } from '../plots/render';
import { rounded } from './notation';

export interface Mark<X = number> {
  readonly name: string;
  readonly x: X;
  readonly shape?: 'circle' | 'square';
  readonly mean: number;
  readonly error: number;
}

function withLimits<X>(marks: readonly Mark<X>[]): Figure {
  const finite = marks.filter(({ mean, error }) => Number.isFinite(mean + error));
  return {
    values: finite.map((mark) => ({
      shape: 'circle',
      ...mark,
      low: mark.mean - mark.error,
      high: mark.mean + mark.error,
    })),
  };
}

const amount = (field: string, title: string): Figure => ({
  field,
  type: 'quantitative',
  title,
  scale: { zero: false },
  axis: { format: '.6~g', tickCount: 6 },
});

const colourOf = (marks: readonly Mark<unknown>[], columns: number): Figure => ({
  field: 'name',
  type: 'nominal',
  scale: { domain: [...new Set(marks.map(({ name }) => name))] },
  legend: { title: null, orient: 'bottom', columns, labelLimit: 640 / columns, symbolOpacity: 1 },
});

const errorBars = (marks: readonly Mark<unknown>[], y: string): Figure[] => [
  {
    data: withLimits(marks),
    mark: { type: 'rule', strokeWidth: 1.3 },
    encoding: { y: amount('low', y), y2: { field: 'high' } },
  },
  {
    data: withLimits(marks),
    mark: { type: 'point', filled: true, size: 22, opacity: 1 },
    encoding: { y: amount('mean', y), shape: { field: 'shape', type: 'nominal', scale: null } },
  },
];

/** Curves with bands of one standard deviation, and points with error bars. */
export const bandPanel = (
  [x, y]: readonly string[],
  bands: readonly Mark[],
  points: readonly Mark[],
): Figure => ({
  encoding: { x: amount('x', x), color: colourOf([...bands, ...points], 2) },
  layer: [
    {
      data: withLimits(bands),
      mark: { type: 'area', opacity: 0.25 },
      encoding: { y: amount('low', y), y2: { field: 'high' } },
    },
    { data: withLimits(bands), mark: { type: 'line', strokeWidth: 1.3 }, encoding: { y: amount('mean', y) } },
    ...errorBars(points, y),
  ],
});

/** Estimates at named places, with those of different series side by side. */
export const comparisonPanel = (
  title: Heading,
  [x, y]: readonly string[],
  marks: readonly Mark<string>[],
): Figure => ({
  title,
  width: 560,
  encoding: {
    x: {
      field: 'x',
      type: 'nominal',
      sort: null,
      title: x,
      axis: { labelAngle: 0 },
      scale: { paddingInner: 0.5 },
    },
    xOffset: { field: 'name', sort: null },
    color: colourOf(marks, 1),
  },
  layer: errorBars(marks, y),
});

export interface Variable {
  readonly name: string;
  readonly values: Float64Array;
  readonly mean: number;
  readonly error: number;
}

const CELL = { size: 72, gap: 6, bins: 18 };
/** The panels reach so many standard deviations to either side. */
const REACH = 3.3;

function binsOf({ values, mean, error }: Variable): Int32Array {
  const bins = new Int32Array(values.length);
  for (let i = 0; i < values.length; i++) {
    const bin = Math.floor((CELL.bins / 2) * (1 + (values[i] - mean) / (REACH * error)));
    bins[i] = bin >= 0 && bin < CELL.bins ? bin : -1;
  }
  return bins;
}

/** The counts of a histogram over its highest. Without `second` it has one row. */
function histogram(first: Int32Array, second?: Int32Array): number[] {
  const counts = new Float64Array(second ? CELL.bins ** 2 : CELL.bins);
  for (let i = 0; i < first.length; i++) {
    const row = second ? second[i] : 0;
    if (first[i] >= 0 && row >= 0) counts[row * CELL.bins + first[i]]++;
  }
  const highest = Math.max(...counts, 1);
  return Array.from(counts, (count) => count / highest);
}

/** The marginals of each variable and of each pair. It is one view laid out in pixels: a view for each panel is far slower. */
export function cornerPanel(title: Heading, variables: readonly Variable[]): Figure {
  const { size, gap } = CELL;
  const [pitch, tile, bins] = [size + gap, size / CELL.bins, variables.map(binsOf)];
  const side = variables.length * pitch - gap;
  const cells = range(variables.length).flatMap((row) => range(row + 1).map((column) => ({ row, column })));
  const box = (x: number, y: number, width: number, height: number): object => ({
    x,
    y,
    x2: x + width,
    y2: y + height,
  });
  const shades = cells.flatMap(({ row, column }) =>
    histogram(bins[column], row === column ? undefined : bins[row]).flatMap((share, bin) => {
      const [x, bottom] = [column * pitch + (bin % CELL.bins) * tile, row * pitch + size];
      if (row === column)
        return { ...box(x, bottom - 0.92 * size * share, tile, 0.92 * size * share), shade: 0.7 };
      return share < 0.02
        ? []
        : { ...box(x, bottom - (Math.floor(bin / CELL.bins) + 1) * tile, tile, tile), shade: share };
    }),
  );
  const ticks = variables.flatMap(({ mean, error }, i) =>
    [-2, 0, 2].map((sigmas) => {
      const digits = Math.floor(Math.log10(Math.abs(mean) + 2 * error)) - Math.floor(Math.log10(error)) + 2;
      const places = Math.min(Math.max(1 - Math.floor(Math.log10(error)), 0), 20);
      const value = mean + sigmas * error;
      const text = places > 5 ? rounded(value, Math.min(digits, 15) || 3) : value.toFixed(places);
      return { i, text, offset: (size / 2) * (1 + sigmas / REACH) };
    }),
  );
  const pixels = (field: string): Figure => ({ field, type: 'quantitative', scale: null });
  const position = { x: pixels('x'), y: pixels('y') };
  const corners = { ...position, x2: { field: 'x2' }, y2: { field: 'y2' } };
  const texts = (values: readonly object[], style: Figure): Figure => ({
    data: { values },
    mark: { type: 'text', baseline: 'middle', ...style },
    encoding: { ...position, text: { field: 'text' } },
  });
  const [tickStyle, below] = [{ fontSize: 9, align: 'right' }, side + 4];
  return {
    title,
    width: side,
    height: side,
    view: { stroke: null },
    layer: [
      {
        data: { values: shades },
        mark: { type: 'rect', color: COLOURS[0] },
        encoding: { ...corners, opacity: pixels('shade') },
      },
      {
        data: { values: cells.map(({ row, column }) => box(column * pitch, row * pitch, size, size)) },
        mark: { type: 'rect', filled: false, stroke: '#999', strokeWidth: 0.7 },
        encoding: corners,
      },
      texts(
        ticks.map(({ i, text, offset }) => ({ text, x: i * pitch + offset, y: below })),
        { ...tickStyle, angle: 270 },
      ),
      texts(
        ticks.flatMap(({ i, text, offset }) => (i > 0 ? { text, x: -4, y: i * pitch + size - offset } : [])),
        tickStyle,
      ),
      texts(
        variables.flatMap(({ name: text }, i) => [
          { text, x: i * pitch + size / 2, y: side + 58 },
          ...(i > 0 ? [{ text, x: -62, y: i * pitch + size / 2 }] : []),
        ]),
        { fontSize: 14 },
      ),
    ],
  };
}
