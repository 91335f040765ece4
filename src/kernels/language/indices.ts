import { range } from '../../math/lists';
import { Condition } from './condition';
import { constant, laneOf, operate, packed, visible } from './trace';
import type { Operand, Operation, Register, Test } from './tree';
import { Int } from './values';

/** register + offset. Keeping the offset apart shows which lanes are neighbours in memory. */
export interface Position {
  readonly register?: Register;
  readonly offset: number;
}

export type IndexLike = Index | number;

const positionOf = (operand: Operand): Position =>
  operand.kind === 'constant' ? { offset: operand.value } : { register: operand, offset: 0 };

const compute = (operation: Operation, a: Operand, b: Operand): Register =>
  operate('index', 1, operation, a, b);

function operandAt({ register, offset }: Position): Operand {
  if (!register) return constant('index', offset);
  return offset === 0 ? visible(register) : compute('add', register, constant('index', offset));
}

function sumOf(a: Position, b: Position): Position {
  const register =
    a.register && b.register ? compute('add', a.register, b.register) : (a.register ?? b.register);
  return { register, offset: a.offset + b.offset };
}

function productOf(a: Position, b: Position): Position {
  if (a.register && b.register) return positionOf(compute('mul', operandAt(a), operandAt(b)));
  const [{ register, offset }, factor] = a.register ? [a, b.offset] : [b, a.offset];
  if (!register || factor === 0) return { offset: offset * factor + 0 };
  return {
    register: factor === 1 ? register : compute('mul', register, constant('index', factor)),
    offset: offset * factor + 0,
  };
}

/** A place in a buffer or a loop count: one position, or one for each lane. */
export class Index {
  constructor(readonly positions: readonly Position[]) {}

  static of(value: IndexLike | Int): Index {
    if (typeof value === 'number') return new Index([positionOf(constant('index', value))]);
    if (value instanceof Index) return value;
    const lanes = range(value.width).map((lane) => laneOf(value.operand, lane));
    return new Index(lanes.map((lane) => positionOf(operate('index', 1, 'convert', lane))));
  }

  static from(operands: readonly Operand[]): Index {
    return new Index(operands.map(positionOf));
  }

  /** 0, 1, ..., width − 1 across the lanes. */
  static ramp(width: number): Index {
    return new Index(range(width).map((offset) => ({ offset })));
  }

  get width(): number {
    return this.positions.length;
  }

  /** The value, if it is the same for all lanes and known while tracing. */
  get known(): number | undefined {
    return this.width === 1 && !this.positions[0].register ? this.positions[0].offset : undefined;
  }

  get contiguous(): boolean {
    const [first] = this.positions;
    return this.positions.every(
      (at, lane) => at.register === first.register && at.offset === first.offset + lane,
    );
  }

  /** The value of an index that has one lane. */
  get operand(): Operand {
    if (this.width > 1)
      throw new Error('This index differs from lane to lane, but one value is needed here.');
    return operandAt(this.positions[0]);
  }

  with(operand: Operand): Index {
    return Index.from([operand]);
  }

  operandOf(other: IndexLike): Operand {
    return Index.of(other).operand;
  }

  private zip(other: IndexLike, combine: (a: Position, b: Position) => Position): Index {
    const [left, right] = [this.positions, Index.of(other).positions];
    const width = Math.max(left.length, right.length);
    if (left.length !== right.length && Math.min(left.length, right.length) > 1)
      throw new Error(`An index of ${left.length} lanes meets one of ${right.length}.`);
    return new Index(range(width).map((lane) => combine(left[lane] ?? left[0], right[lane] ?? right[0])));
  }

  lane(lane: number): Index {
    return new Index([this.positions[lane]]);
  }

  add(other: IndexLike): Index {
    return this.zip(other, sumOf);
  }

  sub(other: IndexLike): Index {
    return this.add(Index.of(other).mul(-1));
  }

  mul(other: IndexLike): Index {
    return this.zip(other, productOf);
  }

  /** Rounded towards zero. */
  div(other: IndexLike): Index {
    return this.zip(other, (a, b) =>
      a.register || b.register
        ? positionOf(compute('div', operandAt(a), operandAt(b)))
        : { offset: Math.trunc(a.offset / b.offset) },
    );
  }

  /** The remainder, with the sign of this index. */
  rem(other: IndexLike): Index {
    return this.sub(this.div(other).mul(other));
  }

  min(other: IndexLike): Index {
    return this.zip(other, (a, b) => positionOf(lessThan(b, a).choose(operandAt(b), operandAt(a))));
  }

  max(other: IndexLike): Index {
    return this.zip(other, (a, b) => positionOf(lessThan(a, b).choose(operandAt(b), operandAt(a))));
  }

  /** The low 32 bits. */
  toInt(): Int {
    return new Int(packed(this.positions.map((at) => operate('i32', 1, 'convert', operandAt(at)))));
  }

  private compare(relation: Test['relation'], other: Index): Condition {
    if (this.width === 1 && other.width === 1)
      return Condition.compare(relation, this.operand, other.operand);
    return Condition.compare(relation, this.toInt().operand, other.toInt().operand);
  }

  lt(other: IndexLike): Condition {
    return this.compare('lt', Index.of(other));
  }

  gt(other: IndexLike): Condition {
    return Index.of(other).lt(this);
  }

  eq(other: IndexLike): Condition {
    return this.compare('eq', Index.of(other));
  }

  ne(other: IndexLike): Condition {
    return this.compare('ne', Index.of(other));
  }
}

const lessThan = (a: Position, b: Position): Condition => Condition.compare('lt', operandAt(a), operandAt(b));
