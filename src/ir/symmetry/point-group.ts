/**
 * Schoenflies names of point groups and Mulliken names of their representations, worked out from the matrices.
 * A plane's group is named as Cn or Cnv, and the reflection of a chain as an inversion.
 */
import { type Complex, abs } from '../../math/complex';
import { minBy, range, sum } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import type { Geometry } from '../model/geometry';
import { cartesianOf } from './spatial';

/** ± a rotation by 2π k / order. A mirror is improper with order 2, and its axis is its normal. */
interface Element {
  readonly index: number;
  readonly proper: boolean;
  readonly order: number;
  readonly axis: Vec3;
}

const ORDER_BY_TRACE: Readonly<Record<number, number>> = { 3: 1, 2: 6, 1: 4, 0: 3, [-1]: 2 };

function elementOf(geometry: Geometry, rotation: Mat3, index: number): Element {
  const asInversion = geometry.dimension === 1 && rotation[0][0] < 0;
  const matrix = asInversion ? v.mat3((i) => v.negate(v.IDENTITY[i])) : cartesianOf(geometry, rotation);
  const proper = v.determinant(matrix) > 0;
  const turn = v.mat3((i) => v.times(matrix[i], proper ? 1 : -1));
  // R + Rᵀ − (tr R − 1) is a multiple of the projector on the axis.
  const rows = range(3).map((i) =>
    v.minus(v.plus(turn[i], v.transpose(turn)[i]), v.times(v.IDENTITY[i], v.trace(turn) - 1)),
  );
  const order = ORDER_BY_TRACE[Math.round(v.trace(turn)) + 0];
  return { index, proper, order, axis: order === 1 ? v.ORIGIN : v.unit(minBy(rows, (row) => -v.norm(row))) };
}

const alignment = (a: Vec3, b: Vec3): number => Math.abs(v.dot(v.unit(a), v.unit(b)));
const WAVES = 'spdfghijkl';

export class PointGroup {
  private readonly elements: readonly Element[];
  private readonly inversion?: Element;
  private readonly cubic: boolean;
  /** The rotation of highest order, or the S4 of a group that has no C4. */
  private readonly principal?: Element;
  /** The twofold axes across the principal one, the mirrors that hold it, and the mirror across it. */
  private readonly across: readonly Element[];
  private readonly vertical: readonly Element[];
  private readonly horizontal?: Element;

  constructor(
    private readonly geometry: Geometry,
    rotations: readonly Mat3[],
  ) {
    this.elements = rotations.map((rotation, i) => elementOf(geometry, rotation, i));
    this.inversion = this.ofKind(false, 1)[0];
    this.cubic = this.ofKind(true, 3).length > 2;
    const leading = [
      this.ofKind(true, 6),
      this.ofKind(true, 4),
      this.ofKind(false, 4),
      this.ofKind(true, 3),
      this.ofKind(true, 2),
    ];
    const candidates = leading.find(({ length }) => length > 0);
    this.principal = candidates && minBy(candidates, ({ axis }) => -alignment(axis, geometry.frame[2]));
    const isAcross = ({ axis }: Element): boolean =>
      !!this.principal && alignment(axis, this.principal.axis) < 0.01;
    this.across = this.ofKind(true, 2).filter(isAcross);
    this.vertical = this.ofKind(false, 2).filter(isAcross);
    this.horizontal = this.ofKind(false, 2).find((mirror) => !isAcross(mirror));
  }

  private ofKind(proper: boolean, order: number): Element[] {
    return this.elements.filter((element) => element.proper === proper && element.order === order);
  }

