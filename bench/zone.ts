import { join } from 'node:path';
import { type DosResult, Zone, type ZoneGrid, read } from 'renorm';
import { type Job, expectClose } from './job';

/** The density of states of SrVO3 to 1e-4. `expected` is its value at 12.5 eV. */
export const srvo3Job =
  (eta: number, expected: number, energies: ZoneGrid = [12.5]): Job<DosResult> =>
  async ({ backend, data }) => {
    if (data === undefined) throw new Error('This job needs --data, a folder with zone/srvo3/svo_hr.dat.');
    const seed = join(data, 'zone/srvo3/svo');
    const model = await read.wannier90({ hr: `${seed}_hr.dat`, wout: `${seed}.wout` });
    return {
      run: () => Zone.of(model).dos({ energies, eta }).tolerance({ rel: 1e-4 }).run({ backend }),
      check: (result) =>
        expectClose(
          'The density of states',
          'from' in energies ? result.at(12.5) : result.dos.get(0),
          expected,
          1e-4,
        ),
    };
  };
