/** What the parts of the solver share. */
import type { ShiftedMesh } from '../../ir/zone/wedge';
import type { Levels } from './levels';

/** A costly sum. Its numbers end with the count of the momenta that it took. */
export interface Task {
  readonly summary: string;
  /** How many numbers it gives. */
  readonly size: number;
  run(): Promise<Float64Array>;
}

/**
 * A calculation that asks for its sums one by one, and does nothing else that costs. Given the same answers it goes
 * the same way, so they are its checkpoint. If it gets none, it ends with what it has.
 */
export type Job<T> = Generator<Task, T, Float64Array | undefined>;

/** One integral of a family, such as that at one frequency. */
export interface Channel {
  /** What the kernel reads. */
  readonly record: readonly number[];
  /** The distance of its singularities from the real energies; 0 if it has kinks or jumps. */
  readonly strip: number;
  /** Its likely size, which saves an adaptive rule a first pass. */
  readonly guess?: number;
  /** A relative tolerance refers to at least this size. */
  readonly floor?: number;
  /** The relative error of the record's own rule in frequency. */
  readonly bias?: number;
}

/** The components below `guides` only lead an adaptive rule, and those from `steered` on need not meet the tolerance. */
export interface Layout {
  readonly width: number;
  readonly guides: number;
  readonly steered: number;
}

/** A stretch along one coordinate, with those outside it fixed. */
export interface Span {
  readonly x: number;
  readonly y: number;
  /** Ascending: the ends, and the kinks between them. */
  readonly edges: readonly number[];
  readonly channel: number;
  /** The error that one panel may have, and that of its guide. */
  readonly allowance: number;
  readonly guideAllowance: number;
}

/** The innermost sums, of a kernel or of a user's function. */
export interface Sampler {
  /** The mean over a mesh as [channel][component], and then the count of the momenta. */
  onMesh(channels: readonly Channel[], mesh: ShiftedMesh): Promise<Float64Array>;
  /** Adaptive integrals along z, as [span][values, errors, evaluations]. */
  onLines(channels: readonly Channel[], spans: readonly Span[], mostPanels: number): Promise<Float64Array>;
}

/** Integrals that share their kernels. */
export interface Family extends Layout {
  readonly sampler: Sampler;
  /** The operations at one momentum: those that channels share, and those of one. */
  readonly sharedWork: number;
  workOf(channel: Channel): number;
  /** What a relative tolerance refers to. By default, the norm of the steered components. */
  sizeOf?(value: readonly number[]): number;
  /** Whether it counts the levels below an energy, which smooths their kinks. */
  readonly isCumulative?: boolean;
  /** Unless the kernel sums invariant components only. */
  unfold?(value: readonly number[]): number[];
  /** If the integrand depends on k only through the levels: its value for their distribution. */
  ofLevels?(channel: Channel, levels: Levels): number[];
}

export interface Estimate {
  readonly value: readonly number[];
  /** The norms of the errors of the steered components, and of those after them. */
  readonly error: number;
  readonly restError: number;
}

export const normOf = (values: ArrayLike<number>, from: number, to: number): number => {
  let squares = 0;
  for (let i = from; i < to; i++) squares += values[i] ** 2;
  return Math.sqrt(squares);
};

export const estimateOf = (
  { guides, steered, width }: Layout,
  value: readonly number[],
  errors: ArrayLike<number>,
): Estimate => ({
  value,
  error: normOf(errors, guides, steered),
  restError: normOf(errors, steered, width),
});
