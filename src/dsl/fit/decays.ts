import { frozen } from '../frozen';
import type { Decay } from './types';

/** Ready-made decays. Change one by copying it, as in `{ ...decays.BsToK, t0: 'tm' }`. */
export const decays: { readonly BsToK: Required<Decay> } = frozen({
  /** The set-up of Flynn, Jüttner and Tsang (arXiv:2303.11285): the threshold is that of B π, and the pole the B*. */
  BsToK: {
    name: 'Bs → K',
    parent: 5.36682,
    daughter: 0.495644,
    threshold: 29.349570696829012,
    t0: 'optimal',
    plus: { susceptibility: 6.03e-4, poles: [5.32471] },
    zero: { susceptibility: 1.48e-2, poles: [] },
  },
});
