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
const FCC = [
  [0, 0.5, 0.5],
  [0.5, 0, 0.5],
  [0.5, 0.5, 0],
] as const;

type Lattice<D extends Dimension, Site extends string = 'A'> = Model<D, Site, Site>;

/** Empty models to start from. The lattice constant is 1; for the cubic family that is the edge of the cube. */
export const lattice = Object.freeze({
  chain: (): Lattice<1> => custom({ vectors: [[1]], sites: { A: [0] } }),
  square: (): Lattice<2> =>
    custom({
      vectors: [
        [1, 0],
        [0, 1],
      ],
      sites: { A: [0, 0] },
    }),
  triangular: (): Lattice<2> => custom({ vectors: HEXAGONAL, sites: { A: [0, 0] } }),
  honeycomb: (): Lattice<2, 'A' | 'B'> =>
    custom({ vectors: HEXAGONAL, sites: { A: [0, 0], B: [1 / 3, 1 / 3] } }),
  kagome: (): Lattice<2, 'A' | 'B' | 'C'> =>
    custom({ vectors: HEXAGONAL, sites: { A: [0, 0], B: [0.5, 0], C: [0, 0.5] } }),
  cubic: (): Lattice<3> =>
    custom({
      vectors: [
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
      ],
      sites: { A: [0, 0, 0] },
    }),
  bcc: (): Lattice<3> =>
    custom({
      vectors: [
        [-0.5, 0.5, 0.5],
        [0.5, -0.5, 0.5],
        [0.5, 0.5, -0.5],
      ],
      sites: { A: [0, 0, 0] },
    }),
  fcc: (): Lattice<3> => custom({ vectors: FCC, sites: { A: [0, 0, 0] } }),
  diamond: (): Lattice<3, 'A' | 'B'> =>
    custom({ vectors: FCC, sites: { A: [0, 0, 0], B: [0.25, 0.25, 0.25] } }),
  pyrochlore: (): Lattice<3, 'A' | 'B' | 'C' | 'D'> =>
    custom({ vectors: FCC, sites: { A: [0, 0, 0], B: [0.5, 0, 0], C: [0, 0.5, 0], D: [0, 0, 0.5] } }),
  custom,
});
