/** Numbers inside a kernel. A value has one lane or many; where the two meet, the one is broadcast. */
import { range } from '../../math/lists';
import { Condition } from './condition';
import { constant, currentTrace, laneOf, operate, widen } from './trace';
import { type NumberType, type Operand, type Operation, lanesOn } from './tree';

export type RealType = 'f32' | 'f64';

const is = (operand: Operand, value: number): boolean =>
  operand.kind === 'constant' && operand.value === value;

export abstract class Value {
  constructor(readonly operand: Operand) {}

  /** The same class around another operand. */
  with(operand: Operand): this {
    return new (this.constructor as new (operand: Operand) => this)(operand);
  }

  get width(): number {
    return this.operand.width;
  }

  /** Whether this is the constant 0. Terms with such a factor are left out of the kernel. */
  get vanishes(): boolean {
    return is(this.operand, 0);
  }

  operandOf(other: this | number): Operand {
    const { type } = this.operand;
    if (typeof other === 'number') return constant(type, other);
    if (other.operand.type !== type)
      throw new Error(`${type} meets ${other.operand.type}. Convert one of them.`);
    return other.operand;
  }

  protected unary(operation: Operation, type: NumberType = this.operand.type): Operand {
    return operate(type, this.width, operation, this.operand);
  }

  protected binary(
    operation: Operation,
    other: this | number,
    type: NumberType = this.operand.type,
  ): Operand {
    const right = this.operandOf(other);
    const width = Math.max(this.width, right.width);
    return operate(type, width, operation, widen(this.operand, width), widen(right, width));
  }

  /** Copied into as many lanes as `like` has. */
  spread(like: { readonly width: number }): this {
    return this.with(widen(this.operand, like.width));
  }

  lane(lane: number): this {
    return this.with(laneOf(this.operand, lane));
  }

  neg(): this {
    const { operand } = this;
    return this.with(
      operand.kind === 'constant'
        ? constant(operand.type, 0 - operand.value, operand.width)
        : this.unary('neg'),
    );
  }

  add(other: this | number): this {
    const right = this.operandOf(other);
    return is(right, 0) ? this : this.with(this.vanishes ? right : this.binary('add', other));
  }

  sub(other: this | number): this {
    const right = this.operandOf(other);
    return is(right, 0)
      ? this
      : this.vanishes
        ? this.with(right).neg()
        : this.with(this.binary('sub', other));
  }

  mul(other: this | number): this {
    const right = this.operandOf(other);
    if (this.vanishes || is(right, 1)) return this;
    if (is(right, 0) || is(this.operand, 1)) return this.with(right);
    return is(right, -1) ? this.neg() : this.with(this.binary('mul', other));
  }

  square(): this {
    return this.mul(this);
  }

  lt(other: this | number): Condition {
    return Condition.compare('lt', this.operand, this.operandOf(other));
  }

  le(other: this | number): Condition {
    return Condition.compare('le', this.operand, this.operandOf(other));
  }

  gt(other: this | number): Condition {
    return Condition.compare('lt', this.operandOf(other), this.operand);
  }

  ge(other: this | number): Condition {
    return Condition.compare('le', this.operandOf(other), this.operand);
  }

  eq(other: this | number): Condition {
    return Condition.compare('eq', this.operand, this.operandOf(other));
  }

  ne(other: this | number): Condition {
    return Condition.compare('ne', this.operand, this.operandOf(other));
  }

  /** This value, but `other` where the condition holds. */
  unless(condition: Condition, other: this | number): this {
    return this.with(condition.choose(this.operandOf(other), this.operand));
  }

  /** If either is NaN, min and max give the receiver. */
  min(other: this | number): this {
    return this.unless(this.gt(other), other);
  }

  max(other: this | number): this {
    return this.unless(this.lt(other), other);
  }

  /** Combines the lanes pairwise into one value. */
  reduceLanes(combine: (a: this, b: this) => this): this {
    let lanes = range(this.width).map((lane) => this.lane(lane));
    while (lanes.length > 1) {
      const half = lanes.length / 2;
      lanes = lanes.slice(0, half).map((value, i, lower) => combine(value, lanes[i + lower.length]));
    }
    return lanes[0];
  }

  sumLanes(): this {
    return this.reduceLanes((a, b) => a.add(b));
  }
}

export class Real extends Value {
  get type(): RealType {
    return this.operand.type as RealType;
  }

  div(other: this | number): this {
    return this.with(this.binary('div', other));
  }

  inverse(): this {
    return this.with(constant(this.type, 1)).div(this);
  }

  abs(): this {
    return this.with(this.unary('abs'));
  }

  sqrt(): this {
    return this.with(this.unary('sqrt'));
  }

  floor(): this {
    return this.with(this.unary('floor'));
  }

  to(type: RealType): Real {
    return type === this.type ? this : new Real(this.unary('convert', type));
  }

  /** Lane i takes the value of lane i xor `mask`. The value fills one register, and `mask` is one number below its width. */
  exchangeLanes(mask: Int): this {
    if (this.width === 1 || mask.vanishes || this.operand.kind === 'constant') return this;
    if (mask.width > 1 || this.width !== lanesOn(currentTrace().machine, this.type))
      throw new Error('Lanes are exchanged within one whole register, by one mask for all of them.');
    return this.with(operate(this.type, this.width, 'exchange', this.operand, mask.operand));
  }

  /** Rounded towards zero. The value must fit into 32 bits. */
  toInt(): Int {
    return new Int(this.unary('convert', 'i32'));
  }

  /** The 32 bits that hold sign and exponent: all of an f32, the upper half of an f64. */
  highWord(): Int {
    return new Int(this.unary(this.type === 'f32' ? 'bitcast' : 'highWord', 'i32'));
  }

  /** The lower half of an f64. */
  lowWord(): Int {
    return this.type === 'f32' ? int(0) : new Int(this.unary('lowWord', 'i32'));
  }
}

/** 32 bits; arithmetic wraps around. */
export class Int extends Value {
  and(other: this | number): this {
    return this.with(this.binary('and', other));
  }

  or(other: this | number): this {
    return this.with(this.binary('or', other));
  }

  xor(other: this | number): this {
    return this.with(this.binary('xor', other));
  }

  shiftLeft(bits: number): this {
    return this.with(this.binary('shl', bits));
  }

  /** Fills with zeros. */
  shiftRight(bits: number): this {
    return this.with(this.binary('shr', bits));
  }

  /** The upper 32 bits of the unsigned product. */
  mulHigh(other: this | number): this {
    return this.with(this.binary('mulHigh', other));
  }

  to(type: RealType): Real {
    return new Real(this.unary('convert', type));
  }

  /** The real number of which this is the high word. */
  asHighWordOf(type: RealType, lowWord: this | number = 0): Real {
    return new Real(type === 'f32' ? this.unary('bitcast', type) : this.binary('fromWords', lowWord, type));
  }
}

export const real = (value: number, type: RealType = 'f64'): Real => new Real(constant(type, value));
export const int = (value: number): Int => new Int(constant('i32', value));
