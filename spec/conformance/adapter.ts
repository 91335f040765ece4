/** What the adapters of all domains share. An adapter is the default export of `domains/<folder>.ts`. */
import type { Backend } from '../../src';

export interface Case<Input = unknown, Tolerance = unknown> {
  input: Input;
  expected: Record<string, unknown>;
  tolerance: Tolerance;
}

export interface Context {
  backend?: Backend;
  /** The folder of real input files, if one was given. */
  data?: string;
}

export interface Verdict {
  /** The worst deviation in units of the tolerance. A case passes up to 1. */
  worst: number;
  /** Where that is, or what else is worth printing. */
  note?: string;
}

export type Adapter<Input = never, Tolerance = never> = (
  testCase: Case<Input, Tolerance>,
  context: Context,
) => Promise<Verdict>;

export const worstOf = (verdicts: Verdict[]): Verdict =>
  verdicts.reduce((most, next) => (next.worst > most.worst ? next : most), { worst: 0 });

/** Compares everything in `expected`. `allowed` gives the tolerance of a number; anything else must be equal. */
export function compare(
  got: unknown,
  expected: unknown,
  allowed: (value: number, path: string) => number,
  path = '',
): Verdict {
  const mismatch = {
    worst: Infinity,
    note: `${path} is ${JSON.stringify(got)}, not ${JSON.stringify(expected)}`.slice(0, 200),
  };
  if (typeof expected === 'number') {
    if (typeof got !== 'number' || Number.isNaN(got)) return mismatch;
    return { worst: got === expected ? 0 : Math.abs(got - expected) / allowed(expected, path), note: path };
  }
  if (typeof expected !== 'object' || expected === null) return got === expected ? { worst: 0 } : mismatch;
  if (typeof got !== 'object' || got === null) return mismatch;
  if (Array.isArray(expected) && (got as unknown[]).length !== expected.length) return mismatch;
  return worstOf(
    Object.entries(expected).map(([key, value]) =>
      compare((got as Record<string, unknown>)[key], value, allowed, `${path}/${key}`),
    ),
  );
}
