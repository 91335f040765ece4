import { memoize } from '../../math/lists';
import type { Target } from './target';

export const jsTarget = memoize((checked: boolean): Target => ({
  name: 'js',
  description: `js (scalar JavaScript${checked ? ' with bounds checks' : ''})`,
  machine: { vectorBytes: 0, vectorRegisters: 16 },
  mostBytes: Infinity,
  compile: async (program) => ({
    target: 'js',
    source: (await import('./js-source.js')).jsSource(program, checked),
    checked,
  }),
  newHeap: () => ({ allocate: (bytes) => ({ buffer: new SharedArrayBuffer(bytes), byteOffset: 0 }) }),
}));
