import { type Fault, fault } from '../errors';

/** What a plan will need, known before anything is allocated. */
export interface Cost {
  readonly bytes: number;
  /** Arithmetic operations, good to a factor of a few. */
  readonly operations: number;
}

/** Node with the library loaded. */
export const RUNTIME_BYTES = 90e6;

export function formatBytes(bytes: number): string {
  const units = ['MB', 'GB', 'TB', 'PB'];
  const power = Math.min(Math.max(Math.floor(Math.log10(bytes) / 3) - 2, 0), units.length - 1);
  return `${Number((bytes / 1000 ** (power + 2)).toPrecision(2))} ${units[power]}`;
}

export function memoryFaults(bytes: number, available: number, cure: string): Fault[] {
  if (bytes <= available) return [];
  const message = `This job needs about ${formatBytes(bytes)} of memory, but there are only ${formatBytes(available)}.`;
  return [fault('too-large', `${message} ${cure}`)];
}
