/** Expanded terms as terms of a model again. */
import type { Hoppings } from './hoppings';
import type { Matrices, Term } from './model';
import type { VertexRecord } from './vertices';

export const flatMatrices = ({ cells, matrices }: Hoppings, periodic: number): Matrices => ({
  cells: cells.map((cell) => cell.slice(0, periodic)),
  re: matrices.flatMap(({ re }) => [...re]),
  im: matrices.flatMap(({ im }) => [...im]),
});

export const termOfHoppings = (hoppings: Hoppings, periodic: number): Term => ({
  kind: 'hoppingMatrices',
  ...flatMatrices(hoppings, periodic),
});

export const termOfRecords = (records: readonly VertexRecord[]): Term => ({
  kind: 'vertexRecords',
  records: records.map(({ channel, cell, from, to, spins, value }) => ({
    chan: channel,
    R: cell,
    o1: from,
    o2: to,
    V: value,
    ...(spins && { spins }),
  })),
});
