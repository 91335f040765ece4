import type { Machine, Program } from '../../kernels/language/tree';
import type { Artifact } from '../runtime';

export type TargetName = 'native' | 'wasm' | 'js';

/** Zeroed memory that threads can share. It lives as long as anything points into it. */
export interface Heap {
  allocate(bytes: number): { readonly buffer: SharedArrayBuffer; readonly byteOffset: number };
  /** On `wasm`, the memory that kernels are linked against. */
  readonly memory?: WebAssembly.Memory;
}

/** One way to turn traced kernels into code. */
export interface Target {
  readonly name: TargetName;
  readonly description: string;
  readonly machine: Machine;
  /** The most memory that its kernels can address. */
  readonly mostBytes: number;
  compile(program: Program): Promise<Artifact>;
  newHeap(): Heap;
}

/** Buffers start on a cache line. */
export const ALIGNMENT = 64;

/** WebAssembly's memory. */
export const PAGE_BYTES = 65536;
export const MOST_PAGES = 65536;
