import { orThrow } from '../../ir/codec';
import { compileModel } from '../../ir/model/compile';
import { Model } from '../model';
import { Flow, defaultFlow } from './flow';

export const READERS = {
  /**
   * divERGe's `.dvg` model file: its model, and a flow with its meshes and its bonds or patches. Orbitals are
   * 'o0', 'o1' and so on, and the chemical potential is part of the on-site energies.
   */
  async diverge(path: string): Promise<{ readonly model: Model; readonly flow: Flow }> {
    const stored = (await import('../../io/diverge.js')).readDiverge(path);
    orThrow(compileModel(stored.model));
    return { model: new Model(stored.model), flow: new Flow({ ...defaultFlow(stored.model), ...stored }) };
  },
};
