import { join } from 'node:path';
import { type SpinResult, read } from 'renorm';
import type { Job } from '../job';

/** SpinParser's own test of its general vertex, the Kitaev-Gamma honeycomb model, against the output that it publishes. */
const job: Job<SpinResult> = async ({ backend, data }) => {
  if (!data) throw new Error("This job reads SpinParser's files. Give their folder with --data.");
  const seed = join(data, 'spin/published/honeycomb-kitaev-gamma');
  const [flow, published] = [
    await read.spinParserTask(`${seed}.xml`),
    await read.spinParserObservables(`${seed}.obs`),
  ];
  return {
    run: () => flow.run({ backend }),
    check(result) {
      for (const component of ['xx', 'xy', 'zz'] as const) {
        const [got, expected] = [result, published].map(
          (each) => each.structureFactorFlow([1, 0.4], { component }).data,
        );
        if (!expected.every((value, i) => Math.abs(got[i] - value) < 1e-4))
          throw new Error(`χ${component}(k) differs from the published one.`);
      }
    },
  };
};

export default job;
