import type { LoopKind } from '../../ir/frg/pairs';
import type { FlowRecord } from '../../ir/frg/record';
import type { Channel } from '../../ir/model/model';
import { maxAbs } from '../../math/lists';

/** NaN if an entry is not finite. */
export interface VertexMaxima {
  readonly vertexMax: number;
  readonly channelMax: Record<Channel, number>;
}

export type Matrices = Pick<FlowRecord, 'vertex' | 'bubble' | 'patches'>;

/** The flow equations in one discretization, as the integrators see them. */
export interface FlowEquation {
  /** Where the present step started. A state starts at zero: it holds what the flow adds to the bare vertex. */
  readonly state: Float64Array;
  /** The state that the methods read. */
  readonly trial: Float64Array;
  readonly rate: Float64Array;
  /** The part of `trial` that is the self-energy. */
  readonly selfEnergy: Float64Array;
  /** rate = weight · d(trial)/dΛ */
  evaluate(scale: number, weight: number): Promise<void>;
  maxima(): Promise<VertexMaxima>;
  /** The largest modulus of the loops in `rate`, weight included. */
  loopMax(): Promise<Record<LoopKind, number>>;
  /** A measure of the array `error` relative to `trial` that does not depend on the use of symmetry. */
  relativeSize(error: Float64Array): () => Promise<number>;
  /** The matrices of `trial` at the irreducible momenta, over the plan's pairs. */
  matrices(): Promise<Matrices>;
}

/** A state in its three parts. */
export interface Parts {
  readonly vertex: Float64Array;
  /** Integrated over the flow, so that their rate is the loops themselves. */
  readonly loops: Float64Array;
  /** [momentum][from][to], re and im in turn; empty unless it flows. */
  readonly selfEnergy: Float64Array;
}

export const splitter =
  (vertexLength: number, loopLength: number) =>
  (state: Float64Array): Parts => ({
    vertex: state.subarray(0, vertexLength),
    loops: state.subarray(vertexLength, vertexLength + loopLength),
    selfEnergy: state.subarray(vertexLength + loopLength),
  });

/** The largest of the errors of vertex, loops and self-energy, each relative to its size. */
export function relativeError(
  bareMax: number,
  [error, trial]: readonly Parts[],
  sizeOf: (part: 'vertex' | 'loops', values: Float64Array) => () => Promise<number>,
): () => Promise<number> {
  const [vertexError, loopError, vertexSize, loopSize] = [error, trial].flatMap(({ vertex, loops }) => [
    sizeOf('vertex', vertex),
    sizeOf('loops', loops),
  ]);
  return async () =>
    Math.max(
      (await vertexError()) / ((await vertexSize()) + (bareMax || 1)),
      (await loopError()) / ((await loopSize()) + Number.MIN_VALUE),
      maxAbs(error.selfEnergy) / (maxAbs(trial.selfEnergy) + (bareMax || 1)),
    );
}
