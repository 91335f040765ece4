/** The quark correlators on one gauge field. */
import type { Row } from '../../ir/gauge/arrays';
import type { QuarkPlan } from '../../ir/gauge/settings';
import { range, sum } from '../../math/lists';
import { Dirac } from './dirac';
import type { FlowHistory } from './history';
import type { Lattice, RandomKey } from './lattice';
import { Propagator } from './propagator';
import { type Flowing, QuarkFlow } from './quark-flow';
import { type Quark, Spinors } from './spinors';

export class Quarks {
  readonly spinors: Spinors;
  private readonly quarkFlow: QuarkFlow;
  /** η: noise on the whole lattice, or the unit vectors at the point. */
  readonly source: Flowing;
  /** S ηs, with ηs the part of η in the source's slice. */
  readonly plain: Flowing;
  /** S K†ηs */
  private readonly smeared: Flowing;
  /** First ηs and K†ηs, then S η. */
  private readonly volume: Flowing;
  private readonly sourceSlice: Float64Array;
  private readonly dirac: Dirac;
  private readonly propagator: Propagator;

  constructor(
    private readonly lattice: Lattice,
    readonly history: FlowHistory,
    private readonly times: readonly number[],
    readonly plan: QuarkPlan,
  ) {
    const spinors = (this.spinors = new Spinors(lattice, plan.columns, plan.theta));
    [this.source, this.plain, this.smeared, this.volume] = range(4).map(() => spinors.allocate());
    this.sourceSlice = lattice.sliceTable((t) => [t === plan.sourceTime ? 1 : 0]);
    this.quarkFlow = new QuarkFlow(spinors);
    this.dirac = new Dirac(spinors, plan);
    this.propagator = new Propagator(this.dirac, plan);
  }

  async setSources(key: RandomKey): Promise<void> {
    const {
      source,
      spinors,
      plan: { point },
    } = this;
    if (!point) return spinors.fillWithNoise(source, key);
    source.whole.fill(0);
    for (const column of range(12))
      source.whole[spinors.offsetOf(this.lattice.geometry.siteAt(point), column, column)] = 1;
  }

  /** Fills [x0][source][k] of a pair of arrays. The columns of a point add up to one source. */
  private async correlate(
    psi: Quark,
    pp: Float64Array,
    ap: Float64Array,
    k: number = 0,
    times: number = 1,
  ): Promise<void> {
    const { scalar, axial } = await this.spinors.contract(psi, psi);
    const perSource = (columns: number[]): number[] =>
      this.plan.point ? [sum(columns)] : columns.map((value) => value / this.lattice.geometry.spaceVolume);
    scalar.flatMap(perSource).forEach((value, i) => (pp[i * times + k] = value));
    axial.flatMap(perSource).forEach((value, i) => (ap[i * times + k] = value));
  }

  private async condensate(row: Row, k: number, times: number): Promise<void> {
    const {
      spinors,
      source,
      plan: { columns },
    } = this;
    const { spaceVolume, volume } = this.lattice.geometry;
    const [loops, norms] = [
      (await spinors.contract(source, this.volume)).scalar,
      (await spinors.contract(source, source)).scalar,
    ];
    loops.forEach((slice, x0) => {
      row.Sigma[x0 * times + k] = sum(slice) / (columns * spaceVolume);
      row.Sigma_cfl[x0 * times + k] = -sum(norms[x0]) / (columns * spaceVolume);
      slice.forEach((value, column) => (row.Phat_t[column * times + k] -= (2 * value) / volume));
    });
  }

  /** Uses up the sources. The history must be that of `start`. */
  async measure(start: Float64Array, row: Row): Promise<void> {
    const { spinors, source, plain, smeared, volume, propagator, quarkFlow, history, times, plan } = this;
    await this.dirac.setField(start);
    await spinors.restrict(source, this.sourceSlice, volume);
    await propagator.solve(volume, plain);
    await this.correlate(plain, row.pp_corr, row.ap_corr);
    if (plan.sourceFlowTime > 0) {
      await history.backwards(times.indexOf(plan.sourceFlowTime), (stages, eps) =>
        quarkFlow.adjointStep(stages, eps, volume),
      );
      await propagator.solve(volume, smeared);
    } else smeared.whole.set(plain.whole);
    if (plan.point) {
      row.Sigma_point[0] = sum((await spinors.contract(volume, smeared)).scalar.flat());
      row.Sigma_cfl_point[0] = -sum((await spinors.contract(volume, volume)).scalar.flat());
    } else if (times.length > 0) await propagator.solve(source, volume);

    const fields = plan.point ? [plain, smeared] : [plain, smeared, source, volume];
    await history.forwards(
      async (stages, eps) => {
        for (const field of fields) await quarkFlow.step(stages, eps, field);
      },
      async (k) => {
        await this.correlate(plain, row.pp_corr_t, row.ap_corr_t, k, times.length);
        await this.correlate(smeared, row.pp_corr_tfl, row.ap_corr_tfl, k, times.length);
        if (!plan.point) await this.condensate(row, k, times.length);
      },
    );
  }
}
