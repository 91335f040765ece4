/** Integrals and Matsubara sums over a whole frequency axis, on panels that shrink towards the integrand's features. */
import { gaussLegendre } from '../../math/gauss';
import { maxAbs } from '../../math/lists';

/** A place near which a function changes within `width`. At a sharp one it may jump or have a kink. */
export interface Feature {
  readonly at: number;
  readonly width: number;
  readonly sharp?: boolean;
}

/** What is known beforehand about the functions of one frequency. Both lists are symmetric about 0. */
export interface Landscape {
  readonly fermionic: readonly Feature[];
  readonly bosonic: readonly Feature[];
  /** Beyond it, all functions are smooth in 1/frequency. */
  readonly reach: number;
  /** 2πT where integrals are Matsubara sums, and otherwise 0. */
  readonly spacing: number;
}

export const shifted = (features: readonly Feature[], shift: number): Feature[] =>
  features.map(({ at, width, sharp }) => ({ at: at + shift, width, sharp }));

/** A panel is halved while it is longer than this share of the distance from its middle to a feature. */
const SLENDERNESS = 0.8;

/** Halves the intervals between the ascending `cuts` as the features ask. A `unit` makes all new edges its multiples. */
export function panelEdges(
  features: readonly Feature[],
  cuts: readonly number[],
  { unit, shortest }: { readonly unit: number; readonly shortest: number },
): number[] {
  const edges = [cuts[0]];
  const visit = (from: number, to: number): void => {
    const [middle, length] = [(from + to) / 2, to - from];
    let nearest = Infinity;
    for (const { at, width } of features) nearest = Math.min(nearest, (middle - at) ** 2 + width ** 2);
    if (length <= shortest || length ** 2 <= SLENDERNESS ** 2 * nearest) return void edges.push(to);
    const split = unit > 0 ? Math.round(middle / unit) * unit : middle;
    if (!(split > from && split < to)) return void edges.push(to);
    visit(from, split);
    visit(split, to);
  };
  for (let i = 1; i < cuts.length; i++) if (cuts[i] > cuts[i - 1]) visit(cuts[i - 1], cuts[i]);
  return edges;
}

/** A panel of at most so many Matsubara frequencies is summed term by term. */
const FEW_TERMS = 8;

type Visit = (x: number, weight: number) => void;

/** Gauss's four-point rule for the sum over `count` equidistant terms; Infinity gives that of the integral. */
function visitPanel(from: number, to: number, count: number, visit: Visit): void {
  const [middle, length] = [(from + to) / 2, to - from];
  if (count <= FEW_TERMS) {
    for (let i = 0; i < count; i++) visit(from + ((i + 0.5) * length) / count, length / count);
    return;
  }
  // The recurrence of the discrete Chebyshev polynomials, on a panel of length 1.
  const beta = (k: number): number => (k * k * (1 - (k / count) ** 2)) / (4 * (4 * k * k - 1));
  const half = (beta(1) + beta(2) + beta(3)) / 2;
  const root = Math.sqrt(half * half - beta(1) * beta(3));
  const outerWeight = (length * (beta(1) - half + root)) / (4 * root);
  const [inner, outer] = [length * Math.sqrt(half - root), length * Math.sqrt(half + root)];
  visit(middle - outer, outerWeight);
  visit(middle - inner, length / 2 - outerWeight);
  visit(middle + inner, length / 2 - outerWeight);
  visit(middle + outer, outerWeight);
}

/**
 * Visits the nodes of ∫dx, or of 2πT Σ over fermionic frequencies. Panels also end at the `cuts`. The two tails are mirror
 * images, so a term in 1/x gets its principal value.
 */
export function visitAxis(
  { reach, spacing }: Pick<Landscape, 'reach' | 'spacing'>,
  features: readonly Feature[],
  visit: Visit,
  cuts: readonly number[] = [],
): void {
  const end = reach + 4 * maxAbs([...features.map(({ at }) => at), ...cuts]);
  const snap = (x: number): number =>
    spacing > 0 ? Math.sign(x) * Math.round(Math.abs(x) / spacing) * spacing : x;
  const breaks = [-end, end, ...cuts, ...features.filter(({ sharp }) => sharp).map(({ at }) => at)];
  const edges = panelEdges(
    features,
    breaks.map(snap).sort((a, b) => a - b),
    { unit: spacing, shortest: (FEW_TERMS + 0.5) * spacing },
  );
  for (let i = 1; i < edges.length; i++) {
    const count = spacing > 0 ? Math.round((edges[i] - edges[i - 1]) / spacing) : Infinity;
    visitPanel(edges[i - 1], edges[i], count, visit);
  }
  const { nodes, weights } = gaussLegendre(4);
  nodes.forEach((node, i) => {
    const x = (2 * snap(end)) / (1 + node);
    for (const side of [-1, 1]) visit(side * x, (weights[i] * x) / (1 + node));
  });
}
