import ndarray, { type NdArray } from 'ndarray';
import type { Matrix } from './matrix';

export type RealArray = NdArray<Float64Array>;

/** A complex array as two real ones of the same shape. */
export interface ComplexArray {
  readonly re: RealArray;
  readonly im: RealArray;
}

/** A copy of the values, last axis fastest. */
export const realArray = (values: ArrayLike<number>, shape: readonly number[] = [values.length]): RealArray =>
  ndarray(Float64Array.from(values), [...shape]);

export const complexArray = ({ re, im, rows, columns }: Matrix): ComplexArray => ({
  re: realArray(re, [rows, columns]),
  im: realArray(im, [rows, columns]),
});