  get name(): string {
    const { principal, inversion, horizontal } = this;
    if (this.cubic && principal?.order === 4) return principal.proper ? (inversion ? 'Oh' : 'O') : 'Td';
    if (this.cubic) return inversion ? 'Th' : 'T';
    if (!principal) return inversion ? 'Ci' : horizontal ? 'Cs' : 'C1';
    if (!principal.proper) return this.across.length > 0 ? 'D2d' : 'S4';
    const n = principal.order;
    if (this.across.length > 0) return `D${n}${horizontal ? 'h' : this.vertical.length > 0 ? 'd' : ''}`;
    return horizontal ? `C${n}h` : this.vertical.length > 0 ? `C${n}v` : inversion ? 'S6' : `C${n}`;
  }

  /** The letter and its index. Index 1 is even under the twofold axis, or else the mirror, nearest the first lattice vector. */
  private species(dimension: number, even: (element: Element) => boolean): string {
    const { principal, across, vertical } = this;
    const index = (element?: Element): string => (element ? (even(element) ? '1' : '2') : '');
    const letter = 'AET'[dimension - 1];
    if (!principal) return letter;
    if (this.cubic) return letter + index(principal.order === 4 && dimension !== 2 ? principal : undefined);
    if (dimension === 2) return letter + index(principal.order === 6 ? principal : undefined);
    const along = ({ axis }: Element): number => alignment(axis, this.geometry.frame[0]);
    const secondary = across.length > 0 ? minBy(across, (axis) => -along(axis)) : minBy(vertical, along);
    if (principal.order === 2 && across.length > 0)
      return even(principal) ? (even(secondary) ? 'A' : 'B1') : even(secondary) ? 'B3' : 'B2';
    return (even(principal) ? 'A' : 'B') + index(secondary);
  }

  /** The Mulliken name for characters in the order of the rotations, or undefined if they are not irreducible. */
  irrep(characters: readonly Complex[]): string | undefined {
    const dimension = Math.round(characters[0].re);
    const isReal = characters.every(({ im }) => Math.abs(im) < 1e-3);
    const norm = sum(characters.map((z) => abs(z) ** 2)) / characters.length;
    const invariant = sum(characters.map(({ re }) => re)) / characters.length;
    // Time reversal joins two conjugate representations of a cyclic group into one E.
    const hasPairs = this.cubic
      ? this.principal?.order !== 4
      : this.across.length + this.vertical.length === 0;
    const turnsPair = (e: Element): boolean => e.order > 2 && Math.abs(characters[e.index].re) < 1.5;
    const isPair =
      hasPairs &&
      dimension === 2 &&
      Math.abs(norm - 2) < 1e-3 &&
      Math.abs(invariant) < 1e-3 &&
      this.elements.some(turnsPair);
    const isProjective = dimension > 1 && !this.elements.some(({ order }) => order > 2);
    if (dimension > 3 || isProjective || !(isPair || Math.abs(norm - 1) < 1e-3)) return undefined;
    if (!isReal && (dimension > 1 || !this.elements.some(({ order }) => order > 2))) return undefined;
    const even = ({ index }: Element): boolean => characters[index].re > 0;
    const prime = this.horizontal && !this.cubic ? (even(this.horizontal) ? "'" : "''") : '';
    return (
      this.species(isReal ? dimension : 2, even) +
      (this.inversion ? (even(this.inversion) ? 'g' : 'u') : prime)
    );
  }

  /** The lowest angular momentum that holds the representation: 's', 'p', 'd' and so on. */
  wave(characters: readonly Complex[]): string | undefined {
    const harmonic = (l: number, { proper, order }: Element): number => {
      const angle = (2 * Math.PI) / order;
      if (this.geometry.dimension === 2) return l === 0 ? 1 : proper ? 2 * Math.cos(l * angle) : 0;
      return (proper ? 1 : (-1) ** l) * sum(range(2 * l + 1).map((m) => Math.cos((m - l) * angle)));
    };
    const multiplicity = (l: number): number =>
      sum(this.elements.map((element) => harmonic(l, element) * characters[element.index].re)) /
      characters.length;
    return [...WAVES].find((_, l) => multiplicity(l) > 0.5);
  }
}
