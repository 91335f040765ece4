/** Trees of plain data to and from HDF5. Complex arrays are the compounds (r, i) that h5py reads as complex128. */
import { closeSync, openSync, readSync } from 'node:fs';
import { resolve } from 'node:path';
import type * as H5 from 'h5wasm/node' with { 'resolution-mode': 'import' };
import { RenormError, messageOf } from '../errors';
import { Dataset, type Tree } from '../ir/stored';
import { memoize, product } from '../math/lists';
import { cannotRead, checkPath, replaceFile } from './files';

const library = memoize(async () => {
  const h5 = await import('h5wasm/node');
  const module = await h5.ready;
  module.activate_throwing_error_handler();
  return { h5, module };
});

type Library = Awaited<ReturnType<typeof library>>;

/** The library's heap is small, so arrays pass through it in slabs of about so many numbers. */
const SLAB = 2 ** 22;

/** Calls `visit` for runs of the first axis, each with its place among the numbers and room for them on the heap. */
function forSlabs(
  { module }: Library,
  shape: readonly number[],
  itemBytes: number,
  visit: (selection: [bigint[], bigint[], bigint[]], pointer: number, start: number, length: number) => void,
): void {
  const [count, ...rest] = shape;
  const rowLength = product(rest);
  const rows = Math.max(1, Math.floor(SLAB / rowLength));
  for (let first = 0; first < count && rowLength > 0; first += rows) {
    const taken = Math.min(rows, count - first);
    const pointer = module._malloc(taken * rowLength * itemBytes) >>> 0;
    if (pointer === 0) throw new Error('an array is too large for the HDF5 library');
    try {
      const selection = [[taken, ...rest], [first, ...rest.map(() => 0)], shape.map(() => 1)].map((values) =>
        values.map(BigInt),
      );
      visit(selection as [bigint[], bigint[], bigint[]], pointer, first * rowLength, taken * rowLength);
    } finally {
      module._free(pointer);
    }
  }
}

type ArrayType = Float64ArrayConstructor | Float32ArrayConstructor | Int32ArrayConstructor;

function writeDataset(lib: Library, group: H5.Group, name: string, { shape, re, im }: Dataset): void {
  const Type = re.constructor as ArrayType;
  const plain = Type === Int32Array ? '<i' : Type === Float32Array ? '<f' : '<d';
  // An array is created empty and grown, so that it never has to be on the heap as a whole.
  const rest = shape.slice(1);
  const created = group.create_dataset({
    name,
    dtype: im
      ? [
          ['r', '<d'],
          ['i', '<d'],
        ]
      : plain,
    data: im
      ? new Map([
          ['r', new Float64Array()],
          ['i', new Float64Array()],
        ])
      : new Type(0),
    shape: [0, ...rest],
    maxshape: [null, ...rest],
    chunks: [Math.min(shape[0], Math.ceil(2 ** 16 / product(rest))), ...rest].map((n) => Math.max(n, 1)),
  });
  created.resize([...shape]);
  forSlabs(lib, shape, Type.BYTES_PER_ELEMENT * (im ? 2 : 1), (selection, pointer, start, length) => {
    const slab = new Type(lib.module.HEAPU8.buffer as ArrayBuffer, pointer, im ? 2 * length : length);
    if (!im) slab.set(re.subarray(start, start + length));
    else
      for (let i = 0; i < length; i++) {
        slab[2 * i] = re[start + i];
        slab[2 * i + 1] = im[start + i];
      }
    lib.module.set_dataset_data(group.file_id, created.path, ...selection, BigInt(pointer));
  });
}

