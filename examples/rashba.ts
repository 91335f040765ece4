// The Hubbard model with Rashba coupling: spin is explicit, and turns with the lattice.
import { Flow, lattice } from 'renorm';

async function main(): Promise<void> {
  const model = lattice
    .square()
    .hop({ shell: 1 }, -1)
    .hop({ shell: 2 }, 0.15)
    .rashba({ shell: 1 }, 0.1)
    .vertex('D', { shell: 0 }, 3)
    .filling(0.44);
  await model.bands().plot('out/rashba-bands.png');

  const flow = Flow.of(model)
    .mesh([16, 16], { refine: [15, 15] })
    .tu({ formFactors: 1.5 })
    .cutoff({ to: 1e-3 });
  console.log(`${flow.explain()}\n`);

  const result = await flow.run();
  console.log(result);
  await result.plot('out/rashba-gap.png', { kind: 'gap' });
}

void main();
