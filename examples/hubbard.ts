// The t-t' Hubbard model at van Hove filling: which order wins, and at what scale?
import { Flow, lattice } from 'renorm';

async function main(): Promise<void> {
  const hubbard = lattice
    .square()
    .hop({ shell: 1 }, -1)
    .hop({ shell: 2 }, 0.25)
    .vertex('D', { shell: 0 }, 3)
    .mu(-1);

  const flow = Flow.of(hubbard)
    .mesh([24, 24], { refine: [15, 15] })
    .tu({ formFactors: 2.01 });
  console.log(`${flow.explain()}\n`);

  const result = await flow.run();
  console.log(result);
  await result.save('out/hubbard.h5');
  await result.plot('out/hubbard.png');
  console.log('\nWrote out/hubbard.h5 and out/hubbard.png.');
}

void main();
