import type { Backend } from 'renorm';

export interface Setting {
  backend: Backend;
  /** The folder of real input files, if one was given. */
  data?: string;
}

/** A job is the default export of `jobs/<name>.ts`. It builds its description, which is not timed. */
export type Job<Result = unknown> = (setting: Setting) => Timed<Result> | Promise<Timed<Result>>;

export interface Timed<Result> {
  /** What is timed: from the description to the result. */
  run(): Result | Promise<Result>;
  /** Throws if the answer is wrong. */
  check(result: Result): void;
  /** If `run` repeats the job, as a short one should: how many times. */
  repeats?: number;
}

export function expectClose(name: string, got: number, expected: number, relative: number) {
  if (!(Math.abs(got - expected) <= relative * Math.abs(expected)))
    throw new Error(`${name} is ${got}, but should be ${expected}.`);
}
