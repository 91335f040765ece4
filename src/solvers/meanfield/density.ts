/** From fields to the amplitudes of their thermal state. */
import type { Device } from '../../backends/device';
import { RenormError } from '../../errors';
import { type NambuEntry, nambuEntries } from '../../ir/meanfield/bonds';
import { LARGEST_IN_LANES, type MeanFieldPlan } from '../../ir/meanfield/plan';
import type { Block, Problem } from '../../ir/meanfield/problem';
import { blockedEigenRoom } from '../../kernels/blocked-eigen';
import {
  TALLIES,
  densityInLanes,
  densityOfLarge,
  roomInLanes,
  roomOfLarge,
} from '../../kernels/meanfield/density';
import { maxAbs, memoize } from '../../math/lists';
import { type Momenta, meanPhase, momentaOf } from './momenta';
import { type BlochArguments, BlochTable, thermalScalars, totalsOf } from './tables';

/** Of the whole supercell. */
export interface ThermalState {
  readonly mu: number;
  readonly amplitudes: Float64Array;
  readonly particles: number;
  readonly entropy: number;
  /** The nearest levels on both sides of μ, measured from it. A level on the Fermi surface is both. */
  readonly below: number;
  readonly above: number;
}

interface BoundBlock {
  readonly block: Block;
  readonly entries: readonly (NambuEntry & { readonly bond: number })[];
  readonly table: BlochTable;
  readonly arrays: BlochArguments;
  launch(scalars: { beta: number; window: number }): Promise<void>;
}

/** The entries of each block's upper triangle, with cells as translations of the model's own lattice. */
function entriesOfBlocks({ blocks, bonds, states, folding }: Problem): BoundBlock['entries'][] {
  const places = new Map(
    blocks.flatMap(({ nodes }, block) => nodes.map((node, row) => [node, { block, row }])),
  );
  const entries = blocks.map((): BoundBlock['entries'][number][] => []);
  for (const bond of bonds.keys())
    for (const entry of nambuEntries(bonds[bond], states)) {
      const [from, to] = [places.get(entry.from), places.get(entry.to)];
      if (from && to && from.block === to.block && from.row <= to.row)
        entries[from.block].push({
          ...entry,
          bond,
          from: from.row,
          to: to.row,
          cell: folding.unfolded(entry.cell),
        });
    }
  return entries;
}

export class Density {
  private readonly bound: BoundBlock[];
  /** How many entries measure each bond, and the 1/2 that the kernels leave out of its amplitude. */
  private readonly counts: Int32Array;
  private readonly halves: readonly number[];

  constructor(
    device: Device,
    private readonly plan: MeanFieldPlan,
    private readonly problem: Problem,
  ) {
    const { mesh, model } = plan;
    const { bonds, folding, isReal } = problem;
    const axes = model.geometry.dimension;
    const momentaFor = memoize((halved: boolean, inLanes: boolean): Momenta =>
      momentaOf(device, mesh, folding, axes, { halved, inLanes }),
    );
    this.bound = entriesOfBlocks(problem).map((entries, b) => {
      const block = problem.blocks[b];
      const size = block.nodes.length;
      const inLanes = size <= LARGEST_IN_LANES;
      // At −k, a real block is its own conjugate, and one that is its own mirror has particles and holes swapped.
      const momenta = momentaFor(isReal || block.isOwnMirror, inLanes);
      const table = new BlochTable(axes, entries);
      const arrays = table.upload(device, momenta, 4 * table.slots + TALLIES);
      const extent = {
        items: momenta.items,
        work: momenta.batch * (10 * size ** 3 + 20 * table.slots + 100),
      };
      const launch = inLanes
        ? device.bind(
            densityInLanes(size),
            { ...arrays, room: roomInLanes(size, table.cellCount, arrays.width) },
            extent,
          )
        : device.bind(
            densityOfLarge(isReal && momenta.areInvariant),
            {
              ...arrays,
              size,
              room: roomOfLarge(size, table.cellCount, table.elementCount),
              eigenRoom: blockedEigenRoom(size, device.lanes('f64')),
            },
            extent,
          );
      return { block, entries, table, arrays, launch };
    });
    this.counts = new Int32Array(bonds.length);
    for (const { entries } of this.bound) for (const { bond } of entries) this.counts[bond]++;
    this.halves = bonds.map(({ pairing, from, to, cell }) =>
      !pairing && from === to ? meanPhase(mesh, folding.unfolded(cell)) / 2 : 0,
    );
  }

  /** The model's own terms are added to the fields. */
  async at(fields: Float64Array, mu: number, temperature: number): Promise<ThermalState> {
    const { fixed, states, isReal } = this.problem;
    const amplitudes = new Float64Array(fields.length);
    let [entropy, below, above] = [0, -Infinity, Infinity];
    for (const bound of this.bound) {
      const { block, entries, table, arrays } = bound;
      arrays.coefficients.fill(0);
      entries.forEach(({ bond, sign, conjugate }, i) => {
        const re = fixed[2 * bond] + fields[2 * bond] - (bond < states ? mu : 0);
        const im = fixed[2 * bond + 1] + fields[2 * bond + 1];
        table.add(arrays.coefficients, i, sign * re, (conjugate ? -sign : sign) * im);
      });
      await bound.launch(thermalScalars(temperature, this.plan.fermions.energyScale));
      const totals = totalsOf(arrays, 4 * table.slots + 1);
      entries.forEach(({ bond, sign, conjugate }, i) => {
        const share = sign / this.counts[bond];
        amplitudes[2 * bond] += share * table.read(totals, i, 0);
        if (!isReal && bond >= states)
          amplitudes[2 * bond + 1] += (conjugate ? -share : share) * table.read(totals, i, 1);
      });
      entropy += totals[4 * table.slots] / (block.isOwnMirror ? 2 : 1);
      for (let end = arrays.width; end <= arrays.sums.length; end += arrays.width) {
        below = Math.max(below, arrays.sums[end - 2]);
        above = Math.min(above, arrays.sums[end - 1]);
      }
    }
    if (!Number.isFinite(maxAbs(amplitudes) + entropy))
      throw new RenormError(
        'not-converged',
        'The fields have grown beyond all bounds. Lower the damping in .mixing(), or check what the hooks return.',
      );
    let particles = 0;
    this.halves.forEach((half, bond) => (amplitudes[2 * bond] += half));
    for (let state = 0; state < states; state++) particles += amplitudes[2 * state];
    return { mu, amplitudes, particles, entropy, below, above };
  }
}
