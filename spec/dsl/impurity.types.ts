// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { Impurity, type ImpurityResult } from '../../src';

declare const result: ImpurityResult;

const model = Impurity.anderson({ U: 2, delta: 1 });
model.frg({ loops: 3, regulator: 'frequency' }).matsubara().grid({ kind: 'lattice' });
result.selfEnergy(0).im.toFixed();
result.spectralFunction([0, 1]).get(1).toFixed();

// @ts-expect-error A model needs a method before it can run.
model.run();
// @ts-expect-error The width is missing.
Impurity.anderson({ U: 2 });
// @ts-expect-error There are three classes.
model.parquet({ diagramClass: 4 });
// @ts-expect-error Only a flow has loops.
model.parquet({ loops: 2 });
// @ts-expect-error There is no such channel.
result.susceptibility('spin', 0);
