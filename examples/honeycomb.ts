// The honeycomb Hubbard model at van Hove filling, where the Fermi surface is nested by the three M points.
import { Flow, lattice } from 'renorm';

async function main(): Promise<void> {
  // The saddle points lie at the energy 1 + 2 · 0.1.
  const honeycomb = lattice
    .honeycomb()
    .hop({ shell: 1 }, -1)
    .hop({ shell: 2 }, -0.1)
    .vertex('D', { shell: 0 }, 3.6)
    .mu(1.2);

  const result = await Flow.of(honeycomb)
    .mesh([18, 18], { refine: [25, 25] })
    .run();
  console.log(result);
  await result.plot('out/honeycomb-susceptibilities.png', { kind: 'susceptibilities' });
  await result.plot('out/honeycomb-gap.png', { kind: 'gap' });
}

void main();
