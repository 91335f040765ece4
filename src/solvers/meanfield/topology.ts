/** Chern numbers and the Z2 index. */
import { RenormError } from '../../errors';
import { Mesh } from '../../ir/mesh';
import { EXACT } from '../../ir/model/hamiltonian';
import type { Occupation } from '../../ir/model/model';
import { eigenvalues } from '../../math/eigen';
import { maxAbs, minBy, mod, range, roundUp } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import { type Vec3, vec3 } from '../../math/vec3';
import {
  type BandSet,
  BerryMesh,
  type Plane,
  TOUCHING,
  gapAround,
  openGap,
  showMomentum,
  timeReversalDefect,
} from './berry';
import { type Region, lowestOf, momentaIn } from './lowest';

export interface Invariant {
  readonly value: number;
  readonly gap: number;
  readonly k: Vec3;
  readonly points: number;
  readonly largestFlux: number;
}

const invariantOf = ({ narrowest, points, largestFlux }: BerryMesh, value: number): Invariant => ({
  value,
  ...narrowest,
  points,
  largestFlux,
});

/** The bands below μ, or those that the filling fills. */
export function filledBands(
  { hoppings, dimension }: Omit<BandSet, 'bands'>,
  { kind, value }: Occupation,
  region: Region,
): number[] {
  const refuse = (cause: string): RenormError =>
    new RenormError(
      'invalid-input',
      `${cause} Choose the bands, as { bands: [0] }, or change the model's ${kind}.`,
    );
  let filled = value * hoppings.states;
  if (kind === 'mu') {
    // Bands that touch at μ are left for the search of the gap to report.
    const margin = EXACT * hoppings.largest;
    const levelsAt = (k: Vec3): Float64Array => eigenvalues(hoppings.bloch(k));
    filled = maxAbs(
      momentaIn(region).map((k) => levelsAt(k).filter((level) => level < value - margin).length),
    );
    for (const band of [filled - 1, filled].filter((each) => each >= 0 && each < hoppings.states)) {
      const side = band < filled ? -1 : 1;
      const nearest = lowestOf((k) => side * (levelsAt(k)[band] - value), region, -margin);
      if (nearest.value < -margin)
        throw refuse(
          `Band ${band} is partly filled: it lies ${side < 0 ? 'above' : 'below'} μ at k = ${showMomentum(nearest.k, dimension)}.`,
        );
    }
  }
  if (Math.abs(filled - Math.round(filled)) > 1e-9)
    throw refuse(`The filling fills ${filled} bands, which is no whole number.`);
  if (Math.round(filled) === 0) throw refuse('No band is filled.');
  return range(Math.round(filled));
}

/** The smallest direct gap that a search of the region finds. It refuses bands that touch. */
export function narrowestGap(set: BandSet, region: Region): { gap: number; k: Vec3 } {
  const levelsAt = (k: Vec3): Float64Array => eigenvalues(set.hoppings.bloch(k));
  const touching = TOUCHING * set.hoppings.largest;
  const { k } = lowestOf((at) => Math.min(gapAround(set, levelsAt(at)).gap, 1e300), region, touching);
  return { gap: openGap(set, levelsAt(k), k, touching), k };
}

/** With the orientation of the plane's two axes. */
export function chernOnPlane(set: BandSet, plane: Plane): Invariant {
  const mesh = new BerryMesh(set, plane);
  return invariantOf(mesh, Math.round(-mesh.flux(plane.mesh[1]) / (2 * Math.PI)) + 0);
}

/** Refuses hops that break time reversal. The defect is a Fourier series, so a mesh beyond its reach misses none of it. */
export function requireTimeReversal({ hoppings, dimension }: Omit<BandSet, 'bands'>, theta: Matrix): void {
  const reach = (axis: number): number => maxAbs(hoppings.cells.map((cell) => cell[axis]));
  const mesh = new Mesh(
    vec3((axis) => (axis < dimension ? roundUp(2 * reach(axis) + 1, dimension === 2 ? 12 : 4) : 1)),
  );
  const defects = range(mesh.count).map((point) =>
    maxAbs(eigenvalues(timeReversalDefect(hoppings, theta, mesh.momentum(point)))),
  );
  const worst = minBy(range(mesh.count), (point) => -defects[point]);
  if (defects[worst] > EXACT * hoppings.largest)
    throw new RenormError(
      'no-time-reversal',
      `The model breaks time reversal: at k = ${showMomentum(mesh.momentum(worst), dimension)}, Θ H(k)* Θ† and H(−k) differ by ${defects[worst].toPrecision(3)}. Drop the terms that break it, give the right timeReversal, or ask for a Chern number.`,
    );
}

/** Fukui and Hatsugai's obstruction: the flux through half of the plane, less the phases along its borders. */
export function z2OnPlane(set: BandSet, plane: Plane, theta: Matrix): Invariant {
  const [columns, rows] = plane.mesh.map((cells) => roundUp(cells, 2));
  const mesh = new BerryMesh(set, { ...plane, mesh: [columns, rows] }, theta);
  const flux = mesh.flux(rows / 2);
  return invariantOf(
    mesh,
    mod(Math.round((mesh.phaseOfLine(0) - mesh.phaseOfLine(rows / 2) - flux) / (2 * Math.PI)), 2),
  );
}
