/**
 * Conventions of the vertex Γ^{1′2′|12}, spin component ↑↓|↑↓. At given frequencies it is a block: a complex matrix in pairs of
 * Keldysh indices, row by row with re and im in turn. Its `side` is 4, or 1 on the Matsubara axis.
 */
import { range } from '../../math/lists';
import type { Formalism } from './description';

export type Side = 1 | 4;
export const sideOf = (formalism: Formalism): Side => (formalism === 'keldysh' ? 4 : 1);

/** The channels in which bubbles are diagonal: M = γ_a, D = 2γ_t − γ_a and P = γ_p. */
export const CHANNELS = ['magnetic', 'density', 'pairing'] as const;
export type Channel = (typeof CHANNELS)[number];
export const [M, D, P] = [0, 1, 2];
/** A ∘ B = sign ∫ A Π B */
export const BUBBLE_SIGNS = [1, -1, 1];
/** K1 = sign · U² χ on the Matsubara axis, and half of that in the components that hold χ on the real one. */
export const K1_SIGNS = [-1, 1, 1];

export type Parametrisation = 'a' | 'p' | 't';
export const PARAMETRISATIONS = ['a', 'p', 't'] as const;
/** The arguments in which each of M, D and P is stored. */
export const NATIVE = ['a', 't', 'p'] as const;
/** γ_r as a sum of the diagonal channels. */
export const MIXTURES: Record<Parametrisation, readonly (readonly [channel: number, factor: number])[]> = {
  a: [[M, 1]],
  p: [[P, 1]],
  t: [
    [M, 0.5],
    [D, 0.5],
  ],
};

export type Arguments = readonly [omega: number, nu: number, nuPrime: number];
/** In the order 1′, 2′, 1, 2. */
export type Legs = readonly [number, number, number, number];

export function legsOf(channel: Parametrisation, omega: number, nu: number, nuPrime: number): Legs {
  const half = omega / 2;
  if (channel === 'a') return [nu - half, nuPrime + half, nuPrime - half, nu + half];
  if (channel === 'p') return [half + nu, half - nu, half + nuPrime, half - nuPrime];
  return [nuPrime + half, nu - half, nuPrime - half, nu + half];
}

export function argumentsOf(channel: Parametrisation, legs: Legs): Arguments {
  const [out1, out2, in1, in2] = [legs[0], legs[1], legs[2], legs[3]];
  if (channel === 'a') return [in2 - out1, (out1 + in2) / 2, (in1 + out2) / 2];
  if (channel === 'p') return [in1 + in2, (out1 - out2) / 2, (in1 - in2) / 2];
  return [out1 - in1, (in2 + out2) / 2, (in1 + out1) / 2];
}

/** The legs that make up the row pair and the column pair. */
const PAIRS = { a: [0, 3, 2, 1], p: [0, 1, 2, 3], t: [1, 3, 2, 0] } as const;

/** Where the component with the flat index 8α₁′ + 4α₂′ + 2α₁ + α₂ lies in a block, the α being 0 or 1. */
export const entryOf = (channel: Parametrisation, flat: number): number =>
  PAIRS[channel].reduce<number>((entry, leg) => 2 * entry + ((flat >> (3 - leg)) & 1), 0);

/** The flat index with the two outgoing legs exchanged. */
export const exchanged = (flat: number): number => (flat & 3) | ((flat & 4) << 1) | ((flat & 8) >> 1);

/** 1 if the sum of the Keldysh indices in a flat index, an entry or a pair is odd. */
export const parityOf = (indices: number): number => (0x6996 >> indices) & 1;

export function bareBlock(side: Side, U: number): Float64Array {
  if (side === 1) return Float64Array.of(-U, 0);
  return Float64Array.from(range(16).flatMap((entry) => [(-U / 2) * parityOf(entry), 0]));
}

/** A symmetry of blocks: number i of the image is signs[i] times number sources[i]. */
export interface BlockMap {
  readonly sources: readonly number[];
  readonly signs: readonly number[];
}

/** σ · conj of the entry that `source` names, where σ is +1 for an odd sum of Keldysh indices and −1 for an even one. */
function conjugation(source: (entry: number) => number): BlockMap {
  const sign = (i: number): number => (2 * parityOf(i >> 1) - 1) * (i % 2 ? -1 : 1);
  return { sources: range(32).map((i) => 2 * source(i >> 1) + (i % 2)), signs: range(32).map(sign) };
}

let pool = new Float64Array(0);
let used = 0;

/** A new array of a few zeros. They are cut from a larger one, since memory of its own costs ten times what a block's arithmetic does. */
export function zeros(length: number): Float64Array {
  if (used + length > pool.length) [pool, used] = [new Float64Array(Math.max(length, 1 << 13)), 0];
  return pool.subarray(used, (used += length));
}

export function applyMap({ sources, signs }: BlockMap, block: Float64Array): Float64Array {
  const image = zeros(block.length);
  for (let i = 0; i < image.length; i++) image[i] = signs[i] * block[sources[i]];
  return image;
}

/** Gives X(ω, ν, ν′) from X(ω, ν′, ν), and a right multiloop term from the left one. */
export const mirrorOf = (side: Side): BlockMap =>
  side === 1 ? { sources: [0, 1], signs: [1, 1] } : conjugation((entry) => 4 * (entry % 4) + (entry >> 2));

/** Gives a channel at −ω from that at ω. If it `flips`, ν and ν′ change sign as well. */
export interface Reflection extends BlockMap {
  readonly flips: boolean;
}

/** On the real axis P has it only with particle-hole symmetry. */
export function reflectionOf(side: Side, channel: number): Reflection {
  if (side === 1) return { sources: [0, 1], signs: [1, -1], flips: true };
  if (channel === P) return { ...conjugation((entry) => entry), flips: true };
  return { ...conjugation((entry) => ((entry & 5) << 1) | ((entry & 10) >> 1)), flips: false };
}

/** The product of complex matrices with `side` rows. */
export function times(side: number, a: Float64Array, b: Float64Array): Float64Array {
  const out = zeros(2 * side * side);
  for (let i = 0; i < side; i++)
    for (let k = 0; k < side; k++) {
      const re = a[2 * (i * side + k)];
      const im = a[2 * (i * side + k) + 1];
      for (let j = 0, at = 2 * i * side, from = 2 * k * side; j < side; j++, at += 2, from += 2) {
        out[at] += re * b[from] - im * b[from + 1];
        out[at + 1] += re * b[from + 1] + im * b[from];
      }
    }
  return out;
}

/** target += factor · source */
export function addTo(target: Float64Array, source: ArrayLike<number>, factor: number = 1): Float64Array {
  for (let i = 0; i < target.length; i++) target[i] += factor * source[i];
  return target;
}

/** The i-th of the runs of `length` numbers in `values`, not a copy. */
export const runAt = (values: Float64Array, i: number, length: number): Float64Array =>
  values.subarray(i * length, (i + 1) * length);
