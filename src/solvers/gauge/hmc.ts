/** Hybrid Monte Carlo with the fourth-order integrator of Omelyan, Mryglod and Folk. */
import { actionLoops } from '../../ir/gauge/loops';
import type { HmcPlan } from '../../ir/gauge/settings';
import { acceptanceKernel, momentaKernel, projectionKernel } from '../../kernels/gauge/links';
import { Action } from './action';
import type { Lattice, RandomKey } from './lattice';

const [R1, R2, R3, R4] = [0.08398315262876693, 0.2539785108410595, 0.6822365335719091, -0.03230286765269967];
const [R5, R6] = [1 / 2 - R1 - R3, 1 - 2 * (R2 + R4)];
const KICKS = [2 * R1, R3, R5, R5, R3];
const MOVES = [R2, R4, R6, R4, R2];

export class Hmc {
  readonly momenta: Float64Array;
  readonly loops: Action;
  private readonly threshold: Float64Array;

  constructor(
    private readonly lattice: Lattice,
    private readonly plan: Pick<HmcPlan, 'beta' | 'c0' | 'cG' | 'steps' | 'eps'>,
  ) {
    this.momenta = lattice.field('momenta', 32);
    this.loops = new Action(lattice, actionLoops(lattice.geometry, plan.c0, plan.cG));
    this.threshold = lattice.device.allocate('f64', 1);
  }

  async action(links: Float64Array): Promise<number> {
    return (this.plan.beta / 3) * (await this.loops.value(links));
  }

  kinetic(): number {
    const { momenta } = this;
    let total = 0;
    for (let i = 0; i < momenta.length; i++) total += momenta[i] * momenta[i];
    return total / 2;
  }

  drawMomenta(key: RandomKey): Promise<void> {
    const { lattice, momenta } = this;
    return lattice.run(
      momentaKernel(lattice.lanes),
      { ...lattice.tables, ...key, numbers: lattice.numbers, momenta },
      3000,
    );
  }

  /** Moves the momenta, and gives the new links in a working field. `start` stays as it is. */
  async evolve(start: Float64Array): Promise<Float64Array> {
    const {
      lattice,
      plan: { beta, steps, eps },
    } = this;
    let links = start;
    for (let n = 0; n <= 5 * steps; n++) {
      const isLast = n === 5 * steps;
      const [kick, move] = [n === 0 || isLast ? R1 : KICKS[n % 5], isLast ? 0 : MOVES[n % 5]];
      const moved = lattice.field(`stage ${1 + (n % 2)}`);
      await this.loops.update({
        links,
        moved,
        algebra: this.momenta,
        keep: 1,
        gain: (kick * eps * beta) / 6,
        step: move * eps,
      });
      links = moved;
    }
    await lattice.run(projectionKernel(lattice.lanes), { ...lattice.tables, links }, 600);
    return links;
  }

  /** One trajectory, which replaces `links` if it is accepted. `isForced` leaves out the Metropolis test. */
  async trajectory(
    links: Float64Array,
    key: RandomKey,
    isForced: boolean,
  ): Promise<{ dH: number; accepted: boolean }> {
    await this.drawMomenta(key);
    const [kinetic, action] = [this.kinetic(), await this.action(links)];
    const proposal = await this.evolve(links);
    const dH = this.kinetic() - kinetic + ((await this.action(proposal)) - action);
    await this.lattice.run(acceptanceKernel, { ...key, threshold: this.threshold }, 1, 1);
    const accepted = isForced ? Number.isFinite(dH) : this.threshold[0] < Math.exp(-dH);
    if (accepted) links.set(proposal);
    return { dH, accepted };
  }
}
