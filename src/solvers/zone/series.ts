/** The coefficients of H and of the velocities, in the form that the kernels sum. */
import type { Hoppings } from '../../ir/model/hoppings';
import type { Bloch, VelocityKind } from '../../ir/zone/bloch';
import { toWedge } from '../../ir/zone/wedge';
import { type SeriesShape, firstChannel, seriesSizes } from '../../kernels/zone/series';
import { maxAbs, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';

export interface Series {
  readonly shape: SeriesShape;
  readonly box: Float64Array;
}

/** The terms as they are, or each times i · factor. */
interface Operator {
  readonly terms: Hoppings;
  readonly factor?: (cell: Vec3, a: number, b: number) => number;
}

/** 'slopes' are the derivatives by the fractions. */
export type Companions = 'none' | 'slopes' | VelocityKind;

function operatorsOf(
  { model, dimension, axes, vectors, places, offsets = [] }: Bloch,
  companions: Companions,
): Operator[] {
  const terms = model.hoppings;
  if (companions === 'none') return [];
  if (companions === 'slopes')
    return range(dimension).map((i) => ({ terms, factor: (cell) => 2 * Math.PI * cell[i] }));
  const isCovariant = companions === 'covariant';
  // The places of the sites turn the lattice vector into the bond vector. Only the offsets need a commutator.
  const velocities = range(axes).map((axis): Operator => {
    const along = v.transpose(vectors)[axis];
    return {
      terms,
      factor: (cell, a, b) => v.dot(cell, along) + (isCovariant ? places[b][axis] - places[a][axis] : 0),
    };
  });
  return [...velocities, ...(isCovariant ? offsets.slice(0, axes).map((offset) => ({ terms: offset })) : [])];
}

/** exp(2πi κ·cell) as a sum of products of sines and cosines: the place of each in the box, and its factor re + i im. */
function expansion(cell: Vec3, reach: Vec3): number[][] {
  return cell.reduce(
    (terms, n, axis) =>
      terms.flatMap(([place, re, im]) => {
        const sine = place * (2 * reach[axis] + 1) + 2 * Math.abs(n);
        return n === 0
          ? [[sine, re, im]]
          : [
              [sine - 1, re, im],
              [sine, -Math.sign(n) * im, Math.sign(n) * re],
            ];
      }),
    [[0, 1, 0]],
  );
}

export function seriesOf(bloch: Bloch, companions: Companions): Series {
  const { states, dimension, model } = bloch;
  const operators: Operator[] = [{ terms: model.hoppings }, ...operatorsOf(bloch, companions)];
  const reach = toWedge(
    v.vec3((i) => maxAbs(operators.flatMap(({ terms }) => terms.cells.map((cell) => cell[i])))),
    dimension,
  );
  const shape = { states, reach, isReal: false, operators: operators.length - 1 };
  const { channels, box: length } = seriesSizes(shape);
  const box = new Float64Array(length);
  operators.forEach(({ terms, factor }, matrix) =>
    terms.matrices.forEach((t, i) => {
      const cell = terms.cells[i];
      for (const [place, c, s] of expansion(toWedge(cell, dimension), reach)) {
        let at = place * channels + firstChannel(shape, matrix);
        for (let a = 0; a < states; a++)
          for (let b = a; b < states; b++, at += 2) {
            // Hoppings are [from, to], the conjugate of the textbook matrix.
            const re = c * t.re[a * states + b] + s * t.im[a * states + b];
            const im = s * t.re[a * states + b] - c * t.im[a * states + b];
            const scale = factor?.(cell, a, b);
            box[at] += scale === undefined ? re : -scale * im;
            box[at + 1] += scale === undefined ? im : scale * re;
          }
      }
    }),
  );
  const ofHamiltonian = firstChannel(shape, 1);
  const isImaginaryOfH = (at: number): boolean => at % 2 === 1 && at % channels < ofHamiltonian;
  const noise = 1e-14 * bloch.spread;
  const isReal = box.every((x, at) => !isImaginaryOfH(at) || Math.abs(x) <= noise);
  const kept = isReal ? box.filter((_, at) => !isImaginaryOfH(at)) : box;
  if (states > 3) return { shape: { ...shape, isReal }, box: kept };
  const sizes = seriesSizes({ ...shape, isReal });
  const occurs = new Uint8Array(sizes.line);
  kept.forEach((x, at) => (occurs[at % sizes.line] |= Number(Math.abs(x) > noise)));
  const terms = range(sizes.channels).map((channel) =>
    range(2 * reach[2] + 1).filter((i) => occurs[i * sizes.channels + channel]),
  );
  return { shape: { ...shape, isReal, terms }, box: kept };
}
