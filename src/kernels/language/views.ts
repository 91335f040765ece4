import { Index, type IndexLike, type Position } from './indices';
import { constant, currentTrace, emit, evaluate, laneOf, packed, visible, widen } from './trace';
import { type Address, type NumberType, type Operand, bytesOf } from './tree';
import { Int, Real } from './values';

export type ValueOf<T extends NumberType> = T extends 'index' ? Index : T extends 'i32' ? Int : Real;

export function valueOf<T extends NumberType>(type: T, operand: Operand): ValueOf<T> {
  const value =
    type === 'index' ? Index.from([operand]) : type === 'i32' ? new Int(operand) : new Real(operand);
  return value as ValueOf<T>;
}

/**
 * A buffer seen as a sequence: element i lies at origin + i · step. Lanes that are neighbours in memory
 * move in one access; any others are gathered or scattered.
 */
export class View<T extends NumberType> {
  constructor(
    private readonly buffer: number,
    readonly type: T,
    private readonly writable: boolean,
    private readonly origin: Index = Index.of(0),
    private readonly step: IndexLike = 1,
  ) {}

  /** The elements start, start + step, ... of this view. */
  from(start: IndexLike, step: IndexLike = 1): View<T> {
    return new View(this.buffer, this.type, this.writable, this.locate(start), Index.of(step).mul(this.step));
  }

  /** Working memory in which each element has as many lanes as `like`. */
  vectors(like: { readonly width: number }): View<T> {
    return this.from(Index.ramp(like.width), like.width);
  }

  private locate(i: IndexLike): Index {
    return this.origin.add(Index.of(i).mul(this.step));
  }

  private address({ register, offset }: Position): Address {
    return { buffer: this.buffer, index: register ? visible(register) : constant('index', 0), offset };
  }

  load(i: IndexLike = 0): ValueOf<T> {
    const { positions, contiguous } = this.locate(i);
    const read = (at: Position, width: number): Operand =>
      evaluate(this.type, width, { kind: 'load', address: this.address(at) });
    if (this.type === 'index') return Index.from(positions.map((at) => read(at, 1))) as ValueOf<T>;
    const operand = contiguous
      ? read(positions[0], positions.length)
      : packed(positions.map((at) => read(at, 1)));
    return valueOf(this.type, operand);
  }

  /**
   * Asks the cache for the elements 0 to count − 1, which must lie side by side. It changes no result,
   * and they may lie beyond the buffer.
   */
  prefetch(count: number): void {
    const { lineBytes } = currentTrace().machine;
    if (!lineBytes) return;
    const { positions } = this.origin;
    const first = this.address(positions[0]);
    for (let at = 0; at < count * positions.length; at += lineBytes / bytesOf(this.type))
      evaluate(this.type, 1, {
        kind: 'load',
        address: { ...first, offset: first.offset + at },
        isHint: true,
      });
  }

  store(i: IndexLike, value: ValueOf<T> | number): void {
    if (!this.writable) throw new Error('A kernel stores into an input. Declare the buffer as an output.');
    const { positions, contiguous } = this.locate(i);
    const operand = typeof value === 'number' ? constant(this.type, value) : value.operand;
    if (operand.type !== this.type)
      throw new Error(`A ${operand.type} is stored into a buffer of ${this.type}.`);
    const lanes = widen(operand, positions.length);
    if (contiguous) return emit({ kind: 'store', address: this.address(positions[0]), value: lanes });
    positions.forEach((at, lane) =>
      emit({ kind: 'store', address: this.address(at), value: laneOf(lanes, lane) }),
    );
  }
}
