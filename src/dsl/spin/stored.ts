import type { SpinIR } from '../../ir/spin/description';
import type { StoredKinds } from '../calculation';
import { SpinFlow } from './flow';
import { SpinResult } from './result';

export const KINDS: StoredKinds = {
  spin: { calculation: (ir) => new SpinFlow(ir as SpinIR), result: (container) => new SpinResult(container) },
};
