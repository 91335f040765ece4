import { SpinFlow, type SpinResult, lattice } from 'renorm';
import type { Job } from '../job';

/** In the limit of fine meshes: χzz on a site and between neighbours, and Σ at 0.5, 1 and 2. */
const EXPECTED = [
  [0.26582, -0.06477, 0.10326, 0.15978, 0.16176],
  [0.26658, -0.067, 0.12019, 0.18288, 0.18165],
  [0.26521, -0.06507, 0.11748, 0.17916, 0.17947],
];
const ALLOWED = [1e-3, 1e-3, 2.7e-3, 2.7e-3, 2.7e-3];

/** The J1-J2 square lattice at Λ = 0.7: by one loop and by three from the parquet solution at Λ = 2, and by the parquet equations. */
const job: Job<SpinResult[]> = ({ backend }) => {
  const base = SpinFlow.of(lattice.square().exchange({ shell: 1 }, 1).exchange({ shell: 2 }, 0.3)).range(2);
  const flows = [
    ...[1, 3].map((loops) => base.loops(loops).cutoff({ from: 2, to: 0.7 })),
    base.parquet().cutoff({ to: 0.7 }),
  ];
  return {
    async run() {
      const results = [];
      for (const flow of flows) results.push(await flow.run({ backend }));
      return results;
    },
    check(results) {
      results.forEach((result, run) => {
        const chi = result.chi({ cutoff: 0.7 });
        const got = [
          chi.get(0, 2, 2),
          chi.get(1, 2, 2),
          ...result.selfEnergy([0.5, 1, 2], { cutoff: 0.7 }).data,
        ];
        if (!got.every((value, i) => Math.abs(value - EXPECTED[run][i]) <= ALLOWED[i]))
          throw new Error(`Run ${run} gives ${got}, but should give ${EXPECTED[run]}.`);
      });
    },
  };
};

export default job;
