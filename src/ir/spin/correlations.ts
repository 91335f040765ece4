/** Reading a stored flow: χ at any cutoff and frequency, and its Fourier transform. */
import { RenormError } from '../../errors';
import { gaussLegendre } from '../../math/gauss';
import { range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import { Axis } from './axis';
import type { SpinRecord } from './record';
import { COMPONENTS } from './slots';

export type Frequency = number | 'equal-time';

/** Cutoffs this close count as the same: SpinParser's have single precision. */
export const SAME_CUTOFF = 1e-5;

export class Correlations {
  readonly separations: readonly Vec3[];

  constructor(readonly record: SpinRecord) {
    const { separations } = record.lattice;
    this.separations = range(separations.shape[0]).map((pair) => v.pad(separations.row(pair)));
  }

  /** The records that give a cutoff, with their weights. Between two, values are linear in 1/Λ. */
  around(cutoff: number): [record: number, weight: number][] {
    const cutoffs = this.record.cutoffs.re;
    const misses = Array.from(cutoffs, (each) => Math.abs(each / cutoff - 1));
    const nearest = misses.reduce((best, miss, i) => (miss < misses[best] ? i : best), 0);
    if (misses[nearest] < SAME_CUTOFF) return [[nearest, 1]];
    const below = cutoffs.findIndex((each) => each < cutoff);
    if (below < 1) {
      const span =
        cutoffs.length === 0
          ? 'has recorded nothing yet'
          : `runs from ${cutoffs[0]} to ${cutoffs[cutoffs.length - 1]}`;
      throw new RenormError(
        'invalid-input',
        `The cutoff ${cutoff} lies outside this flow, which ${span}. Choose one within it.`,
      );
    }
    const share = (1 / cutoff - 1 / cutoffs[below - 1]) / (1 / cutoffs[below] - 1 / cutoffs[below - 1]);
    return [
      [below - 1, 1 - share],
      [below, share],
    ];
  }

  private frequencyWeights(record: number, frequency: Frequency): number[] {
    if (frequency === 0) return [1];
    if (this.record.regulator === 'sharp')
      throw new RenormError(
        'invalid-input',
        'The sharp flow has only the static χ. For other frequencies use .loops(n) or .parquet().',
      );
    const axis = Axis.through(this.record.chiFrequencies.row(record));
    if (frequency !== 'equal-time') return axis.decaying(frequency);
    const { nodes, weights } = gaussLegendre(2);
    const total = range(axis.intervals).map(() => 0);
    for (const interval of range(axis.intervals))
      nodes.forEach((x, i) => {
        const place = interval + (1 + x) / 2;
        const step = (weights[i] * axis.scale * axis.intervals) / (2 * (axis.intervals - place) ** 2);
        axis.decaying(axis.point(place)).forEach((weight, k) => (total[k] += (weight * step) / Math.PI));
      });
    return total;
  }

  /** By slot. */
  at(cutoff: number, frequency: Frequency): Float64Array {
    const {
      re,
      shape: [, frequencies, slots],
    } = this.record.chi;
    const values = new Float64Array(slots);
    for (const [record, share] of this.around(cutoff))
      this.frequencyWeights(record, frequency).forEach((weight, k) => {
        for (let slot = 0; slot < slots && weight !== 0; slot++)
          values[slot] += share * weight * re[(record * frequencies + k) * slots + slot];
      });
    return values;
  }

  component(values: ArrayLike<number>, pair: number, component: number): number {
    const entry = this.record.lattice.entries.re[COMPONENTS * pair + component];
    return entry === 0 ? 0 : Math.sign(entry) * values[Math.abs(entry) - 1];
  }

  /** The factor of each slot in Σ_ab projector[a][b] χ^ab(k), per site of the cell. */
  factors(k: Vec3, projector: Mat3): Float64Array {
    const { entries, kinds, bare } = this.record.lattice;
    const used = range(COMPONENTS).filter((c) => projector[c >> 2]?.[c & 3]);
    const factors = new Float64Array(bare.re.length);
    for (let pair = 0; pair < this.separations.length; pair++) {
      const phase = Math.cos(v.dot(k, this.separations[pair])) / kinds.re.length;
      for (const c of used) {
        const entry = entries.re[COMPONENTS * pair + c];
        if (entry !== 0) factors[Math.abs(entry) - 1] += Math.sign(entry) * projector[c >> 2][c & 3] * phase;
      }
    }
    return factors;
  }
}

export function weighted(factors: Float64Array, values: Float64Array): number {
  let total = 0;
  for (let i = 0; i < factors.length; i++) total += factors[i] * values[i];
  return total;
}
