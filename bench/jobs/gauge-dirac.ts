import { inner, roughField } from '../gauge';
import { type Job, expectClose } from '../job';

const REPEATS = 200;

/** The whole clover operator on one field of 8⁴, in double precision. */
const job: Job = async ({ backend }) => {
  const { lattice, links, key } = await roughField(8, backend);
  const spinors = new (inner('./solvers/gauge/spinors').Spinors)(lattice, 1, [Math.PI, 0.5, 0.5, 0.5]);
  const dirac = new (inner('./solvers/gauge/dirac').Dirac)(spinors, { kappa: 0.13, csw: 1.769, ct: 1 });
  const [source, result] = [spinors.allocate(), spinors.allocate()];
  await dirac.setField(links);
  await spinors.fillWithNoise(source, key);
  await dirac.apply(source, result);
  return {
    repeats: REPEATS,
    async run() {
      for (let n = 0; n < REPEATS; n++) await dirac.apply(source, result);
    },
    check() {
      void lattice.device.close();
      // The figure is that of the scalar target, which passes the reference cases.
      const norm = result.whole.reduce((total: number, x: number) => total + x * x, 0);
      expectClose('|Dη|²', norm, 936467.4889551472, 1e-11);
    },
  };
};

export default job;
