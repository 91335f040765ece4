import { map } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import type { Checked } from '../codec';
import { symmetrized } from '../symmetry/symmetrize';
import { type Hamiltonian, hamiltonianOf } from './hamiltonian';
import type { ModelIR } from './model';

export interface CompiledModel extends Hamiltonian {
  /** If the hoppings were symmetrized: the largest change of an amplitude. */
  readonly symmetrizedBy?: number;
}

/** What every method starts from. */
export const compileModel = (model: unknown): Checked<CompiledModel> =>
  pipe(
    hamiltonianOf(model),
    map((hamiltonian) => {
      const { symmetrize } = model as ModelIR;
      if (symmetrize === undefined) return hamiltonian;
      const { hoppings, change } = symmetrized(hamiltonian, symmetrize);
      return { ...hamiltonian, hoppings, symmetrizedBy: change };
    }),
  );
