// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { Fit, decays } from '../../src';

const bare = Fit.bgl(decays.BsToK).order(3);
const plus = { qsq: [0], values: [0.3] };
void bare
  .data({ kind: 'points', plus, errors: [0.1] })
  .seed(2)
  .run();

// @ts-expect-error no data
void bare.run();
// @ts-expect-error no uncertainty
bare.data({ kind: 'points', plus });
// @ts-expect-error no such form factor
bare.prior({ kind: 'gaussian', formFactor: 'minus', power: 1, width: 1 });
// @ts-expect-error the plain sampler needs a width
bare.sampler({ kind: 'plain' });
