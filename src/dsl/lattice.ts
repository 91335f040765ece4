import { decode, isObject, listOf, orThrow, satisfying, struct, wholeNumber } from '../ir/codec';
import { type Dimension, Model, type Vector } from './model';

type Basis<E extends Dimension> = E extends 1
  ? readonly [Vector<1>]
  : E extends 2
    ? readonly [Vector<2>, Vector<2>]
    : readonly [Vector<3>, Vector<3>, Vector<3>];

export interface CustomLattice<E extends Dimension, D extends Dimension, Site extends string> {
  /** Cartesian, one a row. */
  readonly vectors: Basis<E> & { readonly length: E };
  /** Positions in fractions of the vectors. */
  readonly sites: Readonly<Record<Site, Vector<NoInfer<E>>>>;
  /** How many of the vectors repeat, from the first: fewer than all for a ladder or a bilayer. */
  readonly periodic?: D;
}

const Numbers = satisfying<readonly number[]>(
  'a list of numbers',
  (x) => Array.isArray(x) && x.every((y) => typeof y === 'number'),
);
const Shape = struct(
  { vectors: listOf(Numbers, 1, 3), sites: satisfying('an object such as { A: [0, 0] }', isObject) },
  { periodic: wholeNumber(1, 3) },
);

/** A model without terms, with one orbital on each site. */
function custom<E extends Dimension, const Site extends string, D extends Dimension = E>(
  description: CustomLattice<E, D, Site>,
): Model<D, Site, Site> {
  const { vectors, periodic = vectors.length } = orThrow(decode(Shape, description, 'In lattice.custom()'));
  const sites = Object.entries<readonly number[]>(description.sites).map(([name, position]) => ({
    name,
    position,
  }));
  const orbitals = sites.map(({ name }) => ({ site: name, name }));
  return new Model({
    lattice: { vectors, periodic, sites, orbitals },
    terms: [],
    occupation: { kind: 'mu', value: 0 },
  });
}

const HEXAGONAL = [
  [1, 0],
  [0.5, Math.sqrt(3) / 2],
] as const;
const SQUARE = [
  [1, 0],
  [0, 1],
] as const;
const CUBIC = [
  [1, 0, 0],
  [0, 1, 0],
  [0, 0, 1],
] as const;
const BCC = [
  [-0.5, 0.5, 0.5],
  [0.5, -0.5, 0.5],
  [0.5, 0.5, -0.5],
] as const;
const FCC = [
  [0, 0.5, 0.5],
  [0.5, 0, 0.5],
  [0.5, 0.5, 0],
] as const;

const HALF_ROOT = Math.SQRT1_2;
const TWELVE = ['A', 'B', 'C', 'D', 'E', 'F', 'G', 'H', 'I', 'J', 'K', 'L'] as const;
/** Position 12d of P4₁32 or its mirror image, as three digits in eighths of the cube. */
const HYPERKAGOME = '711 531 733 755 557 337 315 117 575 373 171 153';

const inEighths = <Site extends string>(names: readonly Site[], digits: string): Record<Site, Vector<3>> =>
  Object.fromEntries(
    digits.split(' ').map(([x, y, z], i) => [names[i], [+x / 8, +y / 8, +z / 8] as Vector<3>]),
  ) as Record<Site, Vector<3>>;

type Lattice<D extends Dimension, Site extends string = 'A'> = Model<D, Site, Site>;

