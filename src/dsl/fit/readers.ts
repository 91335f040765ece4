import { frozen } from '../frozen';
import type { FormFactorData } from './types';

export interface FormFactorFileOptions {
  /** JSON: the names of the sets to take. By default, all. */
  readonly sets?: readonly string[];
  /** CSV, or JSON with a single set: its name. By default, that of the file. */
  readonly name?: string;
  /** CSV: a second file with the matrix, in the order of the table's rows. */
  readonly correlation?: string;
  readonly covariance?: string;
}

export const READERS = {
  /** The data sets of a JSON file with BFF's keys, or the one of a CSV table of q², value and error. */
  async formFactors(path: string, options: FormFactorFileOptions = {}): Promise<readonly FormFactorData[]> {
    const { readFormFactors } = await import('../../io/fit/read.js');
    return frozen(readFormFactors(path, options) as FormFactorData[]);
  },
};
