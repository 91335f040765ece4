import { join } from 'node:path';
import { type DosResult, Zone, read } from 'renorm';
import { type Job, expectClose } from '../job';

const job: Job<DosResult> = async ({ backend, data }) => {
  if (data === undefined) throw new Error('This job needs --data, a folder with zone/srvo3/svo_hr.dat.');
  const seed = join(data, 'zone/srvo3/svo');
  const model = await read.wannier90({ hr: `${seed}_hr.dat`, wout: `${seed}.wout` });
  return {
    run: () =>
      Zone.of(model)
        .dos({ energies: [12.5], eta: 1e-3 })
        .tolerance({ rel: 1e-4 })
        .run({ backend }),
    check: ({ dos }) => expectClose('The density of states', dos.get(0), 0.935156789548, 1e-4),
  };
};

export default job;
