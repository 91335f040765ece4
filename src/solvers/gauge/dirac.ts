/** The Wilson-clover operator D = [[Te, H], [H, To]] on one gauge field, and its Schur complement Te − H To⁻¹ H. */
import type { QuarkPlan } from '../../ir/gauge/settings';
import { siteTermKernel } from '../../kernels/gauge/clover';
import { HOPPING, diracKernel, hoppingKernel } from '../../kernels/gauge/dirac';
import { strengthOf } from './gluons';
import { type Halves, type Quark, type Spinors, halvesOf } from './spinors';

const WORK = 1900;

export class Dirac {
  private readonly hopping: Halves;
  private readonly term: Halves;
  private readonly inverse: Halves;
  private readonly between: Float64Array;

  constructor(
    readonly spinors: Spinors,
    private readonly plan: Pick<QuarkPlan, 'kappa' | 'csw' | 'ct'>,
  ) {
    this.hopping = halvesOf(spinors.lattice.field('hopping', HOPPING));
    this.term = halvesOf(spinors.lattice.field('site term'));
    this.inverse = halvesOf(spinors.lattice.field('inverse site term'));
    this.between = spinors.allocateHalf();
  }

  async setField(links: Float64Array): Promise<void> {
    const [hopping, term, inverse] = [this.hopping.whole, this.term.whole, this.inverse.whole];
    const { kappa, csw, ct } = this.plan;
    const {
      lattice,
      phases,
      shape: { pairs },
    } = this.spinors;
    const { tables, lanes } = lattice;
    const strength = await strengthOf(lattice, links);
    await lattice.run(
      siteTermKernel(lanes),
      { ...tables, strength, term, inverse, pairs, mass: 1 / (2 * kappa), boundaryMass: ct - 1, csw },
      10_000,
      pairs,
    );
    await lattice.run(hoppingKernel(lanes), { ...tables, links, phases, hopping, pairs }, 1200, pairs);
  }

  /** result = T own + H other */
  applyOn(
    parity: number,
    own: Float64Array,
    other: Float64Array,
    result: Float64Array,
    adjoint: boolean = false,
  ): Promise<void> {
    const { hops, lanes } = this.spinors.lattice;
    const half = parity === 0 ? 'even' : 'odd';
    const [hopping, term] = [this.hopping[half], this.term[half]];
    return this.spinors.run(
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
    const { hops, lanes } = this.spinors.lattice;
    const args = {
      hops,
      hopping: this.hopping.odd,
      term: this.inverse.odd,
      own: source ?? even,
      other: even,
      result,
      parity: 1,
      weight: source ? 1 : 0,
    };
    return this.spinors.run(diracKernel(lanes, 'eliminate', adjoint), args, WORK);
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
