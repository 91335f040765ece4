import type { ZoneIR } from '../../ir/zone/description';
import type { StoredKinds } from '../calculation';
import { viewOf } from './results';
import { ZoneCalculation } from './calculation';

export const KINDS: StoredKinds = {
  zone: { calculation: (ir) => new ZoneCalculation(ir as ZoneIR), result: viewOf },
};
