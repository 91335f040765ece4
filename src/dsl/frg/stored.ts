import type { FlowIR } from '../../ir/frg/flow';
import type { StoredKinds } from '../calculation';
import { Flow } from './flow';
import { FlowResult } from './result';

export const KINDS: StoredKinds = {
  frg: { calculation: (ir) => new Flow(ir as FlowIR), result: (container) => new FlowResult(container) },
};
