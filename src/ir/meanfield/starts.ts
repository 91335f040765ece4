/** From a start as written to its cell and its fields. */
import { abs, conjIf, mul, scale, turn } from '../../math/complex';
import { maxAbs } from '../../math/lists';
import { randomBits } from '../../math/point-sets';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { show } from '../codec';
import { Folding, LONGEST_PERIOD, commensurateCell, isWhole, paddedMatrix, periodOf } from '../model/folding';
import type { Occupation } from '../model/model';
import { type Entry, folded, isVoid } from './bonds';
import type { Start } from './description';
import type { Fermions } from './fermions';
import { patternOf } from './orders';
import { Places } from './places';
import type { Seed } from './problem';

/** The Nambu matrix of a larger cell has more entries than a kernel should index. */
const MOST_STATES = 4096;

/** A strong start, as a share of the interaction: from above, the iteration does not fall into the normal state. */
const DEFAULT_AMPLITUDE = 0.25;
const FAINT_AMPLITUDE = 0.02;

export const nameOf = ({ name, order, fields, pairFields }: Start): string =>
  name ?? order ?? ((fields ?? pairFields) ? 'given' : 'normal');

function foldingOf(
  { geometry, contractions }: Fermions,
  places: Places,
  start: Start,
  q: Vec3,
  mesh: Vec3,
): Folding {
  const { dimension, orbitals } = geometry;
  const rows = start.supercell?.map((row) => places.vector(row)) ?? v.IDENTITY.slice(0, dimension);
  if (rows.length !== dimension || v.determinant(paddedMatrix(rows)) === 0)
    throw places.refusal(
      'singular-lattice',
      `the supercell ${show(start.supercell)} needs ${dimension} linearly independent rows.`,
    );
  const driven = contractions.find(({ reach }) => 'wave' in reach)?.reach;
  const waves = [q, ...(driven && 'wave' in driven ? [driven.wave] : [])];
  for (const wave of waves.filter((each) => periodOf(each) === undefined))
    throw places.refusal(
      'invalid-input',
      `the wave ${show(wave.slice(0, dimension))} does not repeat within ${LONGEST_PERIOD} cells. Give exact fractions of the reciprocal vectors, such as 1 / 3.`,
    );
  const matrix = commensurateCell(geometry, waves, paddedMatrix(rows));
  const states = Math.abs(v.determinant(matrix)) * orbitals.length;
  if (states > MOST_STATES)
    throw places.refusal(
      'too-large',
      `the cell has ${states} states, and ${MOST_STATES} is the most. Take a smaller one.`,
    );
  // The mesh is a periodic cluster, which the cell has to tile.
  const steps = v.IDENTITY.map((axis) => v.apply(v.dual(matrix), axis));
  if (steps.every((step, axis) => isWhole(v.times(step, mesh[axis])))) return new Folding(matrix);
  const multiples = steps.slice(0, dimension).map((step) => periodOf(step) ?? states / orbitals.length);
  throw places.refusal(
    'invalid-input',
    `the order's cell does not tile the mesh ${show(mesh.slice(0, dimension))}. Use multiples of ${show(multiples)}.`,
  );
}

/** Throws what is wrong with the start. */
export function seedOf(fermions: Fermions, start: Start, occupation: Occupation, mesh: Vec3): Seed {
  const { geometry, coupling, energyScale } = fermions;
  const { order, fields = [], pairFields = [], seed = 0, mu } = start;
  const name = nameOf(start);
  const places = new Places(geometry, `In the start ${show(name)}`);
  if (start.amplitude !== undefined && (order ?? 'normal') === 'normal')
    throw places.refusal(
      'invalid-input',
      'an amplitude needs an order to scale. Name one, or scale the fields.',
    );
  const { amplitude = DEFAULT_AMPLITUDE * (coupling || energyScale) } = start;
  const pattern = patternOf(fermions, places, start);
  const folding = foldingOf(fermions, places, start, pattern.q, mesh);
  const given = [...places.entries(false, fields), ...places.entries(true, pairFields)];
  if (given.some(({ bond }) => isVoid(bond)))
    throw places.refusal(
      'invalid-input',
      'a pair field joins a state with itself. Give two spins, orbitals or cells.',
    );
  const q = places.vector(start.q);
  const placed = ({ bond, value }: Entry, origin: Vec3): Entry => ({
    bond: folded(folding, geometry.orbitals.length, bond, origin),
    value,
  });
  const entries = [
    ...folding.copies.flatMap((origin) =>
      pattern
        .entries(origin)
        .map(({ bond, value }) => placed({ bond, value: scale(value, amplitude) }, origin)),
    ),
    ...given.flatMap(({ bond, value, origin }) =>
      (origin ? [origin] : folding.copies).map((cell) =>
        placed({ bond, value: mul(value, conjIf(!bond.pairing, turn(v.dot(q, cell)))) }, cell),
      ),
    ),
  ].filter(({ value }) => abs(value) > 0);
  const size = (start.noise ?? 0) + (order === 'random' ? amplitude : 0);
  const bits = randomBits(seed);
  const largest = (pairing: boolean): number =>
    maxAbs(entries.map(({ bond, value }) => (bond.pairing === pairing ? abs(value) : 0)));
  const weakest = Math.min(...[Math.abs(size), largest(false), largest(true)].filter((part) => part > 0));
  return {
    ...{ name, folding, entries, mu },
    faint: weakest < FAINT_AMPLITUDE * coupling ? weakest : undefined,
    background: order === undefined ? 0 : occupation.kind === 'filling' ? occupation.value : 0.5,
    noise: size === 0 ? undefined : () => (size * (bits() | 0)) / 2 ** 31,
  };
}
