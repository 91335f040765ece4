// Never run. A test compiles it, and fails on a marked line that has no error and on any other that has one.
import { SpinFlow, type SpinResult, lattice } from '../../src';

const kagome = lattice.kagome().exchange({ shell: 1 }, [1, 1, 0.5]);
SpinFlow.of(kagome).range(2, { bonds: [{ from: 'A', to: 'B', cell: [0, 0] }] });

// @ts-expect-error two couplings for three axes
kagome.exchange({ shell: 1 }, [1, 1]);
// @ts-expect-error no such axis
kagome.kitaev({ shell: 1 }, 1, 'w');
// @ts-expect-error no such site
SpinFlow.of(kagome).range(2, { bonds: [{ from: 'A', to: 'D', cell: [0, 0] }] });
// @ts-expect-error no such start
SpinFlow.of(kagome).loops(2, { start: 'free' });
declare const result: SpinResult;
// @ts-expect-error no such component
result.structureFactor([0, 0], { component: 'xw' });
