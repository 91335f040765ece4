/** Hermitian matrices as real trigonometric series in three coordinates, which are fixed one at a time. */
import { product, range, runsOf } from '../../math/lists';
import {
  Complex,
  Index,
  type IndexLike,
  type Real,
  type View,
  forLanes,
  real,
  variable,
  when,
} from '../language';

/**
 * The coefficients are [x][y][z][channel] over the functions 1, cos θ, sin θ, cos 2θ, ... of each coordinate.
 * The channels are the upper triangles of H and of `operators` more matrices, real and imaginary parts in turn.
 */
export interface SeriesShape {
  readonly states: number;
  readonly reach: readonly number[];
  /** Then H has no imaginary channels. */
  readonly isReal: boolean;
  readonly operators: number;
  /** For few states: in each channel, the functions of z that occur. A mirror plane rules out half of them. */
  readonly terms?: readonly (readonly number[])[];
}

/** Where a matrix starts among the channels. */
export const firstChannel = ({ states, isReal }: SeriesShape, matrix: number): number =>
  ((states * (states + 1)) / 2) * (2 * matrix - (isReal && matrix > 0 ? 1 : 0));

/** The numbers in the series of a line, of a plane and of the whole zone. */
export function seriesSizes(shape: SeriesShape): {
  channels: number;
  line: number;
  plane: number;
  box: number;
} {
  const [x, y, z] = shape.reach.map((reach) => 2 * reach + 1);
  const channels = firstChannel(shape, shape.operators + 1);
  return { channels, line: z * channels, plane: y * z * channels, box: x * y * z * channels };
}

/** Σ cᵢ xⁱ by Estrin's scheme, whose chain of dependent operations is short. */
function polynomial(x: Real, coefficients: readonly Real[]): Real {
  if (coefficients.length === 1) return coefficients[0];
  return polynomial(
    x.square(),
    runsOf(coefficients, 2).map(([even, odd]) => (odd ? even.add(odd.mul(x)) : even)),
  );
}

/** The Taylor coefficients of cos πx (0) or sin πx (1), for |x| ≤ 1/2. */
const taylor = (parity: number): Real[] =>
  range(11 - parity).map((i) =>
    real((-1) ** i * product(range(2 * i + parity).map((j) => Math.PI / (j + 1)))),
  );

/** 1, cos θ, sin θ, cos 2θ, ... for θ = 2π · fraction. The half angle needs no choice of a quadrant. */
function harmonics(reach: number, fraction: Real): Real[] {
  if (reach === 0) return [real(1)];
  const x = fraction.sub(fraction.add(0.5).floor());
  const [c, s] = [polynomial(x.square(), taylor(0)), polynomial(x.square(), taylor(1)).mul(x)];
  const [cos, sin] = [real(1).sub(s.add(s).mul(s)), s.add(s).mul(c)];
  const twice = cos.add(cos);
  const values = [real(1), real(0), cos, sin];
  for (let i = 4; i < 2 * reach + 2; i++) values.push(twice.mul(values[i - 2]).sub(values[i - 4]));
  return values.filter((_, i) => i !== 1);
}

const combination = (
  basis: readonly Real[],
  coefficients: View<'f64'>,
  terms: readonly number[] = range(basis.length),
): Real => terms.reduce((total, i) => total.add(basis[i].mul(coefficients.load(i))), real(0));

function contract(reach: number, fraction: Real, from: View<'f64'>, to: View<'f64'>, length: number): void {
  const basis = harmonics(reach, fraction);
  forLanes(0, length, (i) => to.store(i, combination(basis, from.from(i, length))));
}

/** The entry i ≤ j of a matrix, at one momentum in each lane. */
export type Entries = (matrix: number, i: IndexLike, j: IndexLike) => Complex;

/** The series on one line of the zone. It keeps its plane for the next line. */
export class LineSeries {
  private readonly planeAt = variable(real(Infinity));
  private readonly sizes;
  private readonly line;

  /** `memory` holds a plane and a line. */
  constructor(
    private readonly shape: SeriesShape,
    private readonly box: View<'f64'>,
    private readonly memory: View<'f64'>,
  ) {
    this.sizes = seriesSizes(shape);
    this.line = memory.from(this.sizes.plane);
  }

  moveTo(x: Real, y: Real): void {
    const { shape, sizes, memory } = this;
    when(x.ne(this.planeAt.get()), () => {
      contract(shape.reach[0], x, this.box, memory, sizes.plane);
      this.planeAt.set(x);
    });
    contract(shape.reach[1], y, memory, this.line, sizes.line);
  }

  basisAt(z: Real): Real[] {
    return harmonics(this.shape.reach[2], z);
  }

  at(basis: readonly Real[], lanes: Index): Entries {
    const { shape } = this;
    return (matrix, i, j) => {
      const [row, column] = [Index.of(i), Index.of(j)];
      const parts = matrix === 0 && shape.isReal ? 1 : 2;
      const isDiagonal = row.known !== undefined && row.known === column.known;
      const entry = row
        .mul(row.mul(-1).add(2 * shape.states - 1))
        .div(2)
        .add(column);
      const first = entry.mul(parts).add(firstChannel(shape, matrix));
      const [re, im] = range(isDiagonal ? 1 : parts).map((part) =>
        combination(
          basis,
          this.line.from(first.add(part), this.sizes.channels),
          shape.terms?.[(first.known ?? NaN) + part],
        ).spread(lanes),
      );
      return new Complex(re, im);
    };
  }
}
