import { MeanField, type MeanFieldResult, lattice } from 'renorm';
import { type Job, expectClose } from '../job';

/** One impurity in 16 x 16 sites of an attractive Hubbard model, at fixed filling: Nambu blocks of size 512. */
const job: Job<MeanFieldResult<2>> = ({ backend }) => {
  const model = lattice
    .square()
    .hop({ shell: 1 }, -1)
    .vertex('D', { shell: 0 }, -2.5)
    .filling(0.4)
    .supercell([
      [16, 0],
      [0, 16],
    ])
    .onsite({ at: [0, 0] }, 2);
  const meanField = MeanField.of(model).mesh([1, 1]).temperature(0.02).start('s-wave').tolerance(1e-8);
  return {
    run: () => meanField.run({ backend, progress: false }),
    check(result) {
      expectClose(
        'The pair field on the impurity',
        result.pairField({ from: 'A_0' }).re,
        0.13578227039310437,
        1e-6,
      );
      expectClose('The chemical potential', result.mu, -1.5124717772239387, 1e-7);
      expectClose('The energy', result.energy, -514.269865005991, 1e-8);
    },
  };
};

export default job;
