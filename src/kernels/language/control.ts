/** Loops, branches, variables and calls that happen when the kernel runs. Plain TypeScript ones unroll. */
import { range } from '../../math/lists';
import type { Condition } from './condition';
import { Index, type IndexLike } from './indices';
import { block, currentTrace, emit, evaluate, routine, visible, widen } from './trace';
import { type NumberType, type Operand, type Register, type Test, lanesOn } from './tree';

/** A Real, an Int, or an Index of one lane. */
interface Held<T> {
  readonly operand: Operand;
  with(operand: Operand): T;
  operandOf(other: T | number): Operand;
}

export interface Variable<T> {
  get(): T;
  set(value: T | number): void;
  update(change: (value: T) => T): void;
}

/** A variable has the lanes of its first value, so `spread` a constant that starts a sum over lanes. */
export function variable<T extends Held<T>>(initial: T): Variable<T> {
  const { type, width } = initial.operand;
  const copy = (operand: Operand): Register =>
    evaluate(type, width, { kind: 'operation', operation: 'copy', operands: [visible(operand)] });
  const target = copy(initial.operand);
  const get = (): T => initial.with(copy(target));
  const set = (value: T | number): void => {
    const operands = [widen(initial.operandOf(value), width)];
    emit({ kind: 'set', target: visible(target), value: { kind: 'operation', operation: 'copy', operands } });
  };
  return { get, set, update: (change) => set(change(get())) };
}

export function when(condition: Condition, then: () => void, otherwise: () => void = () => {}): void {
  emit({ kind: 'if', test: condition.branchTest(), then: block(then), otherwise: block(otherwise) });
}

export function repeatWhile(condition: () => Condition, body: () => void): void {
  let test: Test | undefined;
  const header = block(() => (test = condition().branchTest()));
  emit({ kind: 'while', header, test: test as Test, body: block(body) });
}

/** i = begin, begin + step, ... below end. */
export function loop(begin: IndexLike, end: IndexLike, body: (i: Index) => void, step: IndexLike = 1): void {
  const [first, limit, stride] = [begin, end, step].map((bound) => Index.of(bound));
  if (first.known !== undefined && limit.known !== undefined) {
    if (first.known >= limit.known) return;
    if (first.known + (stride.known ?? 0) >= limit.known) return body(first);
  }
  const counter = variable(first);
  repeatWhile(
    () => counter.get().lt(limit),
    () => {
      const i = counter.get();
      body(i);
      counter.set(i.add(stride));
    },
  );
}

/** Like `loop`, but written out if its bounds are known and span at most `most` turns. */
export function unrolled(begin: IndexLike, end: IndexLike, body: (i: Index) => void, most: number = 3): void {
  const [first, limit] = [Index.of(begin).known, Index.of(end).known];
  if (first === undefined || limit === undefined || limit - first > most) return loop(begin, end, body);
  for (let i = first; i < limit; i++) body(Index.of(i));
}

/**
 * Makes the C compiler forget what it has loaded and stored. It changes no result. Where a kernel keeps more values in
 * memory than there are registers, the compiler would otherwise copy them to the stack in order to keep them.
 */
export const fence = (): void => emit({ kind: 'fence' });

/** How many numbers of the type fill a vector register. */
export const laneCount = (type: NumberType = 'f64'): number => lanesOn(currentTrace().machine, type);

/** How many vector registers there are, for the choice of a tile. */
export const registerCount = (): number => currentTrace().machine.vectorRegisters;

/** Visits begin to end − 1, a register of `type` at a time and the rest one by one. The body is traced for both. */
export function forLanes(
  begin: IndexLike,
  end: IndexLike,
  body: (i: Index) => void,
  type: NumberType = 'f64',
): void {
  const width = laneCount(type);
  if (width === 1) return loop(begin, end, body);
  const split = Index.of(end).sub(Index.of(end).sub(begin).rem(width));
  loop(begin, split, (i) => body(i.add(Index.ramp(width))), width);
  loop(split, end, body);
}

/** 0 to count − 1 as whole registers, for a count that is a power of two. */
export function laneGroups(count: number, type: NumberType = 'f64'): Index[] {
  const width = Math.min(count, laneCount(type));
  return range(count / width).map((group) => Index.ramp(width).add(group * width));
}

/**
 * A function that is emitted once and called, which keeps large kernels small. It sees the kernel's buffers and
 * scalars; any other value must come in as an argument, and results leave through a buffer.
 */
export function procedure<A extends Omit<Held<unknown>, 'operandOf'>[]>(
  body: (...args: A) => void,
): (...args: A) => void {
  return (...args) => {
    const { traced } = currentTrace();
    const operands = args.map(({ operand }) => visible(operand));
    const key = operands.map(({ type, width }) => `${type}x${width}`).join();
    const variants = traced.get(body) ?? new Map<string, number>();
    traced.set(body, variants);
    const number =
      variants.get(key) ??
      routine(operands, (parameters) => body(...(args.map((arg, i) => arg.with(parameters[i])) as A)));
    variants.set(key, number);
    emit({ kind: 'call', routine: number, operands });
  };
}
