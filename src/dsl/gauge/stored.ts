import type { GaugeIR } from '../../ir/gauge/description';
import type { StoredKinds } from '../calculation';
import { Gauge } from './gauge';
import { GaugeResult } from './result';

export const KINDS: StoredKinds = {
  gauge: { calculation: (ir) => new Gauge(ir as GaugeIR), result: (container) => new GaugeResult(container) },
};
