import type { MeanFieldIR } from '../../ir/meanfield/description';
import type { StoredKinds } from '../calculation';
import { LinearizedMeanField, LinearizedResult } from './linearized';
import { MeanField } from './mean-field';
import { MeanFieldResult } from './result';

export const KINDS: StoredKinds = {
  meanfield: {
    calculation: (ir) => new MeanField(ir as MeanFieldIR),
    result: (container) => new MeanFieldResult(container),
  },
  'meanfield-linearized': {
    calculation: (ir) => new LinearizedMeanField(ir as MeanFieldIR),
    result: (container) => new LinearizedResult(container),
  },
};
