import * as t from 'io-ts';
import { RenormError } from '../../errors';
import { type Container, JSON_FORMAT, canonicalJson } from '../../io/container';
import { type Column, phasePanel } from '../../io/plots/phases';
import { type Figure, writeFigure } from '../../io/plots/render';
import { writeCsv } from '../../io/table';
import { decode, listOf, oneOf, orThrow, show, struct, text, wholeNumber } from '../../ir/codec';
import { Dataset } from '../../ir/stored';
import { groupBy, range } from '../../math/lists';
import { type PlotOptions, Result } from '../calculation';
import type { SweepRow, SweepState, SweepValue } from './types';

export interface PhaseDiagramOptions extends PlotOptions<'phases'> {
  /** Columns of the table. By default x and y are the first two parameters that vary, and the rest follow the method. */
  readonly x?: string;
  readonly y?: string;
  readonly color?: string;
  readonly size?: string;
}

/** A column's name as that of an HDF5 object. */
const keyOf = (name: string): string =>
  name.replace(/[%/.]|^$/g, (mark) => `%${mark && mark.charCodeAt(0).toString(16)}`);

export function containerOfRows(parameters: readonly string[], rows: readonly SweepRow[]): Container {
  const names = [
    ...new Set([
      ...parameters,
      'state',
      ...rows.flatMap(Object.keys).filter((name) => name !== 'error'),
      ...(rows.some(({ error }) => error) ? ['error'] : []),
    ]),
  ];
  const columns = names.map((name) => {
    const values = rows.map((row) => row[name]);
    return [
      keyOf(name),
      values.some((value) => typeof value === 'string')
        ? JSON.stringify(values)
        : Dataset.reals(values.map((value) => Number(value))),
    ] as const;
  });
  return {
    calculation: canonicalJson({ format: JSON_FORMAT, kind: 'sweep' }),
    result: {
      names: JSON.stringify(names),
      parameters: parameters.length,
      columns: Object.fromEntries(columns),
    },
  };
}

function columnsIn({ result }: Container): { columns: Column[]; parameters: number } {
  const stored = orThrow(
    decode(
      struct({ names: text, parameters: wholeNumber(0), columns: t.UnknownRecord }),
      result,
      'In the stored sweep',
    ),
  );
  try {
    const columns = orThrow(decode(listOf(text, 1), JSON.parse(stored.names), '')).map((name): Column => {
      const column = stored.columns[keyOf(name)];
      const values =
        column instanceof Dataset ? [...column.re] : (JSON.parse(column as string) as (SweepValue | null)[]);
      return {
        name,
        values: values.map((value) => (value === null || Number.isNaN(value) ? undefined : value)),
      };
    });
    if (columns.some(({ values }) => values.length !== columns[0].values.length))
      throw new Error('the columns differ in length');
    return { columns, parameters: stored.parameters };
  } catch (cause) {
    throw new RenormError(
      'bad-file',
      'The table of the stored sweep is damaged. Collect it again from its folder.',
      { cause },
    );
  }
}

/** The table of a sweep, with a row for each point. */
export class SweepResult<R extends Result = Result> extends Result<'phases'> {
  /** 'incomplete' if any point is not finished. */
  readonly status: 'finished' | 'incomplete';
  readonly plotKinds = ['phases'] as const;
  readonly rows: readonly SweepRow[];
  readonly #columns: readonly Column[];
  readonly #parameters: readonly string[];
  readonly #load?: (row: number) => Promise<R>;

  /** @internal */
  constructor(container: Container, load?: (row: number) => Promise<R>) {
    super(container);
    const { columns, parameters } = columnsIn(container);
    [this.#columns, this.#parameters, this.#load] = [
      columns,
      columns.slice(0, parameters).map(({ name }) => name),
      load,
    ];
    const rowAt = (row: number): SweepRow =>
      Object.freeze(
        Object.fromEntries(
          columns.flatMap(({ name, values }) => (values[row] === undefined ? [] : [[name, values[row]]])),
        ),
      ) as SweepRow;
    this.rows = Object.freeze(range(columns[0].values.length).map(rowAt));
    this.status = this.rows.every(({ state }) => state === 'finished') ? 'finished' : 'incomplete';
    Object.freeze(this);
  }

  /** How many points are in each state. */
  get counts(): Readonly<Partial<Record<SweepState, number>>> {
    return Object.fromEntries(
      groupBy(this.rows, ({ state }) => state).map((same) => [same[0].state, same.length]),
    );
  }

