import { inner, roughField } from '../gauge';
import { type Job, expectClose } from '../job';

const REPEATS = 4;

/** One third-order step of the Wilson flow on 16⁴, in double precision. */
const job: Job = async ({ backend }) => {
  const { lattice, links } = await roughField(16, backend);
  const flow = new (inner('./solvers/gauge/flow').GradientFlow)(lattice, { kernel: 'wilson' });
  await flow.step(links, links, 0.01);
  return {
    repeats: REPEATS,
    async run() {
      for (let n = 0; n < REPEATS; n++) await flow.step(links, links, 0.01);
    },
    check() {
      void lattice.device.close();
      // The figure is that of the scalar target, which passes the reference cases.
      const plaquette = inner('./ir/gauge/links').headerPlaquette(lattice.geometry, lattice.download(links));
      expectClose('The plaquette', plaquette / 3, 0.8058674565857863, 1e-11);
    },
  };
};

export default job;
