import { isObject } from '../ir/codec';

const ours = new WeakSet<object>();

/**
 * A deep, frozen copy, so that nothing a caller does to an argument later can change a description.
 * Keys that are undefined are left out, and what is already such a copy is shared.
 */
export function frozen<T>(value: T): T {
  if (typeof value !== 'object' || value === null || ours.has(value)) return value;
  const copy =
    isObject(value) && !ArrayBuffer.isView(value)
      ? Object.fromEntries(
          Object.entries(value).flatMap(([key, member]) =>
            member === undefined ? [] : [[key, frozen(member)]],
          ),
        )
      : Array.from(value as unknown as ArrayLike<unknown>, frozen);
  ours.add(Object.freeze(copy));
  return copy as T;
}

/** Makes Node print an object as its `toString()`. */
export const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');
