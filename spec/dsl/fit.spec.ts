import { join } from 'node:path';
import { expect, it } from 'vitest';
import {
  type Decay,
  Fit,
  type FitResult,
  type FitScanResult,
  type FormFactorData,
  decays,
  fromJSON,
  load,
} from '../../src';
import { expectNear, failure, scratchFolder } from '../support';
import { bsToK, published } from '../support/fit';

const good = {
  kind: 'points',
  name: 'mine',
  plus: { qsq: [18, 22], values: [1, 2] },
  errors: [0.1, 0.1],
} as const;
const bcl = {
  kind: 'bcl',
  name: 'mine',
  threshold: 29,
  t0: 16,
  plus: { qsq: [18], coefficients: [0.3, -1, 1] },
  errors: [0.1, 0.1, 0.1],
};
const withSet = (changes: object, base: object = good) =>
  Fit.bgl(decays.BsToK).data({ ...base, ...changes } as FormFactorData);
const withDecay = (changes: Partial<Decay>) => Fit.bgl({ ...decays.BsToK, ...changes }).data(good);
const covariance = (...rows: number[][]) => withSet({ errors: undefined, covariance: rows });
const at = (...qsq: number[]) => withSet({ plus: { qsq, values: [1, 2] } });
const two = withSet({}).data({ ...good, name: 'other' });

it.each([
  [
    /zero.poles\[0\] is 5.68, whose square is not below/,
    withDecay({ zero: { susceptibility: 0.01, poles: [5.68] } }),
  ],
  [/t0 is 30, not below/, withDecay({ t0: 30 })],
  [/threshold is 40, above/, withDecay({ threshold: 40 })],
  [/threshold is '2\*3', but must be/, withDecay({ threshold: '2*3' as never })],
  [/plus.susceptibility is missing/, withDecay({ plus: {} })],
  [/'mine', plus.qsq\[1\] is 30, which is not below/, at(18, 30)],
  [/'mine', plus.qsq\[1\].*on the pole/, at(18, 5.32471 ** 2)],
  [/'mine', plus.qsq has 1 entries, but plus.values has 2/, at(18)],
  [/'mine', plus.qsq\[0\] is NaN/, at(NaN, 1)],
  [/'mine', covariance\[1\] has 1 entries/, covariance([1, 0], [1])],
  [/'mine', covariance\[0\]\[1\].*must be symmetric/, covariance([1, 0.5], [0.4, 1])],
  [/'mine', covariance\[1\]\[1\], of f\+\(22\), is -1/, covariance([1, 0], [0, -1])],
  [/'mine'.*not positive definite from row 1 on, that of f\+\(22\)/, covariance([1, 1], [1, 1])],
  [
    /'mine', correlation\[0\]\[2\], between b0 of f\+ and b2 of f\+, is 1.06/,
    withSet(
      {
        correlation: [
          [1, 0, 1.06],
          [0, 1, 0],
          [1.06, 0, 1],
        ],
      },
      bcl,
    ),
  ],
  [
    /'mine'.*not positive semidefinite from row 2/,
    withSet(
      {
        correlation: [
          [1, 0.9, 0.9],
          [0.9, 1, -0.9],
          [0.9, -0.9, 1],
        ],
      },
      bcl,
    ),
  ],
  [/'mine', plus.qsq asks for 4 points/, withSet({ plus: { ...bcl.plus, qsq: [1, 2, 3, 4] } }, bcl)],
  [/Two data sets are named 'mine'/, withSet({}).data(good)],
  [/'mine' has points of f0/, withSet({ plus: undefined, zero: good.plus }).order({ plus: 3, zero: 0 })],
  [/'mine' and 'other', correlation has 1 rows/, two.correlate('mine', 'other', [[0, 0]])],
  [
    /not positive definite from f\+\(18\) of the data set 'other'/,
    two.correlate('mine', 'other', [
      [0.9, 0],
      [0.9, 0],
    ]),
  ],
  [/no data set 'typo'/, two.scan({ data: [['typo']] })],
  [/power 7 of f\+/, two.prior({ kind: 'gaussian', formFactor: 'plus', power: 7, width: 1 })],
  [/needs the lifetime/, two.observables({ bins: [{ qsq: [0, 7], branching: { value: 1, error: 0 } }] })],
  [
    /beyond double precision/,
    withDecay({ threshold: 23.8, t0: 23.7, plus: { susceptibility: 1 } }).order(40),
  ],
  [/keep: false/, two.samples(1e13)],
  [/has no data/, Fit.bgl(decays.BsToK) as unknown as Fit],
] as const)('refuses with %s', async (pattern, fit) => {
  expect((await failure(() => fit.explain())).message).toMatch(pattern);
});

it('scans as its fits run alone, and survives JSON, an interruption and HDF5', async () => {
  const folder = scratchFolder();
  const fit = (await bsToK()).samples(20_000).observables();
  const scan = fit.data(await published('HPQCD 14')).scan({
    orders: [2, { plus: 4, zero: 3 }],
    data: [['RBCUKQCD 23 lat'], ['RBCUKQCD 23 lat', 'HPQCD 14']],
  });
  const [out, controller] = [join(folder, 'scan.h5'), new AbortController()];
  const progress = ({ samples }: { samples: number }) => samples > 20_000 && controller.abort();
  expect((await failure(() => scan.run({ out, signal: controller.signal, progress }))).code).toBe('aborted');
  expect((await load(out)).status).toBe('running');
  await fromJSON(JSON.stringify(scan)).run({ out });
  const resumed = await load<FitScanResult>(out);
  expect(resumed.toString()).toMatch(/RBC\/UKQCD 23\n +\(2, 2\).*p = 7.3e-5: the data disagree/);
  await resumed.fits[1].save(join(folder, 'one.h5'));
  const [stored, alone] = [
    await load<FitResult>(join(folder, 'one.h5')),
    await fit.order({ plus: 4, zero: 3 }).run(),
  ];
  expectNear(stored.draws.coefficients.data, alone.draws.coefficients.data, 0);
  expect(stored.toString()).toBe(alone.toString());
  expect(stored.observables).toEqual(alone.observables);
});
