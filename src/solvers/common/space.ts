import type { Device } from '../../backends/device';
import { Numbering } from '../../math/lists';
import { type Combination, bindLargest, combination } from './vectors';

/** Vectors of one kind, such as vertices, as handles whose content the schemes never see. */
export interface Space<V> {
  /** A new zero vector. Its memory lasts as long as the device, so make vectors once and use them again. */
  create(): V;
  /** target = Σ weight · vector. The target may be one of the terms; without terms it becomes zero. */
  combine(target: V, ...terms: (readonly [weight: number, vector: V])[]): Promise<void>;
  /** The largest modulus of an entry, or NaN if there is one. */
  largest(vector: V): Promise<number>;
}

/** Makes a value once for each tuple of arrays, such as the launch of a kernel that is bound to them. */
export function perArrays<A extends Float64Array[], R>(make: (...arrays: A) => R): (...arrays: A) => R {
  const identities = new Map<Float64Array, number>();
  const identityOf = (array: Float64Array): number => {
    if (!identities.has(array)) identities.set(array, identities.size);
    return identities.get(array) as number;
  };
  const tuples = new Numbering<A>((arrays) => arrays.map(identityOf).join());
  const made: R[] = [];
  return (...arrays) => (made[tuples.add(arrays)] ??= make(...arrays));
}

/** Arrays of `length` real numbers on a device. */
export function deviceSpace(device: Device, length: number): Space<Float64Array> {
  const combiner = perArrays((target: Float64Array, ...vectors: Float64Array[]): Combination =>
    combination(device, target, vectors),
  );
  const largest = perArrays((vector: Float64Array) => bindLargest(device, true, vector));
  return {
    create: () => device.allocate('f64', length),
    async combine(target, ...terms) {
      if (terms.length === 0) target.fill(0);
      else await combiner(target, ...terms.map(([, vector]) => vector))(terms.map(([weight]) => weight));
    },
    largest: (vector) => largest(vector)(),
  };
}
