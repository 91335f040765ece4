/** All that is measured on one gauge field. */
import type { Row } from '../../ir/gauge/arrays';
import type { Settings } from '../../ir/gauge/plan';
import { GradientFlow } from './flow';
import { Gluons } from './gluons';
import type { Lattice } from './lattice';
import { Quarks } from './quarks';

export class Measurement {
  readonly gluons: Gluons;
  readonly quarks?: Quarks;
  private readonly flow: GradientFlow;

  constructor(lattice: Lattice, { flow, quarks }: Settings) {
    this.gluons = new Gluons(lattice);
    this.flow = new GradientFlow(lattice, flow);
    this.quarks = quarks && new Quarks(lattice, this.flow, quarks);
  }

  /** Fills an empty row, but for its history. The sources of the quarks must be set. */
  async take(links: Float64Array, row: Row): Promise<void> {
    const { gluons, quarks } = this;
    row.plaquette[0] = await gluons.plaquette(links);
    const schedule = await this.flow.integrate(links, {
      afterStep: quarks?.quarkFlow.saver(quarks.plan.sourceFlowTime),
      atTime: (flowed, k) => gluons.measure(flowed, k, row),
    });
    await quarks?.measure(links, schedule, row);
  }
}