  /** The whole result of a row. */
  async result(row: number): Promise<R> {
    const { state, error } =
      this.rows[orThrow(decode(wholeNumber(0, this.rows.length - 1), row, 'As the number of a row'))];
    if (state !== 'finished')
      throw new RenormError(
        'invalid-input',
        `The point of row ${row} is not finished, but ${state}. ${error ?? 'Run the sweep again.'}`,
      );
    if (!this.#load)
      throw new RenormError(
        'invalid-input',
        "A saved table holds no results. Use Sweep.collect() on the sweep's folder.",
      );
    return this.#load(row);
  }

  /** The table with more columns, which `observe` takes from each finished result. */
  async with(
    observe: (result: R, row: SweepRow) => Readonly<Record<string, SweepValue | undefined>>,
  ): Promise<SweepResult<R>> {
    const rows: SweepRow[] = [];
    for (const [i, row] of this.rows.entries()) {
      const added = row.state === 'finished' ? observe(await this.result(i), row) : {};
      const wrong = Object.entries(added ?? { '': null }).find(
        ([name, value]) =>
          [...this.#parameters, 'state'].includes(name) ||
          !['number', 'string', 'undefined'].includes(typeof value),
      );
      if (wrong)
        throw new RenormError(
          'invalid-input',
          `The column ${show(wrong[0])} is ${show(wrong[1])}. Return numbers and strings, under names that no parameter has.`,
        );
      rows.push({ ...row, ...added });
    }
    return new SweepResult(containerOfRows(this.#parameters, rows), this.#load);
  }

  /** Text that a spreadsheet would take for a formula gets an apostrophe in front. */
  saveCsv(path: string): Promise<void> {
    const names = this.#columns.map(({ name }) => name);
    return Promise.resolve().then(() =>
      writeCsv(path, [names, ...this.rows.map((row) => names.map((name) => row[name]))]),
    );
  }

  /** @internal */
  protected figure(_?: 'phases', options: PhaseDiagramOptions = {}): Figure {
    const named = (...names: (string | undefined)[]): Column | undefined =>
      names.flatMap((name) => this.#columns.filter((column) => column.name === name))[0];
    const varies = ({ values }: Column): boolean => new Set(values).size > 1;
    const varying = this.#columns.filter(
      (column) =>
        this.#parameters.includes(column.name) &&
        varies(column) &&
        ![options.x, options.y].includes(column.name),
    );
    const x = named(options.x) ?? varying.shift() ?? this.#columns[0];
    const measure =
      named('scale', 'breakdown', 'gap') ??
      this.#columns
        .slice(this.#parameters.length)
        .find((column) => varies(column) && column.values.some((value) => typeof value === 'number'));
    const y = named(options.y) ?? varying.shift() ?? measure ?? x;
    const isMap = this.#parameters.includes(y.name);
    const phase = named('phase');
    const labelled = phase && {
      ...phase,
      values: phase.values.map((value, row) => value ?? this.rows[row].state),
    };
    const color = named(options.color) ?? labelled ?? (isMap ? measure : undefined);
    return phasePanel({
      x,
      y,
      color,
      size: named(options.size) ?? (isMap && color !== measure ? measure : undefined),
    });
  }

  /** A phase diagram, as SVG or PNG: the phase in colour and its scale as the size, over two parameters. */
  override async plot(path: string, options: PhaseDiagramOptions = {}): Promise<void> {
    const column = oneOf(...this.#columns.map(({ name }) => name));
    orThrow(
      decode(
        struct({}, { kind: oneOf('phases'), x: column, y: column, color: column, size: column }),
        options,
        'In the options of the plot',
      ),
    );
    await writeFigure(path, this.figure('phases', options));
  }

  toString(): string {
    const counts = Object.entries(this.counts).map(([state, count]) => `${count} ${state}`);
    const failures = this.rows
      .filter(({ error }) => error)
      .map((row) => `  ${this.#parameters.map((name) => `${name} = ${row[name]}`).join(', ')}: ${row.error}`);
    const shown =
      failures.length > 6 ? [...failures.slice(0, 5), `  and ${failures.length - 5} more`] : failures;
    return [`sweep over ${this.#parameters.join(', ')}: ${counts.join(', ')}`, ...shown].join('\n');
  }
}
