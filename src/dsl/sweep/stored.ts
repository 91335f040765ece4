import { RenormError } from '../../errors';
import type { StoredKinds } from '../calculation';
import { SweepResult } from './result';

export const KINDS: StoredKinds = {
  sweep: {
    calculation() {
      throw new RenormError(
        'invalid-input',
        'The table of a sweep cannot run. Use "renorm sweep run" on its folder.',
      );
    },
    result: (container) => new SweepResult(container),
  },
};
