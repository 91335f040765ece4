/** Results and checkpoints as plain data, in the shape that they have in an HDF5 file. */
import type * as t from 'io-ts';
import { product } from '../math/lists';
import { satisfying } from './codec';

/** An array with its last axis fastest. It is complex if it has `im`. */
export class Dataset {
  constructor(
    readonly shape: readonly number[],
    readonly re: Float64Array | Float32Array | Int32Array,
    readonly im?: Float64Array,
  ) {}

  static reals(values: ArrayLike<number>, shape: readonly number[] = [values.length]): Dataset {
    return new Dataset(shape, Float64Array.from(values), undefined);
  }

  static integers(values: ArrayLike<number>, shape: readonly number[] = [values.length]): Dataset {
    return new Dataset(shape, Int32Array.from(values), undefined);
  }

  /** The real parts at one index of the first axis. */
  row(i: number): number[] {
    const length = product(this.shape.slice(1));
    return [...this.re.subarray(i * length, (i + 1) * length)];
  }
}

/** A group. Numbers and strings are its attributes. */
export interface Tree {
  readonly [name: string]: number | string | Dataset | Tree | undefined;
}

export const dataset = (rank: number, kind: 'real' | 'complex' = 'real'): t.Type<Dataset> =>
  satisfying(
    `a ${kind} array of rank ${rank}`,
    (value) => value instanceof Dataset && value.shape.length === rank && !value.im === (kind === 'real'),
  );
