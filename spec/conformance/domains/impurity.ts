import { Impurity, type ImpurityResult } from '../../../src';
import { betheTerms } from '../../../src/ir/impurity/closed-forms';
import type { ComplexArray } from '../../../src/math/arrays';
import { type Adapter, type Context, compare, worstOf } from '../adapter';

interface Point {
  U: number;
  epsilon: number;
  Delta: number;
  T: number;
  V?: number;
}

export interface Input extends Point {
  method: 'hartree' | 'pt2' | 'vertexLowestOrder' | 'exact' | 'parquet' | 'frg';
  points: (Point & { omega: number; nu: number })[];
  u: number[];
  nu?: number[];
  omega?: number[];
  diagramClass: 1 | 2 | 3;
  loops: number;
  DeltaInitial: number;
}

const CHANNELS = ['magnetic', 'density', 'pairing'] as const;

const modelOf = ({ U, epsilon, Delta, T, V }: Point) =>
  Impurity.anderson({ U, level: epsilon, delta: Delta, temperature: T, bias: V });

const pairs = ({ re, im }: ComplexArray) => Array.from(re.data, (x, i) => [x, im.data[i]]);

/** What both formalisms give. */
function onImaginaryAxis(result: ImpurityResult) {
  const thermal = Math.PI * result.model.temperature;
  const [fermionic, bosonic] = [
    [1, 3, 5, 7],
    [2, 4, 6],
  ].map((multiples) => multiples.map((k) => k * thermal));
  return {
    occupation: result.occupation,
    sigmaMatsubara: pairs(result.selfEnergy(fermionic, 'matsubara')),
    chiM: result.chi?.magnetic,
    chiD: result.chi?.density,
    chiP: result.chi?.pairing,
    chiMatsubara: CHANNELS.map((channel) => pairs(result.susceptibility(channel, bosonic, 'matsubara'))),
    chiPost: CHANNELS.map((channel) => result.chiFromVertex?.[channel]),
  };
}

function onRealAxis(result: ImpurityResult, { nu = [], omega = [] }: Input) {
  const keldysh = (channel: (typeof CHANNELS)[number]) => [
    ...result.susceptibility(channel, omega, 'keldysh').im.data,
  ];
  const chiR = CHANNELS.map((channel) => pairs(result.susceptibility(channel, omega)));
  return {
    sigmaHartree: result.hartreeTerm,
    sigmaR: pairs(result.selfEnergy(nu)),
    sigmaK: [...result.selfEnergy(nu, 'keldysh').im.data],
    spectral: [...result.spectralFunction(nu).data],
    Z: result.Z,
    chiR,
    chi0R: chiR[0],
    chi0K: keldysh('magnetic'),
    chi0PairR: chiR[2],
    chi0PairK: keldysh('pairing'),
  };
}

function interacting(input: Input): Impurity {
  const { diagramClass, loops, DeltaInitial: from } = input;
  const model = modelOf(input);
  return input.method === 'frg' ? model.frg({ diagramClass, loops, from }) : model.parquet({ diagramClass });
}

/** The values of a case, and for an interacting one those of the Matsubara formalism as well. */
async function solve(input: Input, { backend }: Context): Promise<{ got: object; matsubara?: object }> {
  const run = (calculation: Impurity) => calculation.run({ backend, progress: false });
  switch (input.method) {
    case 'hartree': {
      const results = await Promise.all(input.points.map((point) => run(modelOf(point).hartree())));
      return {
        got: {
          occupation: results.map((r) => r.occupation),
          sigmaHartree: results.map((r) => r.hartreeTerm),
        },
      };
    }
    case 'exact': {
      const exact = input.u.map((u) => Impurity.anderson({ U: u, delta: 1 / Math.PI }).exact());
      const [chiM, chiD] = [exact.map(({ chi }) => chi.magnetic), exact.map(({ chi }) => chi.density)];
      return { got: { chiM, chiD, Z: exact.map(({ Z }) => Z), series: betheTerms(1, 40) } };
    }
    case 'pt2':
      return { got: onRealAxis(await run(modelOf(input).secondOrder()), input) };
    case 'vertexLowestOrder': {
      const result = await run(modelOf(input).secondOrder({ diagramClass: 2 }));
      const entries = (['K1', 'K2'] as const).flatMap((part) =>
        (['a', 'p', 't'] as const).map((channel) => [
          part + channel,
          input.points.map(({ omega, nu }) => pairs(result.vertex({ part, channel, omega, nu }))),
        ]),
      );
      return { got: Object.fromEntries(entries) };
    }
    default: {
      const result = await run(interacting(input));
      const matsubara = onImaginaryAxis(await run(interacting(input).matsubara()));
      return { got: { ...onImaginaryAxis(result), ...onRealAxis(result, input) }, matsubara };
    }
  }
}

const adapter: Adapter<Input, Record<string, number>> = async ({ input, expected, tolerance }, context) => {
  const { got, matsubara = {} } = await solve(input, context);
  // A case lists as many Taylor coefficients as it likes.
  if ('series' in got && Array.isArray(expected.series))
    (got.series as number[]).length = expected.series.length;
  const allowed = (_: number, path: string) => tolerance[path.split('/')[1]];
  const shared = Object.fromEntries(Object.entries(expected).filter(([key]) => key in matsubara));
  return worstOf([compare(got, expected, allowed), compare(matsubara, shared, allowed, 'matsubara')]);
};

export default adapter;
