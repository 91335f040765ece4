// The spectral function of the Anderson model at U = 2.5Δ and T = 0.01U, from four methods.
import { Impurity, ImpurityResult } from 'renorm';

async function main(): Promise<void> {
  const model = Impurity.anderson({ U: 2.5, delta: 1, temperature: 0.025 });
  const calculations = {
    Hartree: model.hartree(),
    'second order': model.secondOrder(),
    parquet: model.parquet().grid({ points: 24 }),
    'one-loop fRG': model.frg({ loops: 1, stepTolerance: 1e-4 }).grid({ points: 24 }),
  };

  const results: Record<string, ImpurityResult> = {};
  for (const [name, calculation] of Object.entries(calculations)) {
    results[name] = await calculation.run();
    console.log(`${name}\n${results[name].toString()}\n`);
  }
  console.log('Exact at T = 0:', Impurity.anderson({ U: 2.5, delta: 1 }).exact());

  await ImpurityResult.plotTogether('out/impurity.png', results);
  console.log('Wrote out/impurity.png.');
}

void main();
