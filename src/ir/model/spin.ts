/** Explicit spin: the states are a = s · orbitals + o, and vertices are antisymmetric. */
import { left, right } from 'fp-ts/Either';
import { fault } from '../../errors';
import { scale, toComplex } from '../../math/complex';
import { range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { spinAlong } from '../../math/spin';
import { IDENTITY, type Vec3, minus, pad } from '../../math/vec3';
import type { Checked } from '../codec';
import type { Geometry } from './geometry';
import type { Channel, ModelIR, Spin, Term } from './model';
import { LEGS, type VertexRecord, type VertexTerm, termOfRecord } from './vertices';

function needsSpin(term: Term): boolean {
  if (term.kind === 'hoppingRecords') return term.records.some(({ s1, s2 }) => s1 || s2);
  if (term.kind === 'vertexRecords') return term.records.some(({ spins }) => spins);
  if (term.kind === 'fourFermion') return term.modes.some(({ spin }) => spin !== undefined);
  return (
    ['pairing', 'zeeman', 'rashba', 'kaneMele', 'spinOrbit'].includes(term.kind) ||
    ('spin' in term && term.spin !== undefined)
  );
}

/** The number of spin states, or undefined if the model is SU(2) symmetric and its spin is summed analytically. */
export const explicitSpins = ({ spins, terms }: ModelIR): number | undefined =>
  spins ?? (terms.some(needsSpin) ? 2 : undefined);

/** The geometry with one entry of `orbitals` for each state. */
export function withSpins(geometry: Geometry, spins: number): Geometry {
  const count = geometry.orbitals.length;
  return {
    ...geometry,
    spins,
    orbitals: range(spins).flatMap(() => geometry.orbitals),
    sites: geometry.sites.map((site) => ({
      ...site,
      orbitals: range(spins).flatMap((s) => site.orbitals.map((o) => s * count + o)),
    })),
  };
}

export const orbitalCount = ({ orbitals, spins }: Geometry): number => orbitals.length / spins;

/** The matrix [to, from] that a term has in spin. A direction n stands for 2 n·S, which is n·σ for two states. */
export function spinMatrix(spins: number, spin?: Spin): Checked<Matrix> {
  if (spin === undefined) return right(Matrix.identity(spins));
  if (spins === 1) return left([fault('invalid-input', 'the term acts on spin, but the model is spinless.')]);
  if (typeof spin === 'string') return right(spinAlong(spins, IDENTITY['xyz'.indexOf(spin)]).scaled(2));
  if (typeof spin[0] === 'number') return right(spinAlong(spins, pad(spin as readonly number[])).scaled(2));
  const rows = spin as Exclude<Spin, string | readonly number[]>;
  if (rows.length === spins && rows.every(({ length }) => length === spins))
    return right(Matrix.of(spins, spins, (i, j) => toComplex(rows[i][j])));
  return left([
    fault(
      'wrong-dimension',
      `the spin matrix must be ${spins} x ${spins}, as the model has ${spins} spin states.`,
    ),
  ]);
}

const CROSSED: Readonly<Record<Channel, Channel>> = { P: 'P', C: 'D', D: 'C' };

/** V = [W(1234) + W(2143) − W(2134) − W(1243)] / 2. The negative images belong to the crossed channel. */
export function antisymmetricTerms(geometry: Geometry, record: VertexRecord): VertexTerm[] {
  const { spins: count } = geometry;
  const { channel, states, cells, value } = termOfRecord(record);
  const given = record.spins;
  const spinsOfLegs = given
    ? [range(4).map((leg) => given[LEGS[channel].indexOf(leg)])]
    : range(count * count).map((both) =>
        range(4).map((leg) => (leg % 2 ? both % count : Math.floor(both / count))),
      );
  const orders = [
    [0, 1, 2, 3],
    [1, 0, 3, 2],
    [1, 0, 2, 3],
    [0, 1, 3, 2],
  ];
  return spinsOfLegs.flatMap((spins) =>
    orders.map((order, image) => ({
      channel: image < 2 ? channel : CROSSED[channel],
      value: scale(value, image < 2 ? 0.5 : -0.5),
      states: order.map((leg) => spins[leg] * orbitalCount(geometry) + states[leg]),
      cells: order.map((leg): Vec3 => minus(cells[leg], cells[order[0]])),
    })),
  );
}
