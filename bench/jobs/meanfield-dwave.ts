import { MeanField, type MeanFieldResult, type Vector, lattice } from 'renorm';
import { type Job, expectClose } from '../job';

const bond = (cell: Vector<2>) => ({ from: 'A', to: 'A', cell }) as const;

/** On-site repulsion, and attraction between opposite spins on neighbouring sites. */
const job: Job<MeanFieldResult<2>> = ({ backend }) => {
  const model = lattice
    .square()
    .hop({ shell: 1 }, -1)
    .hop({ shell: 2 }, 0.2)
    .vertex('D', { shell: 0 }, 2)
    .vertex('D', { shell: 1 }, -0.75)
    .exchange({ shell: 1 }, [0, 0, 3])
    .filling(0.85 / 2);
  const meanField = MeanField.of(model)
    .mesh([256, 256])
    .temperature(0.02)
    .start({
      pairFields: [
        { ...bond([1, 0]), value: 0.2 },
        { ...bond([0, 1]), value: -0.2 },
      ],
      mu: -1,
    })
    .tolerance(1e-8);
  return {
    run: () => meanField.run({ backend, progress: false }),
    check(result) {
      expectClose('The pair field', result.pairField(bond([1, 0])).re, 0.15758237043742795, 1e-6);
      expectClose('The chemical potential', result.mu, -2.464084312310679, 1e-7);
      expectClose('The energy', result.energy, -2.293779786523816, 1e-8);
    },
  };
};

export default job;
