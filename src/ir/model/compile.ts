import { chain, map } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { type Checked, unlessFaults } from '../codec';
import { resolveOperation } from '../symmetry/given';
import { symmetrized } from '../symmetry/symmetrize';
import { type Hamiltonian, hamiltonianOf } from './hamiltonian';
import type { ModelIR } from './model';

export interface CompiledModel extends Hamiltonian {
  /** If the hoppings were symmetrized: the largest change of an amplitude. */
  readonly symmetrizedBy?: number;
}

function withSymmetrized(model: Hamiltonian, tolerance?: number): CompiledModel {
  if (tolerance === undefined) return model;
  const { hoppings, change } = symmetrized(model, tolerance);
  return { ...model, hoppings, symmetrizedBy: change };
}

function withGiven(model: CompiledModel, { symmetries = [] }: ModelIR): Checked<CompiledModel> {
  const resolved = symmetries.map((operation, i) => resolveOperation(model, operation, i));
  return unlessFaults(
    resolved.filter((each) => 'code' in each),
    () => ({ ...model, given: resolved.filter((each) => 'images' in each) }),
  );
}

/** What every method starts from. */
export const compileModel = (model: unknown): Checked<CompiledModel> =>
  pipe(
    hamiltonianOf(model),
    map((hamiltonian) => withSymmetrized(hamiltonian, (model as ModelIR).symmetrize)),
    chain((compiled) => withGiven(compiled, model as ModelIR)),
  );
