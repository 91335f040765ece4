/** All that is measured on one gauge field. */
import type { Row } from '../../ir/gauge/arrays';
import type { Settings } from '../../ir/gauge/settings';
import { GradientFlow } from './flow';
import { Gluons } from './gluons';
import { FlowHistory } from './history';
import type { Lattice } from './lattice';
import { Quarks } from './quarks';

export class Measurement {
  readonly gluons: Gluons;
  readonly quarks?: Quarks;
  private readonly flow: GradientFlow;

  constructor(lattice: Lattice, { flow, quarks, keptSteps }: Settings) {
    this.gluons = new Gluons(lattice);
    this.flow = new GradientFlow(lattice, flow);
    this.quarks =
      quarks &&
      new Quarks(
        lattice,
        new FlowHistory(lattice, this.flow, { keptSteps, saves: quarks.saves }),
        flow.times,
        quarks,
      );
  }

  /** Fills an empty row, but for its history. The sources of the quarks must be set. */
  async take(links: Float64Array, row: Row): Promise<void> {
    const { gluons, quarks } = this;
    row.plaquette[0] = await gluons.plaquette(links);
    const atTime = (flowed: Float64Array, k: number): Promise<void> => gluons.measure(flowed, k, row);
    if (!quarks) return this.flow.integrate(links, { atTime });
    await quarks.history.record(links, quarks.plan.sourceFlowTime, atTime);
    await quarks.measure(links, row);
  }
}
