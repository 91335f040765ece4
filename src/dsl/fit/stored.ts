import type { FitIR, ScanIR } from '../../ir/fit/fit';
import type { StoredKinds } from '../calculation';
import { Fit, FitScan } from './fit';
import { FitResult, FitScanResult } from './result';

export const KINDS: StoredKinds = {
  fit: { calculation: (ir) => new Fit(ir as FitIR), result: (container) => new FitResult(container) },
  'fit-scan': {
    calculation: (ir) => new FitScan(ir as ScanIR),
    result: (container) => new FitScanResult(container),
  },
};