function readDataset(lib: Library, stored: H5.Dataset): Dataset {
  const { shape, type, size, compound_type: compound } = stored.metadata;
  const classes = lib.module.H5T_class_t;
  const isComplex = size === 16 && compound?.members.map(({ name }) => name).join() === 'r,i';
  const isFloat = type === classes.H5T_FLOAT.value;
  const Type: ArrayType | undefined =
    isComplex || (isFloat && size === 8)
      ? Float64Array
      : size !== 4
        ? undefined
        : isFloat
          ? Float32Array
          : type === classes.H5T_INTEGER.value
            ? Int32Array
            : undefined;
  if (!Type || !shape?.length) throw new Error(`${stored.path} is not an array of numbers`);
  const [re, im] = [new Type(product(shape)), isComplex ? new Float64Array(product(shape)) : undefined];
  forSlabs(lib, shape, size, (selection, pointer, start, length) => {
    lib.module.get_dataset_data(stored.file_id, stored.path, ...selection, BigInt(pointer));
    const slab = new Type(lib.module.HEAPU8.buffer as ArrayBuffer, pointer, im ? 2 * length : length);
    if (!im) re.set(slab, start);
    else
      for (let i = 0; i < length; i++) {
        re[start + i] = slab[2 * i];
        im[start + i] = slab[2 * i + 1];
      }
  });
  return new Dataset(shape, re, im);
}

/** Longer text would not fit through the library's stack, so it is stored as an array of UTF-8 bytes. */
const LONGEST_ATTRIBUTE = 2 ** 14;

function writeGroup(lib: Library, group: H5.Group, tree: Tree): void {
  for (const [name, value] of Object.entries(tree)) {
    if (typeof value === 'number') group.create_attribute(name, value, null, '<d');
    else if (typeof value === 'string' && value.length <= LONGEST_ATTRIBUTE)
      group.create_attribute(name, value);
    else if (typeof value === 'string')
      group.create_dataset({ name, data: new TextEncoder().encode(value), dtype: '<B' });
    else if (value instanceof Dataset) writeDataset(lib, group, name, value);
    else if (value) writeGroup(lib, group.create_group(name), value);
  }
}

function readGroup(lib: Library, group: H5.Group, depth: number): Tree {
  if (depth > 16) throw new Error('its groups are nested too deeply');
  const attributes = Object.entries(group.attrs).map(([name, { value }]) => [
    name,
    typeof value === 'bigint' ? Number(value) : value,
  ]);
  const members = group.keys().map((name) => {
    const member = group.get(name);
    if (!(member instanceof lib.h5.Dataset)) return [name, readGroup(lib, member as H5.Group, depth + 1)];
    return [
      name,
      member.dtype === '<B' ? new TextDecoder().decode(member.value as Uint8Array) : readDataset(lib, member),
    ];
  });
  return Object.fromEntries([...attributes, ...members]) as Tree;
}

function withFile<T>({ h5 }: Library, path: string, mode: 'r' | 'w', use: (file: H5.File) => T): T {
  const file = new h5.File(resolve(path), mode);
  try {
    return use(file);
  } finally {
    file.close();
  }
}

/** For a layout that another program defines. */
export async function writeHdf5(path: string, fill: (file: H5.File, lib: Library) => void): Promise<void> {
  const lib = await library();
  replaceFile(path, (draft) => withFile(lib, draft, 'w', (file) => fill(file, lib)));
}

export const writeTree = (path: string, tree: Tree): Promise<void> =>
  writeHdf5(path, (file, lib) => writeGroup(lib, file, tree));

export function isHdf5(path: string): boolean {
  checkPath(path);
  const head = Buffer.alloc(8);
  let descriptor: number | undefined;
  try {
    readSync((descriptor = openSync(path, 'r')), head);
  } catch (cause) {
    throw cannotRead(path, cause);
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  return head.toString('latin1') === '\x89HDF\r\n\x1a\n';
}

/** Whatever `use` throws counts as damage to the file. */
export async function readHdf5<T>(path: string, use: (file: H5.File, lib: Library) => T): Promise<T> {
  if (!isHdf5(path)) throw new RenormError('bad-file', `${path} is not an HDF5 file.`);
  const lib = await library();
  try {
    return withFile(lib, path, 'r', (file) => use(file, lib));
  } catch (cause) {
    const detail =
      messageOf(cause)
        .match(/(?<=\(\): ).*/g)
        ?.at(-1) ?? messageOf(cause);
    throw new RenormError('bad-file', `${path} is damaged or cut short: ${detail}.`, { cause });
  }
}

export const readTree = (path: string): Promise<Tree> =>
  readHdf5(path, (file, lib) => readGroup(lib, file, 0));
