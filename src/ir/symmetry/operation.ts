/** A symmetry operation on states: c†(R, a) → Σ U[c, a] c†(rotation·R + shift, c), conjugating numbers if antiunitary. */
import { type Complex, ONE, abs, add, conjIf, mul } from '../../math/complex';
import { groupBy, range } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import { IDENTITY, type Mat3, ORIGIN, dual, mat3, negate, rounded } from '../../math/vec3';
import type { Geometry } from '../model/geometry';
import { type SiteMap, composeSiteMaps } from './spatial';

export interface Image {
  readonly state: number;
  readonly value: Complex;
}

/** U by columns: for each state, the states that it turns into. */
export type Images = readonly (readonly Image[])[];

export interface Operation extends SiteMap {
  readonly images: Images;
  readonly antiunitary: boolean;
}

/** Entries of a unitary matrix below this are rounding errors. */
const NEGLIGIBLE = 1e-12;

/** Adds up images of the same state, and drops those that cancel. */
export const mergeImages = (images: readonly Image[]): Image[] =>
  groupBy(images, ({ state }) => state)
    .map((same) => ({ state: same[0].state, value: same.map(({ value }) => value).reduce(add) }))
    .filter(({ value }) => abs(value) > NEGLIGIBLE);

export const imagesOfMatrix = (u: Matrix): Images =>
  range(u.columns).map((a) => mergeImages(range(u.rows).map((state) => ({ state, value: u.get(state, a) }))));

export const identityOn = ({ sites, orbitals }: Geometry): Operation => ({
  rotation: IDENTITY,
  sites: range(sites.length),
  shifts: sites.map(() => ORIGIN),
  images: orbitals.map((_, state) => [{ state, value: ONE }]),
  antiunitary: false,
});

/** First `before`, then `after`. */
export const composeOperations = (after: Operation, before: Operation): Operation => ({
  ...composeSiteMaps(after, before),
  antiunitary: after.antiunitary !== before.antiunitary,
  images: before.images.map((column) =>
    mergeImages(
      column.flatMap((first) =>
        after.images[first.state].map(({ state, value }) => ({
          state,
          value: mul(value, conjIf(after.antiunitary, first.value)),
        })),
      ),
    ),
  ),
});

/** Whether each state goes to just one. */
export const isMonomial = ({ images }: Operation): boolean => images.every(({ length }) => length === 1);

/** What the operation does to a momentum in fractions of the reciprocal vectors. */
export function momentumAction({ rotation, antiunitary }: Operation, dimension: number): Mat3 {
  const action = dual(rotation);
  return mat3((i) => rounded(antiunitary && i < dimension ? negate(action[i]) : action[i]));
}

export const matrixKey = (matrix: Mat3): string => matrix.flat().join();
