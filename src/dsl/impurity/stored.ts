import type { ImpurityIR } from '../../ir/impurity/description';
import type { StoredKinds } from '../calculation';
import { Impurity } from './impurity';
import { ImpurityResult } from './result';

export const KINDS: StoredKinds = {
  impurity: {
    calculation: (ir) => new Impurity(ir as ImpurityIR),
    result: (container) => new ImpurityResult(container),
  },
};
