/** The tables from which kernels build a matrix of the momentum. */
import type { Arguments, Device } from '../../backends/device';
import type { Link } from '../../ir/model/selection';
import type { BLOCH } from '../../kernels/meanfield/bloch';
import { Numbering, groupBy, offsetsOf } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import type { Momenta } from './momenta';

/** At T = 0, a level closer than this share of the energy scale to μ is half filled. */
const FERMI_WINDOW = 1e-8;

export const thermalScalars = (temperature: number, energyScale: number): { beta: number; window: number } =>
  temperature > 0
    ? { beta: 1 / temperature, window: 0 }
    : { beta: 1e30 / energyScale, window: FERMI_WINDOW * energyScale };

interface Slot extends Link {
  readonly number: number;
}

export class BlochTable {
  private readonly cells = new Numbering<Vec3>(v.keyOf);
  private readonly recipes: number[] = [];
  private readonly elements: Slot[][];
  /** For each entry: where the four numbers of its slot start, and the sign of its sine. */
  private readonly places: Int32Array;
  private readonly signs: Int8Array;
  readonly slots: number;

  /** The entries add value · exp(ik·cell) to the element [from, to], with from ≤ to. */
  constructor(
    private readonly axes: number,
    entries: readonly Link[],
  ) {
    for (const cell of [v.ORIGIN, ...v.IDENTITY.slice(0, axes).flatMap((step) => [step, v.negate(step)])]) {
      this.cells.add(cell);
      this.recipes.push(0, 0);
    }
    this.signs = Int8Array.from(entries, ({ cell }) => (v.pointsForward(cell) ? 1 : -1));
    const slots = new Numbering<Slot>(({ from, to, number }) => `${from} ${to} ${number}`);
    const ofEntries = entries.map((entry, i) => ({
      ...entry,
      number: this.numberOf(v.times(entry.cell, this.signs[i])),
    }));
    this.elements = groupBy(ofEntries, ({ from, to }) => `${from} ${to}`).map((same) =>
      groupBy(same, ({ number }) => number).map(([slot]) => slot),
    );
    for (const slot of this.elements.flat()) slots.add(slot);
    this.slots = slots.items.length;
    this.places = Int32Array.from(ofEntries, (slot) => 4 * (slots.find(slot) as number));
  }

  get cellCount(): number {
    return this.cells.items.length;
  }

  get elementCount(): number {
    return this.elements.length;
  }

  /** The number of a cell's phase. It is the product of two others, so that few products lead to a far cell. */
  numberOf(cell: Vec3): number {
    const known = this.cells.find(cell);
    if (known !== undefined) return known;
    const axis = cell.findIndex((x) => x !== 0);
    const isAlongAxis = cell.filter((x) => x !== 0).length === 1;
    const part = v.times(v.IDENTITY[axis], isAlongAxis ? Math.trunc(cell[axis] / 2) : cell[axis]);
    const recipe = [this.numberOf(part), this.numberOf(v.minus(cell, part))];
    this.recipes.push(...recipe);
    return this.cells.add(cell);
  }

  /** Adds the value of an entry to the coefficients. */
  add(coefficients: Float64Array, entry: number, re: number, im: number): void {
    const [at, sign] = [this.places[entry], this.signs[entry]];
    coefficients[at] += re;
    coefficients[at + 1] += im;
    coefficients[at + 2] -= sign * im;
    coefficients[at + 3] += sign * re;
  }

  /** The mean of X(k) exp(−ik·cell) on an entry, from the sums over its slot: its real part, or its imaginary one. */
  read(sums: Float64Array, entry: number, part: 0 | 1): number {
    const [at, sign] = [this.places[entry], this.signs[entry]];
    return part === 0 ? sums[at] + sign * sums[at + 3] : sums[at + 1] - sign * sums[at + 2];
  }

  /** The arguments that all kernels share, for `width` sums a batch. */
  upload(device: Device, { steps, weights, batch, items }: Momenta, width: number): BlochArguments {
    const { elements } = this;
    return {
      ...{ steps, weights, batch, width, axes: this.axes, points: weights.length, beta: 0, window: 0 },
      cells: this.cellCount,
      elements: elements.length,
      recipes: device.upload('index', this.recipes),
      rows: device.upload(
        'index',
        elements.map(([{ from }]) => from),
      ),
      columns: device.upload(
        'index',
        elements.map(([{ to }]) => to),
      ),
      firstSlots: device.upload('index', offsetsOf(elements.map(({ length }) => length))),
      slotCells: device.upload(
        'index',
        elements.flat().map(({ number }) => number),
      ),
      coefficients: device.allocate('f64', 4 * this.slots),
      sums: device.allocate('f64', items * width),
    };
  }
}

export type BlochArguments = Omit<Arguments<typeof BLOCH>, 'room'>;

/** The first `count` sums, added over the batches in their order. */
export function totalsOf({ sums, width }: BlochArguments, count: number): Float64Array {
  const totals = new Float64Array(count);
  for (let first = 0; first < sums.length; first += width)
    for (let i = 0; i < count; i++) totals[i] += sums[first + i];
  return totals;
}
