/** What a kernel is once it has been traced: plain statements that every target translates. */

/** `index` is as wide as the target's addresses, and never has lanes. In a buffer it is stored as an i32. */
export type NumberType = 'i32' | 'index' | 'f32' | 'f64';

export const bytesOf = (type: NumberType): number => (type === 'f64' ? 8 : 4);

export interface Register {
  readonly kind: 'register';
  readonly id: number;
  readonly type: NumberType;
  /** The number of lanes. */
  readonly width: number;
}

export interface Constant {
  readonly kind: 'constant';
  readonly value: number;
  readonly type: NumberType;
  readonly width: number;
}

export type Operand = Register | Constant;

/** The operands of one operation all have its width. Comparisons of integers are signed. */
export interface Test {
  readonly relation: 'lt' | 'le' | 'eq' | 'ne';
  readonly left: Operand;
  readonly right: Operand;
}

export type Operation =
  | 'copy'
  | 'neg'
  | 'abs'
  | 'sqrt'
  | 'floor'
  /** To the type of the result; towards zero if that is an integer. */
  | 'convert'
  /** The same bits, between f32 and i32. */
  | 'bitcast'
  /** The two halves of an f64, and back. */
  | 'highWord'
  | 'lowWord'
  | 'fromWords'
  | 'add'
  | 'sub'
  | 'mul'
  /** Integers round towards zero. */
  | 'div'
  | 'and'
  | 'or'
  | 'xor'
  /** By a constant. `shr` fills with zeros. */
  | 'shl'
  | 'shr'
  /** The upper 32 bits of the unsigned product. */
  | 'mulHigh'
  /** Lanes from one scalar, and from one scalar each. */
  | 'splat'
  | 'exchange'
  | 'pack';

/** Element `index + offset` of a buffer, and as many after it as the value has lanes. */
export interface Address {
  readonly buffer: number;
  readonly index: Operand;
  readonly offset: number;
}

export type Expression =
  | { readonly kind: 'operation'; readonly operation: Operation; readonly operands: readonly Operand[] }
  | { readonly kind: 'select'; readonly test: Test; readonly ifTrue: Operand; readonly ifFalse: Operand }
  | { readonly kind: 'lane'; readonly vector: Operand; readonly lane: number }
  /** A hint only starts to fetch the cache line, and gives 0. */
  | { readonly kind: 'load'; readonly address: Address; readonly isHint?: boolean };

export type Statement =
  | { readonly kind: 'fence' }
  | { readonly kind: 'set'; readonly target: Register; readonly value: Expression }
  | { readonly kind: 'store'; readonly address: Address; readonly value: Operand }
  | { readonly kind: 'if'; readonly test: Test; readonly then: Block; readonly otherwise: Block }
  /** `header` runs before each test. */
  | { readonly kind: 'while'; readonly header: Block; readonly test: Test; readonly body: Block }
  | { readonly kind: 'call'; readonly routine: number; readonly operands: readonly Operand[] };

export type Block = readonly Statement[];

/** A routine sees all buffers and scalars of its program, and its own parameters. */
export interface Routine {
  readonly parameters: readonly Register[];
  readonly locals: readonly Register[];
  readonly body: Block;
}

/** It is called as (begin, end, ...buffers, ...scalars). */
export interface Program {
  readonly name: string;
  readonly buffers: readonly NumberType[];
  readonly scalars: readonly Register[];
  /** Callees before callers. The last is the entry, whose parameters are begin and end. */
  readonly routines: readonly Routine[];
}

/** All that a kernel may know of where it runs. */
export interface Machine {
  /** 0 on a machine without lanes. */
  readonly vectorBytes: number;
  readonly vectorRegisters: number;
  /** Only a machine that names the size of its cache lines is given hints. */
  readonly lineBytes?: number;
}

export const lanesOn = (machine: Machine, type: NumberType): number =>
  Math.max(1, machine.vectorBytes / bytesOf(type));
