// From Wannier90 files to the leading instability, with Kanamori terms on every site.
//   npx ts-node examples/wannier.ts SEED [U] [J] [FILLING]
// SEED is the path without "_hr.dat". With no arguments, this is graphene at half filling.
import { basename, join } from 'node:path';
import { Flow, RenormError, read } from 'renorm';

async function main(): Promise<void> {
  const [seed, U = '3', J = '0.5', filling = `${1 / 6}`] =
    process.argv.length > 2
      ? process.argv.slice(2)
      : [join(__dirname, 'graphene/graphene'), '10', '0', '0.5'];

  const model = (await read.wannier90(seed))
    .symmetrize(1e-5) // The files are symmetric only to their six decimals.
    .kanamori({ U: Number(U), J: Number(J) })
    .filling(Number(filling));
  console.log(model);

  const flow = Flow.of(model).cutoff({ to: 0.01 });
  console.log(`\n${flow.explain()}\n`);

  const result = await flow.run();
  console.log(result);
  await result.plot(`out/${basename(seed)}.png`);
}

main().catch((error: unknown) => {
  console.error(error instanceof RenormError ? error.message : error);
  process.exitCode = 1;
});
