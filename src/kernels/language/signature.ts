/** What a kernel takes, and which part of each output a chunk of its items writes. Plain data. */
import type { NumberType } from './tree';

export const f64 = 'f64';
export const f32 = 'f32';
export const i32 = 'i32';
export const index = 'index';

/** A number, or the name of a scalar parameter that holds it. */
export type Size = number | string;

export type Writes =
  /** Item i writes [i · each, (i + 1) · each), in each of `planes` equal parts of the buffer. */
  | { readonly each: Size; readonly planes?: Size }
  /** Item i writes [offsets[i], offsets[i + 1]), where `offsets` names an input. */
  | { readonly offsets: string };

export interface Input<T extends NumberType = NumberType> {
  readonly role: 'input';
  readonly type: T;
}

export interface Output<T extends NumberType = NumberType> {
  readonly role: 'output';
  readonly type: T;
  readonly writes: Writes;
}

export interface Scratch<T extends NumberType = NumberType> {
  readonly role: 'scratch';
  readonly type: T;
  readonly vectors: Size;
}

export interface Scalar<T extends NumberType = NumberType> {
  readonly role: 'scalar';
  readonly type: T;
}

export type Parameter = Input | Output | Scratch | Scalar;
export type Signature = Readonly<Record<string, Parameter>>;

export const input = <T extends NumberType>(type: T): Input<T> => ({ role: 'input', type });
export const scalar = <T extends NumberType>(type: T): Scalar<T> => ({ role: 'scalar', type });

/** A chunk may read back its own part of an output, and finds there what earlier launches left. */
export const output = <T extends NumberType>(type: T, writes: Writes = { each: 1 }): Output<T> => ({
  role: 'output',
  type,
  writes,
});

/** Working memory for so many whole registers. Each thread has its own, and it starts a chunk with any content. */
export const scratch = <T extends NumberType>(type: T, vectors: Size): Scratch<T> => ({
  role: 'scratch',
  type,
  vectors,
});

export const bufferNames = (signature: Signature): string[] =>
  Object.keys(signature).filter((name) => signature[name].role !== 'scalar');

export const scalarNames = (signature: Signature): string[] =>
  Object.keys(signature).filter((name) => signature[name].role === 'scalar');

export type Storage = Float64Array | Float32Array | Int32Array;
export type StorageOf<T extends NumberType> = T extends 'f64'
  ? Float64Array
  : T extends 'f32'
    ? Float32Array
    : Int32Array;

/** Buffers and scalars by the names of their parameters. */
export type Bound = Readonly<Record<string, Storage | number>>;

export const sizeOf = (size: Size, bound: Bound): number =>
  typeof size === 'number' ? size : (bound[size] as number);

/** The half-open ranges of the output `name` that the items begin to end − 1 write. */
export function writtenSlices(
  name: string,
  writes: Writes,
  bound: Bound,
  begin: number,
  end: number,
): (readonly [number, number])[] {
  if ('offsets' in writes) {
    const offsets = bound[writes.offsets] as Storage;
    return [[offsets[begin], offsets[end]]];
  }
  const [each, planes] = [sizeOf(writes.each, bound), sizeOf(writes.planes ?? 1, bound)];
  const stride = (bound[name] as Storage).length / planes;
  return Array.from({ length: planes }, (_, plane) => [
    plane * stride + begin * each,
    plane * stride + end * each,
  ]);
}
