/** A table of results against one or two parameters. */
import type { Figure } from './render';

type Value = number | string | undefined;

export interface Column {
  readonly name: string;
  readonly values: readonly Value[];
}

const isNumeric = ({ values }: Column): boolean => values.every((value) => typeof value !== 'string');

/** Columns get fixed field names, so that no text of a user's is parsed as a path. */
export function phasePanel(columns: {
  readonly x: Column;
  readonly y: Column;
  readonly color?: Column;
  readonly size?: Column;
}): Figure {
  const used = Object.entries<Column | undefined>(columns).flatMap(([field, column]) =>
    column ? [[field, column] as const] : [],
  );
  const values = columns.x.values.map((_, row) =>
    Object.fromEntries(
      used.map(([field, column]) => [field, column.values[row] ?? (field === 'size' ? 0 : null)]),
    ),
  );
  const encodingOf = (field: string, column: Column): Figure => {
    const common = { field, title: column.name, type: isNumeric(column) ? 'quantitative' : 'nominal' };
    if (field === 'size')
      return { ...common, scale: { type: 'sqrt', range: [15, 420] }, legend: { format: '.3~g' } };
    if (field === 'color')
      return isNumeric(column)
        ? { ...common, scale: { scheme: 'viridis' }, legend: { format: '.4~g' } }
        : { ...common, legend: { labelLimit: 260 } };
    return isNumeric(column)
      ? {
          ...common,
          scale: { zero: false, padding: 18, nice: false },
          axis: { format: '.6~g', tickCount: 6 },
        }
      : common;
  };
  return {
    data: { values },
    mark: { type: 'circle', opacity: 1, size: 160 },
    encoding: Object.fromEntries(used.map(([field, column]) => [field, encodingOf(field, column)])),
  };
}
