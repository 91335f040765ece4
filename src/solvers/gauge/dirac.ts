/** The Wilson-clover operator D = [[Te, H], [H, To]] on one gauge field, and its Schur complement Te − H To⁻¹ H. */
import type { QuarkPlan } from '../../ir/gauge/plan';
import { siteTermKernel } from '../../kernels/gauge/clover';
import { diracKernel, hoppingKernel } from '../../kernels/gauge/dirac';
import { strengthOf } from './gluons';
import type { Quark, Spinors } from './spinors';

const WORK = 1900;

export class Dirac {
  private readonly hopping: Float64Array;
  private readonly term: Float64Array;
  private readonly inverse: Float64Array;
  private readonly between: Float64Array;

  constructor(
    readonly spinors: Spinors,
    private readonly plan: Pick<QuarkPlan, 'kappa' | 'csw' | 'ct'>,
  ) {
    [this.hopping, this.term, this.inverse] = ['hopping', 'site term', 'inverse site term'].map((name) =>
      spinors.lattice.field(name),
    );
    this.between = spinors.allocateHalf();
  }

  async setField(links: Float64Array): Promise<void> {
    const {
      hopping,
      term,
      inverse,
      spinors: { lattice, phases },
      plan: { kappa, csw, ct },
    } = this;
    const { tables, lanes } = lattice;
    const strength = await strengthOf(lattice, links);
    await lattice.run(
      siteTermKernel(lanes),
      { ...tables, strength, term, inverse, mass: 1 / (2 * kappa), boundaryMass: ct - 1, csw },
      5000,
    );
    await lattice.run(hoppingKernel(lanes), { ...tables, links, phases, hopping }, 300);
  }

  /** result = T own + H other */
  applyOn(
    parity: number,
    own: Float64Array,
    other: Float64Array,
    result: Float64Array,
    adjoint: boolean = false,
  ): Promise<void> {
    const { hopping, term, spinors } = this;
    const { hops, lanes } = spinors.lattice;
    return spinors.run(
      diracKernel(lanes, 'apply', adjoint),
      { hops, hopping, term, own, other, result, parity, weight: 1 },
      WORK,
    );
  }

  /** The odd sites that solve their equations for these even ones: result = To⁻¹ (source − H even). */
  eliminate(
    source: Float64Array | undefined,
    even: Float64Array,
    result: Float64Array,
    adjoint: boolean = false,
  ): Promise<void> {
    const { hopping, inverse, spinors } = this;
    const { hops, lanes } = spinors.lattice;
    const args = {
      hops,
      hopping,
      term: inverse,
      own: source ?? even,
      other: even,
      result,
      parity: 1,
      weight: source ? 1 : 0,
    };
    return spinors.run(diracKernel(lanes, 'eliminate', adjoint), args, WORK);
  }

  async apply({ even, odd }: Quark, result: Quark): Promise<void> {
    await this.applyOn(0, even, odd, result.even);
    await this.applyOn(1, odd, even, result.odd);
  }

  async schur(even: Float64Array, result: Float64Array, adjoint: boolean = false): Promise<void> {
    await this.eliminate(undefined, even, this.between, adjoint);
    await this.applyOn(0, even, this.between, result, adjoint);
  }
}
