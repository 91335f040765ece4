/** What a user says about an impurity calculation. */
import type * as t from 'io-ts';
import {
  finite,
  flag,
  listOf,
  nonNegative,
  numberThat,
  oneOf,
  positive,
  struct,
  variant,
  wholeNumber,
} from '../codec';

const share = numberThat('a number above 0 and up to 1', (x) => x > 0 && x <= 1);
const tolerance = numberThat('a number from 1e-13 to 0.1', (x) => x >= 1e-13 && x <= 0.1);

export const AndersonIR = struct(
  { U: finite, delta: positive },
  { level: finite, temperature: nonNegative, bias: finite },
);

const iteration = {
  diagramClass: oneOf(1, 2, 3),
  schwingerDyson: oneOf('channels', 'full-vertex', 'asymptotic'),
  maxIterations: wholeNumber(1, 10_000),
  damping: share,
  memory: wholeNumber(0, 20),
  tolerance,
};

const MethodIR = variant({
  hartree: struct({}, { selfConsistent: flag }),
  secondOrder: struct({}, { diagramClass: oneOf(1, 2) }),
  parquet: struct({}, { ...iteration, interactions: listOf(finite, 0, 1000) }),
  frg: struct(
    {},
    {
      ...iteration,
      loops: wholeNumber(1, 1000),
      regulator: oneOf('hybridisation', 'frequency', 'interaction', 'temperature'),
      from: nonNegative,
      ratios: listOf(positive, 0, 1000),
      katanin: flag,
      passes: wholeNumber(0, 100),
      stepTolerance: tolerance,
    },
  ),
});

export const FormalismIR = oneOf('keldysh', 'matsubara');

const GridIR = struct(
  {},
  { kind: oneOf('auto', 'lattice', 'nonuniform'), points: wholeNumber(1, 480), spacing: positive },
);

export const ImpurityIR = struct(
  { kind: oneOf('impurity'), model: AndersonIR, method: MethodIR },
  { formalism: FormalismIR, grid: GridIR },
);

export type ImpurityIR = t.TypeOf<typeof ImpurityIR>;
export type MethodIR = ImpurityIR['method'];
export type Formalism = t.TypeOf<typeof FormalismIR>;
export type Anderson = Required<t.TypeOf<typeof AndersonIR>>;
export type FlowIR = Extract<MethodIR, { kind: 'frg' }>;
export type Regulator = NonNullable<FlowIR['regulator']>;
export type SchwingerDyson = NonNullable<FlowIR['schwingerDyson']>;

export const andersonOf = (model: t.TypeOf<typeof AndersonIR>): Anderson => ({
  U: model.U,
  delta: model.delta,
  level: model.level ?? -model.U / 2,
  temperature: model.temperature ?? 0,
  bias: model.bias ?? 0,
});

/** ε + U/2, which is 0 at particle-hole symmetry. Rounding alone does not break that. */
export function gateOf({ U, level }: Anderson): number {
  const gate = level + U / 2;
  return Math.abs(gate) <= 1e-14 * Math.abs(U) ? 0 : gate;
}
