import type { LoopKind } from '../../ir/frg/pairs';
import type { FlowRecord } from '../../ir/frg/record';
import type { Channel } from '../../ir/model/model';

/** The flow equations in one discretization, as the integrators see them. */
export interface FlowEquation {
  /** The state that the methods read. It starts at zero: it holds what the flow adds to the bare vertex. */
  readonly trial: Float64Array;
  readonly rate: Float64Array;
  readonly mu: number;
  /** Changes whenever the meaning of the state's entries does. */
  readonly layout: string;
  /** rate = weight · d(trial)/dΛ */
  evaluate(scale: number, weight: number): Promise<void>;
  /** The largest modulus in each channel of `trial`; NaN if an entry is not finite. */
  channelMax(): Promise<Record<Channel, number>>;
  /** The same for the loops in `rate`, weight included. */
  loopMax(): Promise<Record<LoopKind, number>>;
  /** A measure of the array `error` relative to `trial` that does not depend on the use of symmetry. */
  relativeSize(error: Float64Array): () => Promise<number>;
  /** The matrices of `trial`. */
  record(): Promise<Pick<FlowRecord, 'mesh' | 'bonds' | 'momenta' | 'symmetry' | 'vertex' | 'bubble'>>;
}
