/** A flow as the user wrote it. The model is decoded apart, so that the faults of both are reported together. */
import * as t from 'io-ts';
import {
  anyOf,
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
import { Channel, FARTHEST_SHELL, type ModelIR } from '../model/model';

const Sizes = listOf(wholeNumber(1), 1, 3);

export const FormFactors = anyOf(
  'a distance of 0 or more, or { shell }',
  nonNegative,
  struct({ shell: wholeNumber(0, FARTHEST_SHELL) }),
);

const Tolerance = numberThat('a relative tolerance from 1e-13 to 0.1', (x) => x >= 1e-13 && x <= 0.1);
const Fraction = numberThat('between 0 and 1', (x) => x > 0 && x < 1);

export const Integrator = variant({
  adaptive: struct({}, { tolerance: Tolerance }),
  euler: struct(
    {},
    { firstStep: positive, relativeStep: Fraction, vertexScale: positive, minStep: positive },
  ),
  schedule: struct({ scales: listOf(nonNegative, 2) }),
});
export type Integrator = t.TypeOf<typeof Integrator>;

export const FlowOptions = struct(
  {
    kind: oneOf('frg'),
    model: t.unknown,
    scheme: variant({ tu: struct({}, { formFactors: FormFactors }) }),
    channels: listOf(Channel, 1),
    integrator: Integrator,
    symmetry: flag,
  },
  {
    mesh: struct({ size: Sizes }, { refine: Sizes }),
    cutoff: struct({}, { from: positive, to: positive }),
    stopAt: positive,
    maxSteps: wholeNumber(1),
  },
);
export type FlowOptions = t.TypeOf<typeof FlowOptions>;
export type FlowIR = FlowOptions & { readonly model: ModelIR };