/** Empty models to start from. Unless stated, the lattice constant is 1; for the cubic family that is the edge of the cube. */
export const lattice = Object.freeze({
  chain: (): Lattice<1> => custom({ vectors: [[1]], sites: { A: [0] } }),
  square: (): Lattice<2> => custom({ vectors: SQUARE, sites: { A: [0, 0] } }),
  triangular: (): Lattice<2> => custom({ vectors: HEXAGONAL, sites: { A: [0, 0] } }),
  honeycomb: (): Lattice<2, 'A' | 'B'> =>
    custom({ vectors: HEXAGONAL, sites: { A: [0, 0], B: [1 / 3, 1 / 3] } }),
  kagome: (): Lattice<2, 'A' | 'B' | 'C'> =>
    custom({ vectors: HEXAGONAL, sites: { A: [0, 0], B: [0.5, 0], C: [0, 0.5] } }),
  cubic: (): Lattice<3> => custom({ vectors: CUBIC, sites: { A: [0, 0, 0] } }),
  bcc: (): Lattice<3> => custom({ vectors: BCC, sites: { A: [0, 0, 0] } }),
  fcc: (): Lattice<3> => custom({ vectors: FCC, sites: { A: [0, 0, 0] } }),
  diamond: (): Lattice<3, 'A' | 'B'> =>
    custom({ vectors: FCC, sites: { A: [0, 0, 0], B: [0.25, 0.25, 0.25] } }),
  pyrochlore: (): Lattice<3, 'A' | 'B' | 'C' | 'D'> =>
    custom({ vectors: FCC, sites: { A: [0, 0, 0], B: [0.5, 0, 0], C: [0, 0.5, 0], D: [0, 0, 0.5] } }),
  /** Corner-sharing triangles: the pyrochlore lattice without a quarter of its sites. */
  hyperkagome: (): Lattice<3, (typeof TWELVE)[number]> =>
    custom({ vectors: CUBIC, sites: inEighths(TWELVE, HYPERKAGOME) }),
  /** The net (10,3)b. Its bonds have length 1, and are face diagonals of a cube as in β-Li₂IrO₃. */
  hyperhoneycomb: (): Lattice<3, 'A' | 'B' | 'C' | 'D'> =>
    custom({
      vectors: [
        [-HALF_ROOT, HALF_ROOT, -2 * HALF_ROOT],
        [-HALF_ROOT, HALF_ROOT, 2 * HALF_ROOT],
        [2 * HALF_ROOT, 4 * HALF_ROOT, 0],
      ],
      sites: {
        A: [0, 0, 0],
        B: [-1 / 6, -1 / 6, 1 / 3],
        C: [-1 / 4, 1 / 4, 1 / 2],
        D: [-5 / 12, 1 / 12, -1 / 6],
      },
    }),
  /** The net (10,3)a, in the primitive cell of its body-centred cube. */
  hyperoctagon: (): Lattice<3, 'A' | 'B' | 'C' | 'D'> =>
    custom({
      vectors: BCC,
      sites: { A: [0.25, 0.25, 0.25], B: [0, 0.25, 0.5], C: [0.5, 0, 0.25], D: [0.25, 0.5, 0] },
    }),
  lieb: (): Lattice<2, 'A' | 'B' | 'C'> =>
    custom({ vectors: SQUARE, sites: { A: [0, 0], B: [0.5, 0], C: [0, 0.5] } }),
  /** Squares and regular octagons. */
  squareOctagon: (): Lattice<2, 'A' | 'B' | 'C' | 'D'> => {
    const r = 1 - HALF_ROOT;
    return custom({ vectors: SQUARE, sites: { A: [r, 0], B: [0, r], C: [-r, 0], D: [0, -r] } });
  },
  /** The triangular lattice without every seventh site. */
  mapleLeaf: (): Lattice<2, 'A' | 'B' | 'C' | 'D' | 'E' | 'F'> =>
    custom({
      vectors: HEXAGONAL,
      sites: {
        A: [3 / 7, -1 / 7],
        B: [1 / 7, 2 / 7],
        C: [-2 / 7, 3 / 7],
        D: [-3 / 7, 1 / 7],
        E: [-1 / 7, -2 / 7],
        F: [2 / 7, -3 / 7],
      },
    }),
  /** Rows of squares and of triangles in turn, with bonds of length 1. A-B in one cell is a rung. */
  trellis: (): Lattice<2, 'A' | 'B'> => {
    const height = 1 + Math.sqrt(3) / 2;
    return custom({
      vectors: [
        [1, 0],
        [0.5, height],
      ],
      sites: { A: [0, 0], B: [-0.5 / height, 1 / height] },
    });
  },
  custom,
});
