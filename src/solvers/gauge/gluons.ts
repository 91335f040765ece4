/** The plaquette, E and Q of a gauge field. */
import type { Row } from '../../ir/gauge/arrays';
import { actionLoops, plaquetteCount } from '../../ir/gauge/loops';
import { STRENGTH, densitiesKernel, strengthKernel } from '../../kernels/gauge/clover';
import { Action } from './action';
import type { Lattice } from './lattice';

export async function strengthOf(lattice: Lattice, links: Float64Array): Promise<Float64Array> {
  const strength = lattice.field('strength', STRENGTH);
  await lattice.run(strengthKernel(lattice.lanes), { ...lattice.tables, links, strength }, 15_000);
  return strength;
}

export class Gluons {
  private readonly plaquettes: Action;

  constructor(private readonly lattice: Lattice) {
    this.plaquettes = new Action(lattice, actionLoops(lattice.geometry, 1, 1));
  }

  async plaquette(links: Float64Array): Promise<number> {
    return 1 - (await this.plaquettes.value(links)) / (3 * plaquetteCount(this.lattice.geometry));
  }

  /** Fills the entries of the flow time k. */
  async measure(links: Float64Array, k: number, row: Row): Promise<void> {
    const { lattice } = this;
    const { T, volume, spaceVolume } = lattice.geometry;
    const deficit = await this.plaquettes.value(links);
    row.plaquette_t[k] = 1 - deficit / (3 * plaquetteCount(lattice.geometry));
    row.E_plaquette[k] = (2 * deficit) / volume;
    const [strength, densities] = [await strengthOf(lattice, links), lattice.field('densities', 2)];
    await lattice.run(densitiesKernel(lattice.lanes), { hops: lattice.hops, strength, densities }, 150);
    for (const [x0, [energy, charge]] of lattice.sliceSums(densities, 2).slice(0, T).entries()) {
      row.E_slices[x0 * row.Q.length + k] = energy / spaceVolume;
      row.Q_slices[x0 * row.Q.length + k] = charge;
      row.Eoft[k] += energy / volume;
      row.Q[k] += charge;
    }
  }
}
