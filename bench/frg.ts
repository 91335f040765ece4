import { Flow, type FlowResult, lattice } from 'renorm';
import { type Job, expectClose } from './job';

/** Rounded to six digits, as in the reference cases. */
export const geometricSchedule = (from: number, to: number, steps: number) =>
  Array.from({ length: steps + 1 }, (_, i) => Number((from * (to / from) ** (i / steps)).toPrecision(6)));

/** Three t2g orbitals on the square lattice, much as in Sr₂RuO₄. */
export function t2gFlow(formFactors: number) {
  const model = lattice
    .square()
    .orbitals(['xz', 'yz', 'xy'])
    .hop({ from: 'xz', to: 'xz', cell: [1, 0] }, -1)
    .hop({ from: 'xz', to: 'xz', cell: [0, 1] }, -0.1)
    .hop({ from: 'yz', to: 'yz', cell: [1, 0] }, -0.1)
    .hop({ from: 'yz', to: 'yz', cell: [0, 1] }, -1)
    .hop({ shell: 1, from: 'xy', to: 'xy' }, -0.8)
    .hop({ shell: 2, from: 'xy', to: 'xy' }, -0.3)
    .hop({ from: 'xz', to: 'yz', cell: [1, 1] }, -0.1)
    .hop({ from: 'xz', to: 'yz', cell: [-1, -1] }, -0.1)
    .hop({ from: 'xz', to: 'yz', cell: [1, -1] }, 0.1)
    .hop({ from: 'xz', to: 'yz', cell: [-1, 1] }, 0.1)
    .onsite('xy', -0.1)
    .kanamori({ U: 2.5, J: 0.3 })
    .filling(2 / 3);
  return Flow.of(model)
    .mesh([24, 24], { refine: [9, 9] })
    .tu({ formFactors })
    .schedule(geometricSchedule(50, 0.05, 60));
}

/** At the end: the largest entry, the lowest eigenvalue of P at q = 0, and the highest of C at (π, π). */
interface Answer {
  vertexMax: number;
  pairing: number;
  crossed: number;
}

export const flowJob =
  (describe: () => Flow<2>, expected: Answer): Job<FlowResult<2>> =>
  ({ backend }) => {
    const flow = describe().stopAt(Number.MAX_VALUE);
    return {
      run: () => flow.run({ backend, progress: false }),
      check(result) {
        expectClose(
          'The largest entry',
          result.history.vertexMax.data.at(-1) ?? NaN,
          expected.vertexMax,
          1e-8,
        );
        expectClose('The pairing eigenvalue', result.eigenvalues('P', [0, 0]).get(0), expected.pairing, 1e-8);
        expectClose(
          'The crossed eigenvalue',
          result.eigenvalues('C', [0.5, 0.5]).data.at(-1) ?? NaN,
          expected.crossed,
          1e-8,
        );
      },
    };
  };
