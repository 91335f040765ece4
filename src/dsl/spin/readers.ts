import { JSON_FORMAT, canonicalJson } from '../../io/container';
import { decode, orThrow, struct, text } from '../../ir/codec';
import { SpinFlow } from './flow';
import { SpinResult } from './result';

export const READERS = {
  /** The flow of a SpinParser task. `resources` is the folder of its lattices and models: by default a `res` near the task. */
  async spinParserTask(path: string, options: { readonly resources?: string } = {}): Promise<SpinFlow> {
    const { resources } = orThrow(
      decode(struct({}, { resources: text }), options, 'In the options of read.spinParserTask()'),
    );
    return new SpinFlow((await import('../../io/spin/task.js')).readTask(path, resources).ir);
  },

  /** The static correlations in an .obs file of SpinParser or of `renorm run task.xml`. */
  async spinParserObservables(path: string): Promise<SpinResult> {
    const result = await (await import('../../io/spin/obs.js')).readObservables(path);
    return new SpinResult({ calculation: canonicalJson({ format: JSON_FORMAT, kind: 'spin' }), result });
  },
};
