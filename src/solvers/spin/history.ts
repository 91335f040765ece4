/** What a spin flow has recorded so far. */
import { Axis } from '../../ir/spin/axis';
import type { SpinPlan } from '../../ir/spin/plan';
import { type SpinRecord, type SpinStatus, type StateRecord, latticeRecord } from '../../ir/spin/record';
import { COMPONENTS } from '../../ir/spin/slots';
import { Dataset } from '../../ir/stored';
import { range, sum } from '../../math/lists';
import type { Measurement } from './equation';

interface Entry extends Measurement {
  readonly cutoff: number;
  readonly chiFrequencies: readonly number[];
  readonly selfEnergyFrequencies: readonly number[];
}

export class History {
  private entries: Entry[] = [];
  private states: StateRecord[] = [];

  constructor(private readonly plan: SpinPlan) {}

  get length(): number {
    return this.entries.length;
  }

  /** With the state, if the cutoff is one of the listed checkpoints. It says whether it is. */
  add(cutoff: number, measurement: Measurement, state: Float64Array, scales: readonly number[]): boolean {
    const { frequencies, options } = this.plan;
    const [chiFrequencies, selfEnergyFrequencies] =
      frequencies.kind === 'sharp'
        ? [[0], frequencies.mesh]
        : [scales[0], scales[2]].map((scale) => new Axis(frequencies.selfEnergy, scale).points);
    this.entries.push({ ...measurement, cutoff, chiFrequencies, selfEnergyFrequencies });
    if (!options.checkpoints?.includes(cutoff)) return false;
    this.states.push({ cutoff, values: Dataset.reals(state), scales: Dataset.reals(scales) });
    return true;
  }

  /** The static on-site χ, summed over spin axes and kinds of site, so many records before the last. */
  localChi(back: number): number {
    const { entries, pairs, kinds } = this.plan.magnet;
    const { chi } = this.entries[Math.max(this.length - 1 - back, 0)];
    return sum(
      kinds.flatMap((site) => range(3).map((a) => chi[entries[COMPONENTS * pairs.onSite(site) + 5 * a] - 1])),
    );
  }

  record(status: SpinStatus): SpinRecord {
    const { magnet, frequencies } = this.plan;
    const [transfers, points] =
      frequencies.kind === 'sharp'
        ? [1, frequencies.mesh.length]
        : [frequencies.selfEnergy, frequencies.selfEnergy];
    const stacked = (key: Exclude<keyof Entry, 'cutoff'>, ...shape: number[]): Dataset => {
      const length = shape.reduce((a, b) => a * b);
      const values = new Float64Array(this.length * length);
      this.entries.forEach((entry, i) => values.set(entry[key], i * length));
      return new Dataset([this.length, ...shape], values);
    };
    return {
      status,
      regulator: frequencies.kind,
      spin: magnet.flavours / 2,
      lattice: latticeRecord(magnet),
      cutoffs: Dataset.reals(this.entries.map(({ cutoff }) => cutoff)),
      chi: stacked('chi', transfers, magnet.slots.length),
      chiFrequencies: stacked('chiFrequencies', transfers),
      selfEnergy: stacked('selfEnergy', magnet.kinds.length, points),
      selfEnergyFrequencies: stacked('selfEnergyFrequencies', points),
      ...(frequencies.kind === 'smooth' && {
        bosonic: frequencies.bosonic,
        fermionic: frequencies.fermionic,
      }),
      states: Object.fromEntries(this.states.entries()),
    };
  }

  /** False, and unchanged, if the record is of other sizes. */
  restore(record: SpinRecord): boolean {
    const own = this.record('running');
    const keys = ['chi', 'chiFrequencies', 'selfEnergy', 'selfEnergyFrequencies'] as const;
    const sameSizes = keys.every(
      (key) => record[key]?.shape.slice(1).join() === own[key]?.shape.slice(1).join(),
    );
    if (!sameSizes || record.lattice.entries.re.join() !== own.lattice.entries.re.join()) return false;
    this.entries = Array.from(
      record.cutoffs.re,
      (cutoff, i) =>
        ({ cutoff, ...Object.fromEntries(keys.map((key) => [key, record[key]?.row(i)])) }) as Entry,
    );
    this.states = Object.values(record.states ?? {});
    return true;
  }
}
