// From the Hubbard model through the flow to the bands of the ordered state.
import { Flow, MeanField, lattice } from 'renorm';

async function main(): Promise<void> {
  const hubbard = lattice
    .square()
    .hop({ shell: 1 }, -1)
    .hop({ shell: 2 }, 0.25)
    .vertex('D', { shell: 0 }, 3)
    .mu(-1);

  const flow = await Flow.of(hubbard)
    .mesh([24, 24], { refine: [15, 15] })
    .tu({ formFactors: 2.01 })
    .run();
  console.log(flow);

  const ordered = await MeanField.from(flow).run();
  console.log(ordered);
  await ordered.bands().plot('out/ordered.png');
  console.log('\nWrote out/ordered.png.');
}

void main();
