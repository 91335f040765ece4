/** A model with its terms expanded and checked. */
import { chain, isLeft, left } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { type Fault, fault } from '../../errors';
import { type Complex, ZERO, abs, add, conj, sub } from '../../math/complex';
import { groupBy } from '../../math/lists';
import { keyOf, negate } from '../../math/vec3';
import { type Checked, decode, show, unlessFaults } from '../codec';
import { type Expansion, expandTerm } from './expand';
import { type Geometry, geometryOf } from './geometry';
import { Hoppings } from './hoppings';
import { ModelIR, type Occupation } from './model';
import type { Link } from './selection';
import { type VertexRecord, type VertexTerm, termOfRecord } from './vertices';

export interface Hamiltonian {
  readonly geometry: Geometry;
  readonly hoppings: Hoppings;
  readonly vertices: readonly VertexTerm[];
  readonly occupation: Occupation;
}

/** Terms count as equal within this fraction of the largest of their kind. */
export const EXACT = 1e-10;

const showValue = (z: Complex): string => (z.im === 0 ? `${z.re}` : `complex(${z.re}, ${z.im})`);

const showLink = ({ orbitals, dimension }: Geometry, { from, to, cell }: Link): string =>
  `from ${show(orbitals[from].label)} to ${show(orbitals[to].label)} in cell ${show(cell.slice(0, dimension))}`;

const firstFew = (faults: Fault[]): Fault[] =>
  faults.length <= 4
    ? faults
    : [...faults.slice(0, 3), fault(faults[0].code, `${faults.length - 3} more terms have the same fault.`)];

function hoppingFaults({ geometry, hoppings }: Expansion): Fault[] {
  const tolerance = EXACT * hoppings.largest;
  const faults: Fault[] = [];
  hoppings.forEach((cell, from, to, t) => {
    const back = hoppings.get(negate(cell), to, from);
    if (abs(sub(t, conj(back))) > tolerance)
      faults.push(
        fault(
          'not-hermitian',
          `The hop ${showLink(geometry, { from, to, cell })} is ${showValue(t)}, but the hop back is ${showValue(back)}. List both directions, the one the conjugate of the other.`,
        ),
      );
  });
  return firstFew(faults);
}

const recordKey = ({ channel, from, to, cell }: VertexRecord): string =>
  [channel, from, to, keyOf(cell)].join();

const mergeRecords = (records: readonly VertexRecord[]): VertexRecord[] =>
  groupBy(records, recordKey)
    .map((same) => ({ ...same[0], value: same.map(({ value }) => value).reduce(add) }))
    .filter(({ value }) => abs(value) > 0);

/** Hermiticity ties a record to its reverse. In C and D so does the exchange of the two particles, without conjugation. */
function vertexFaults(geometry: Geometry, records: readonly VertexRecord[]): Fault[] {
  const values = new Map(records.map((record) => [recordKey(record), record.value]));
  const tolerance = EXACT * records.reduce((most, { value }) => Math.max(most, abs(value)), 0);
  const faults = records.flatMap((record) => {
    const { channel, from, to, cell, value } = record;
    const back = values.get(recordKey({ ...record, from: to, to: from, cell: negate(cell) })) ?? ZERO;
    if (!(abs(sub(value, conj(back))) > tolerance) && (channel === 'P' || !(Math.abs(value.im) > tolerance)))
      return [];
    const cure = channel === 'P' ? 'the one the conjugate of the other' : 'with one real value';
    return [
      fault(
        'not-hermitian',
        `The ${channel} vertex ${showLink(geometry, record)} is ${showValue(value)}, and its reverse is ${showValue(back)}. List both directions, ${cure}.`,
      ),
    ];
  });
  return firstFew(faults);
}

function expand({ lattice, terms, occupation }: ModelIR): Checked<Hamiltonian> {
  const checked = geometryOf(lattice);
  if (isLeft(checked)) return left([...checked.left, ...terms.flatMap((term) => expandTerm(term))]);
  const geometry = checked.right;
  const expansion: Expansion = { geometry, hoppings: new Hoppings(geometry.orbitals.length), records: [] };
  const termFaults = terms.flatMap((term) => expandTerm(term, expansion));
  const records = mergeRecords(expansion.records);
  return unlessFaults(
    [...termFaults, ...hoppingFaults(expansion), ...vertexFaults(geometry, records)],
    () => ({
      geometry,
      hoppings: expansion.hoppings,
      vertices: records.map(termOfRecord),
      occupation,
    }),
  );
}

/** The terms as given. `compileModel` also symmetrizes them where the model asks for that. */
export const hamiltonianOf = (model: unknown): Checked<Hamiltonian> =>
  pipe(decode(ModelIR, model, 'In the model'), chain(expand));
