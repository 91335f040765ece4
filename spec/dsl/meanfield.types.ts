import { MeanField, lattice } from '../../src';

const honeycomb = lattice.honeycomb().hop({ shell: 1 }, -1);
const meanField = MeanField.of(honeycomb).mesh([8, 8]);

meanField.start('neel', { order: 'spiral', q: [1 / 3, 1 / 3] }, { fields: [{ from: 'B', value: 1 }] });
honeycomb.fourFermion([{ on: 'A' }, { on: 'B' }, { on: 'B', cell: [1, 0] }, { at: [0, 0] }], 1);

// @ts-expect-error The mesh has two directions.
meanField.mesh([8]);
// @ts-expect-error There is no such order.
meanField.start('g-wave');
// @ts-expect-error There is no site C.
meanField.start({ fields: [{ from: 'C', value: 1 }] });
// @ts-expect-error The wave vector has two components.
meanField.gapEquation({ q: [0.5] });
// @ts-expect-error A term has four legs.
honeycomb.fourFermion([{ on: 'A' }, { on: 'B' }], 1);

export async function results() {
  const result = await meanField.run();
  result.moment('B', [1, 0]);
  // @ts-expect-error There is no site C.
  result.moment('C');
}
