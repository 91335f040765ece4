// The bands, the density of states and the optical conductivity of Wannier90 files.
//   npx ts-node examples/spectra.ts SEED MU [FROM TO] [ETA]
// SEED is the path without "_hr.dat", and MU the Fermi level. The density of states runs from FROM to TO, all in eV.
// With no arguments, this is graphene.
import { basename, join } from 'node:path';
import { RenormError, Zone, read } from 'renorm';

async function main(): Promise<void> {
  const [seed, ...numbers] =
    process.argv.length > 2
      ? process.argv.slice(2)
      : [join(__dirname, 'graphene/graphene'), '-0.2', '-9', '12', '0.02'];
  const [mu, from = mu - 3, to = mu + 3, eta = 0.01] = numbers.map(Number);
  const out = `out/${basename(seed)}`;

  // The files are symmetric only to their six decimals.
  const model = (await read.wannier90(seed)).symmetrize(1e-5);
  await (await Zone.of(model).bands().run()).plot(`${out}-bands.png`);

  const dos = await Zone.of(model).dos({ energies: { from, to }, eta }).tolerance({ rel: 1e-3 }).run();
  console.log(dos);
  await dos.plot(`${out}-dos.png`);
  await dos.saveCsv(`${out}-dos.csv`);

  const optics = Zone.of(model.mu(mu))
    .conductivity({ frequencies: { from: 0, to: (to - from) / 3, points: 81 }, eta: 5 * eta, kelvin: 300 })
    .tolerance({ rel: 1e-2 });
  console.log(`\n${optics.explain()}\n`);
  const sigma = await optics.run();
  console.log(sigma);
  await sigma.plot(`${out}-conductivity.png`);
  await sigma.save(`${out}-conductivity.h5`);
}

main().catch((error: unknown) => {
  console.error(error instanceof RenormError ? error.message : error);
  process.exitCode = 1;
});
