/** The values that a flow's result gives. */
import type { FlowIR } from '../../ir/frg/flow';
import type { Hoppings } from '../../ir/model/hoppings';
import type { Channel } from '../../ir/model/model';
import type { ComplexArray, RealArray } from '../../math/arrays';
import type { Complex } from '../../math/complex';
import type { Matrix } from '../../math/matrix';
import type { Order } from '../../solvers/frg/responses';
import type { Dimension, Vector } from '../model';

/** A pair of legs: the one on `from` in cell 0, the other on `to` in `cell`. */
export interface PairBond<D extends Dimension = Dimension> {
  readonly from: string;
  readonly to: string;
  readonly cell: Vector<D>;
  /** With explicit spin: those of the two legs. */
  readonly spins?: readonly [number, number];
}

export interface Instability<D extends Dimension = Dimension> {
  readonly order: Order;
  /** Where the largest channel entry reaches `stopAt`. With Euler steps, where the step started that passed it. */
  readonly scale: number;
  /** The ordering vector, in fractions of the reciprocal vectors. */
  readonly q: Vector<D>;
  /** All momenta with the same eigenvalue, `q` first. */
  readonly star: readonly Vector<D>[];
  /** The lowest eigenvalue of the order's kernel, and how often it occurs at `q`. */
  readonly eigenvalue: number;
  readonly degeneracy: number;
  /** The group of the operations that keep `q`. */
  readonly pointGroup: string;
  /** Its representation, as 'B1'. Undefined if the degeneracy is accidental, or a glide or screw leaves it no name. */
  readonly irrep?: string;
  /** The lowest angular momentum with that representation: 's', 'p', 'd' and so on. */
  readonly wave?: string;
  readonly pairing?: 'singlet' | 'triplet';
  /** A unit eigenvector. The order parameter is Σ amplitude · c(to) c(from), or c†(to) c(from). */
  readonly formFactor: readonly (PairBond<D> & { readonly amplitude: Complex })[];
}

/** @internal What a mean-field calculation takes over from a flow that diverged. */
export interface Divergence {
  readonly flow: FlowIR;
  readonly instability: Instability;
  readonly bonds: readonly PairBond[];
  /** All eigenvectors of the leading eigenvalue, [bond, mode], and the mean of χ₀ over them. */
  readonly vectors: Matrix;
  readonly bubble: number;
  /** With the self-energy, if it flowed. */
  readonly hoppings: Hoppings;
  readonly mu: number;
  readonly fineMesh: readonly number[];
}

/** One entry for each step. */
export interface FlowHistory {
  /** Λ at the end of the step. */
  readonly scale: RealArray;
  /** The largest of the channel maxima; on a grid or patches, the largest entry of the vertex. */
  readonly vertexMax: RealArray;
  /** The largest modulus in each channel, with its own bare terms but without projections; 0 if it did not flow. On a grid or patches, that of its change in the step. */
  readonly channelMax: Readonly<Record<Channel, RealArray>>;
  /** The same for the loops: at `scale`, or for an Euler step where it started. */
  readonly loopMax: Readonly<Record<'pp' | 'ph', RealArray>>;
}

export interface Susceptibility {
  /** The sum of the diagonal over the bonds from an orbital to itself. For an order, it is that of one spin component. */
  readonly trace: number;
  /** [bond, bond] */
  readonly matrix: ComplexArray;
}

/** −K χ₀ = left · diag(singularValues) · right† */
export interface GapEquation {
  /** Descending. */
  readonly singularValues: RealArray;
  /** [bond, mode]; the left vectors are the gaps. */
  readonly left: ComplexArray;
  readonly right: ComplexArray;
  /** For each mode, whether the interaction drives it: its left and right vector point the same way. */
  readonly attractive: readonly boolean[];
}
