/** An HDF5 file whose arrays are read one index of their first axis at a time, since all of them together may not fit. */
import { resolve } from 'node:path';
import { RenormError, messageOf } from '../../errors';
import { product } from '../../math/lists';
import { isHdf5 } from '../hdf5';

export interface Layered {
  has(name: string): boolean;
  /** Undefined if it is missing or no number. */
  attribute(group: string, name: string): number | undefined;
  shapeOf(name: string): readonly number[];
  /** Real numbers, or complex ones with re and im in turn. */
  layer(name: string, index: number, kind: 'real' | 'complex'): Float64Array;
}

/** An Error that `use` throws completes the sentence "PATH is no DESCRIPTION: ...". */
export async function withLayers<T>(
  path: string,
  description: string,
  use: (file: Layered) => T,
): Promise<T> {
  if (!isHdf5(path)) throw new RenormError('bad-file', `${path} is not an HDF5 file.`);
  const h5 = await import('h5wasm/node');
  const module = await h5.ready;
  module.activate_throwing_error_handler();
  let file: InstanceType<typeof h5.File> | undefined;
  try {
    const opened = (file = new h5.File(resolve(path), 'r'));
    const names = new Set(opened.keys());
    const metadataOf = (name: string): InstanceType<typeof h5.Dataset>['metadata'] => {
      const found = names.has(name) ? opened.get(name) : undefined;
      if (!(found instanceof h5.Dataset)) throw new Error(`it has no array ${name}`);
      return found.metadata;
    };
    return use({
      has: (name) => names.has(name),
      attribute(group, name) {
        const found = names.has(group) ? opened.get(group) : undefined;
        const value = found instanceof h5.Group ? found.attrs[name]?.value : undefined;
        return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
      },
      shapeOf: (name) => metadataOf(name).shape ?? [],
      layer(name, index, kind) {
        const { shape, size, type, compound_type: compound } = metadataOf(name);
        const [count = 0, ...rest] = shape ?? [];
        const fits =
          kind === 'real'
            ? size === 8 && type === module.H5T_class_t.H5T_FLOAT.value
            : size === 16 && compound?.members.map((member) => member.name).join() === 're,im';
        if (!fits) throw new Error(`${name} does not hold ${kind} numbers`);
        if (index >= count) throw new Error(`${name} has no layer ${index}`);
        const bytes = product(rest) * size;
        const pointer = bytes < 2 ** 30 ? module._malloc(bytes) >>> 0 : 0;
        if (pointer === 0) throw new Error(`a layer of ${name} is empty, or too large to be read`);
        try {
          const [taken, first, steps] = [
            [1, ...rest],
            [index, ...rest.map(() => 0)],
            [1, ...rest.map(() => 1)],
          ].map((values) => values.map(BigInt));
          module.get_dataset_data(opened.file_id, name, taken, first, steps, BigInt(pointer));
          return new Float64Array(module.HEAPU8.buffer, pointer, bytes / 8).slice();
        } finally {
          module._free(pointer);
        }
      },
    });
  } catch (cause) {
    if (cause instanceof RenormError) throw cause;
    const detail =
      messageOf(cause)
        .match(/(?<=\(\): ).*/g)
        ?.at(-1) ?? messageOf(cause);
    throw new RenormError('bad-file', `${path} is no ${description}: ${detail}.`, { cause });
  } finally {
    file?.close();
  }
}
