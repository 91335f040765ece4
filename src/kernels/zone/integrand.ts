/** What the rules of integration see of an integrand. */
import type { Index, IndexLike, Real, View } from '../language';
import type { Matrices } from './matrices';
import type { Entries, SeriesShape } from './series';

export type IntegrandShape =
  /** Σ w Tr (ζ − H)⁻¹ over records [w, ζ], and with `whole` the matrix after it. */
  | { readonly kind: 'green'; readonly isScalar: boolean; readonly whole: boolean }
  /** The Hilbert transform of the Fermi function, summed over the levels, for the record [μ]. */
  | { readonly kind: 'occupation' }
  /** The density or the number of states of bands that are linear in each cell, for the record [energy]. */
  | { readonly kind: 'sharp'; readonly dimension: number; readonly cumulative: boolean }
  /** A guide, and then the invariant components of a tensor: the whole, and with a scalar self-energy its intraband part. */
  | {
      readonly kind: 'transport';
      readonly weight: 'pairs' | 'lorentzian' | 'fermi' | 'gaussian' | 'matrixPairs';
      readonly axes: number;
      readonly components: number;
    };

/** The places in the buffer of what all channels share. */
export const SETTING = { halfCell: 0, mu: 3, eta: 4, temperature: 5, degenerate: 6, invariants: 7 } as const;

export interface Point {
  readonly shape: SeriesShape;
  readonly entries: Entries;
  readonly matrices: Matrices;
  readonly settings: View<'f64'>;
}

/** Adds to a component of the channel's value. */
export type Emit = (component: IndexLike, value: Real) => void;

/** The work for one channel, such as a frequency. An integrand does what all channels share, and returns this. */
export type ChannelWork = (record: View<'f64'>, length: Index, emit: Emit) => void;

/** The components of a channel. */
export function widthOf(integrand: IntegrandShape, states: number): number {
  if (integrand.kind === 'transport')
    return 2 + integrand.components * (integrand.weight === 'matrixPairs' ? 1 : 2);
  if (integrand.kind === 'green' && integrand.whole) return 2 + 2 * states ** 2;
  return integrand.kind === 'sharp' ? 1 : 2;
}
