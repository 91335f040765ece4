import { JSON_FORMAT, canonicalJson } from '../../io/container';
import { decode, orThrow, struct } from '../../ir/codec';
import { stackRows } from '../../ir/gauge/arrays';
import { Boundary, Format } from '../../ir/gauge/description';
import { settingsOf } from '../../ir/gauge/plan';
import { frozen } from '../frozen';
import { GaugeConfiguration } from './configuration';
import { GaugeResult } from './result';
import type { FileOptions, GaugeBoundary } from './types';

export const READERS = {
  /** A CERN or native file, checked. A CERN file does not name its boundaries, so give any that are not periodic. */
  async gaugeConfiguration(
    path: string,
    options: FileOptions & { readonly boundary?: GaugeBoundary } = {},
  ): Promise<GaugeConfiguration> {
    const expected = orThrow(
      decode(
        struct({}, { format: Format, boundary: Boundary }),
        frozen(options),
        'In the options of read.gaugeConfiguration()',
      ),
    );
    return new GaugeConfiguration(
      (await import('../../io/gauge/configurations.js')).readConfiguration(path, expected),
    );
  },

  /** The BDIO file of `renorm run input.in`, with all its runs as one chain. A half-written last measurement gives a warning. */
  async gaugeMeasurements(path: string): Promise<GaugeResult> {
    const { ir, rows, files, notice } = (await import('../../io/gauge/measurements.js')).readMeasurements(
      path,
    );
    if (notice) process.emitWarning(notice, 'RenormWarning');
    const length =
      rows.length === 0
        ? {}
        : ir.hmc
          ? { trajectories: rows.length * (ir.hmc.measureEvery ?? 1) }
          : { configurations: { files } };
    return new GaugeResult({
      calculation: canonicalJson({ format: JSON_FORMAT, ...ir, ...length }),
      result: { status: 'finished', arrays: stackRows(rows, settingsOf(ir)), notice },
    });
  },
};
