/** Runs chunks of compiled kernels on one thread. Workers load this and little else. */
import { compileFunction } from 'node:vm';
import {
  type Bound,
  type Signature,
  type Storage,
  bufferNames,
  scalarNames,
  writtenSlices,
} from '../kernels/language/signature';

/** Compiled code, in a form that can be sent to a worker. */
export type Artifact =
  | { readonly target: 'js'; readonly source: string; readonly checked: boolean }
  | { readonly target: 'wasm'; readonly module: WebAssembly.Module }
  | { readonly target: 'native'; readonly path: string };

/** A kernel with its arguments and its cut into chunks, as one thread sees it. */
export interface Binding {
  readonly name: string;
  readonly signature: Signature;
  readonly artifact: Artifact;
  readonly memory?: WebAssembly.Memory;
  /** In the order of the signature. */
  readonly buffers: readonly Storage[];
  /** Shared, and rewritten between launches. */
  readonly scalars: Float64Array;
  readonly items: number;
  readonly itemsPerChunk: number;
  /** Operations an item. */
  readonly work: number;
}

type Entry = (begin: number, end: number, ...args: (Storage | number)[]) => void;

const addons = new Map<string, unknown>();

export function loadAddon(path: string): unknown {
  if (!addons.has(path)) {
    const addon = { exports: {} };
    process.dlopen(addon, path);
    addons.set(path, addon.exports);
  }
  return addons.get(path);
}

export function boundOf({
  signature,
  buffers,
  scalars,
}: Pick<Binding, 'signature' | 'buffers' | 'scalars'>): Bound {
  return Object.fromEntries<Storage | number>([
    ...bufferNames(signature).map((name, i) => [name, buffers[i]] as const),
    ...scalarNames(signature).map((name, i) => [name, scalars[i]] as const),
  ]);
}

interface Guard {
  read(buffer: number, at: number): number;
  write(buffer: number, at: number): number;
}

/** Holds a chunk to its buffers, and within an output to the slices that the signature declares. */
function guardOf(binding: Binding, begin: number, end: number): Guard {
  const bound = boundOf(binding);
  const names = bufferNames(binding.signature);
  const allowed = names.map((name, i) => {
    const parameter = binding.signature[name];
    if (parameter.role === 'output') return writtenSlices(name, parameter.writes, bound, begin, end);
    return [[0, binding.buffers[i].length] as const];
  });
  const check =
    (verb: string) =>
    (buffer: number, at: number): number => {
      for (const slice of allowed[buffer]) if (at >= slice[0] && at < slice[1]) return at;
      const slices = allowed[buffer].slice(0, 3).map(([from, to]) => `[${from}, ${to})`);
      throw new RangeError(
        `The kernel "${binding.name}" ${verb} ${names[buffer]}[${at}], outside ${slices.join(', ')}.`,
      );
    };
  return { read: check('reads'), write: check('writes') };
}

const scripts = new WeakMap<Artifact, (guard?: Guard) => Entry>();

function entryOf(binding: Binding): Entry {
  const { artifact, memory } = binding;
  if (artifact.target === 'native') return loadAddon(artifact.path) as Entry;
  if (artifact.target === 'wasm')
    return new WebAssembly.Instance(artifact.module, { env: { memory: memory as WebAssembly.Memory } })
      .exports.kernel as Entry;
  const script =
    scripts.get(artifact) ?? (compileFunction(artifact.source, ['guard']) as (guard?: Guard) => Entry);
  scripts.set(artifact, script);
  if (!artifact.checked) return script();
  return (begin, end, ...args) => script(guardOf(binding, begin, end))(begin, end, ...args);
}

/** A function that runs one chunk of the binding on the calling thread. */
export function link(binding: Binding): (chunk: number) => void {
  const { artifact, buffers, scalars, items, itemsPerChunk } = binding;
  const entry = entryOf(binding);
  const args = [
    ...buffers.map((buffer) => (artifact.target === 'wasm' ? buffer.byteOffset : buffer)),
    ...scalars,
  ];
  return (chunk) => {
    for (let i = 0; i < scalars.length; i++) args[buffers.length + i] = scalars[i];
    entry(chunk * itemsPerChunk, Math.min((chunk + 1) * itemsPerChunk, items), ...args);
  };
}
