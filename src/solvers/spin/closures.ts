/** What closing a vertex's legs does to its sites and components. The sums over frequency are the caller's. */
import type { Magnet } from '../../ir/spin/magnet';
import { COMPONENTS, DENSITY, isMixed } from '../../ir/spin/slots';
import { range } from '../../math/lists';
import { crossedTrace } from './pauli';

/** By slot: sums over a and b of Γ(a + b, Ω, a − b), and of the on-site Γ(a + b, a − b, Ω). */
export interface Folded {
  readonly direct: Float64Array;
  readonly crossed: Float64Array;
}

type Form = readonly (readonly [slot: number, factor: number])[];

function formOf(
  { entries }: Magnet,
  terms: readonly (readonly [pair: number, component: number, factor: number])[],
): Form {
  const factors = new Map<number, number>();
  for (const [pair, component, factor] of terms) {
    const entry = entries[COMPONENTS * pair + component];
    const slot = Math.abs(entry) - 1;
    if (entry !== 0) factors.set(slot, (factors.get(slot) ?? 0) + Math.sign(entry) * factor);
  }
  return [...factors];
}

const evaluate = (form: Form, values: Float64Array): number =>
  form.reduce((sum, [slot, factor]) => sum + factor * values[slot], 0);

export class Closures {
  private readonly hartree: Form[];
  private readonly fock: Form[];
  private readonly crossed: Form[];

  constructor(private readonly magnet: Magnet) {
    const { pairs, kinds, slots, onSiteSlots, flavours } = magnet;
    this.hartree = kinds.map((site) =>
      formOf(
        magnet,
        pairs.of[site].map((pair) => [pair, 5 * DENSITY, -2 * flavours]),
      ),
    );
    this.fock = kinds.map((site) =>
      formOf(
        magnet,
        range(4).map((mu) => [pairs.onSite(site), 5 * mu, 1]),
      ),
    );
    this.crossed = slots.slice(0, onSiteSlots).map(({ pair, component }) =>
      formOf(
        magnet,
        range(COMPONENTS).map((inner) => [pair, inner, crossedTrace(component, inner)]),
      ),
    );
  }

  /** The self-energy on a kind of site, from a vertex whose b was summed with a line on each slot's second site. */
  selfEnergy(kind: number, { direct, crossed }: Folded): number {
    return evaluate(this.fock[kind], crossed) + evaluate(this.hartree[kind], direct);
  }

  /** χ by slot, from a vertex summed with a bubble on each side. `bubbles` holds the sum of the bubble on each kind. */
  correlations({ direct, crossed }: Folded, bubbles: readonly number[]): number[] {
    const { slots, onSiteSlots, flavours: n } = this.magnet;
    return slots.map(({ component, first }, slot) => {
      if (isMixed(component)) return 0;
      const local =
        slot < onSiteSlots
          ? (component % 5 === 0 ? bubbles[first] : 0) + evaluate(this.crossed[slot], crossed)
          : 0;
      return (component === 5 * DENSITY ? 1 : 0.25) * (2 * n * local - 4 * n * n * direct[slot]);
    });
  }
}
