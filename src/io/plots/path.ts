import type { Path } from '../../ir/k-path';
import { range } from '../../math/lists';
import type { Heading } from './panels';
import { COLOURS, type Figure, PANEL } from './render';

export interface PathCurves {
  readonly name: string;
  /** [momentum][curve] */
  readonly values: readonly ArrayLike<number>[];
}

/** Curves along a path through the zone, with its stops as the ticks. Each set of curves has one colour. */
export function pathPanel(
  title: Heading,
  yTitle: string,
  { distances, labels }: Omit<Path, 'momenta'>,
  sets: readonly PathCurves[],
): Figure {
  const values = sets.flatMap(({ name, values: rows }) =>
    distances.flatMap((x, i) =>
      range(rows[i].length).map((curve) => ({ name, curve, x, y: rows[i][curve] })),
    ),
  );
  const ticks = labels.map(({ distance }) => distance);
  // The labels are data of a scale, so that no text of a user's is parsed as an expression.
  const stops = {
    data: { values: labels },
    mark: { type: 'text', y: PANEL + 14, fontSize: 12 },
    encoding: { x: { field: 'distance', type: 'quantitative' }, text: { field: 'label' } },
  };
  const x = {
    field: 'x',
    type: 'quantitative',
    title: null,
    scale: { domain: [0, distances.at(-1)], nice: false },
    axis: { values: ticks, labels: false },
  };
  const color = {
    field: 'name',
    type: 'nominal',
    sort: null,
    scale: { range: COLOURS },
    legend: sets.length > 1 ? { title: null, orient: 'bottom', offset: 26 } : null,
  };
  const y = {
    field: 'y',
    type: 'quantitative',
    title: yTitle,
    scale: { zero: false },
    axis: { format: '.6~g' },
  };
  return {
    title,
    width: 1.4 * PANEL,
    layer: [{ data: { values }, mark: 'line', encoding: { x, y, color, detail: { field: 'curve' } } }, stops],
  };
}
