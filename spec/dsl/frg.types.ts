// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { Flow, lattice } from '../../src';

const honeycomb = lattice.honeycomb().orbitals(['px', 'py'], 'A');
const ladder = lattice.custom({
  vectors: [
    [1, 0],
    [0, 5],
  ],
  periodic: 1,
  sites: { up: [0, 0], down: [0, 0.2] },
});
const custom = lattice
  .custom({
    vectors: [
      [1, 0],
      [0.5, 1],
    ],
    sites: { Cu: [0, 0] },
  })
  .site('O', [0.5, 0]);

honeycomb.hop({ from: 'A.px', to: 'B', cell: [0, 0] }, 1).onsite('py', 1);
ladder.hop({ from: 'up', to: 'down', cell: [0] }, 1);
Flow.of(custom.hop({ from: 'Cu', to: 'O', cell: [0, 1] }, 1)).mesh([4, 4]);

// @ts-expect-error no such site
honeycomb.onsite('C', 1);
// @ts-expect-error no such orbital on that site
honeycomb.hop({ from: 'B.px', to: 'A', cell: [0, 0] }, 1);
// @ts-expect-error misspelt site
custom.hop({ shell: 1, from: 'CU' }, 1);
// @ts-expect-error a cell of three dimensions
custom.hop({ from: 'Cu', to: 'O', cell: [0, 0, 0] }, 1);
// @ts-expect-error a ladder has one periodic direction
ladder.hop({ from: 'up', to: 'down', cell: [0, 0] }, 1);
// @ts-expect-error a bond without its cell
honeycomb.hop({ from: 'A', to: 'B' }, 1);
// @ts-expect-error no such channel
honeycomb.vertex('X', { shell: 0 }, 1);
// @ts-expect-error a position of the wrong dimension
lattice.custom({ vectors: [[1]], sites: { A: [0, 0] } });
// @ts-expect-error a mesh of the wrong dimension
Flow.of(honeycomb).mesh([8, 8, 8]);
// @ts-expect-error no channel at all
Flow.of(honeycomb).channels();
declare const result: Awaited<ReturnType<Flow<2>['run']>>;
// @ts-expect-error a momentum of the wrong dimension
result.bands([0]);
