import { SpinFlow, type SpinResult, lattice } from 'renorm';
import { type Job, expectClose } from '../job';

/** SpinParser's example of the square-lattice antiferromagnet. The figures are SpinParser's. */
const job: Job<SpinResult> = ({ backend }) => {
  const flow = SpinFlow.of(lattice.square().exchange({ shell: 1 }, 1))
    .range(4)
    .spinParser({
      frequencies: { min: 0.005, max: 50, count: 32 },
      cutoffs: { max: 50, min: 0.1, step: 0.95 },
    });
  return {
    run: () => flow.run({ backend }),
    check(result) {
      expectClose('the breakdown', result.breakdown?.cutoff ?? NaN, 0.4462119, 1e-5);
      expectClose('χ(π, π) there', result.structureFactor([Math.PI, Math.PI]), 9.335127, 1e-3);
    },
  };
};

export default job;
