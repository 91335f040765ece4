// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { Gauge, type GaugeResult } from '../../src';

declare const result: GaugeResult;

const gauge = Gauge.su3([4, 4, 4, 8]).boundary('sf-afwb', { phiT: [1, 2] });
result.mean('pp_corr_t', { x0: 1, k: 0 });

// @ts-expect-error A lattice has four extents.
Gauge.su3([4, 4, 4]);
// @ts-expect-error Open boundaries have no angles.
gauge.boundary('open', { phiT: [1, 2] });
// @ts-expect-error There is no such flow.
gauge.flow({ times: [1], kernel: 'iwasaki' });
// @ts-expect-error This array has no flow time.
result.mean('pp_corr', { k: 0 });
