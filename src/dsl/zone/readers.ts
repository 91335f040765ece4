import { decode, orThrow, struct, wholeNumber } from '../../ir/codec';
import { frozen } from '../frozen';
import type { SelfEnergyTable } from './options';

export const READERS = {
  /**
   * A scalar, diagonal or matrix self-energy for `Zone`, in AutoBZ's text format. `degree` is that of the local
   * interpolation: by default 8 on an even grid, and 3 on any other.
   */
  async selfEnergy(path: string, options: { readonly degree?: number } = {}): Promise<SelfEnergyTable> {
    orThrow(
      decode(struct({}, { degree: wholeNumber(1, 16) }), options, 'In the options of read.selfEnergy()'),
    );
    return frozen({ ...(await import('../../io/zone/self-energy.js')).readSelfEnergy(path), ...options });
  },
};
