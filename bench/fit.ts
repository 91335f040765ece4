import { Fit, type FitResult, decays, read } from 'renorm';
import { type Job, expectClose } from './job';

/** RBC/UKQCD 23 at (10, 10). The figures are those of 100,000 draws of BFF, so they carry its noise. */
export const bsToKJob =
  (samples: number, keep: boolean): Job<FitResult> =>
  async ({ backend }) => {
    const data = await read.formFactors('examples/bstok/data.json', { sets: ['RBCUKQCD 23 lat'] });
    const fit = Fit.bgl(decays.BsToK).data(data).order({ plus: 10, zero: 10 }).samples(samples, { keep });
    return {
      run: () => fit.run({ backend, progress: false }),
      check(result) {
        expectClose(
          'the number of draws',
          keep ? result.draws.coefficients.shape[0] : result.samples,
          samples,
          0,
        );
        expectClose('f+(0)', result.formFactor('plus', 0).mean, 0.281773, 0.006);
        expectClose('the error of f+(0)', result.formFactor('plus', 0).error, 0.112764, 0.01);
        expectClose('the unitarity sum of f+', result.unitarity.plus.mean, 0.777006, 0.005);
      },
    };
  };
