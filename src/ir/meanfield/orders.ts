/** The fields that the names of orders stand for. */
import { type Complex, ONE, abs, complex, mul, scale, turn } from '../../math/complex';
import { groupBy, range } from '../../math/lists';
import { spinAlong } from '../../math/spin';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { type SiteBond, fractionsOf, siteBond } from '../model/geometry';
import { orbitalCount } from '../model/spin';
import { type Entry, type FieldBond, bondKey, forward } from './bonds';
import type { OrderName, Start } from './description';
import type { Fermions } from './fermions';
import type { Places } from './places';

/** The fields of an order of unit strength in each cell, and its wave vector. */
export interface Pattern {
  readonly q: Vec3;
  entries(cell: Vec3): Entry[];
}

type Joined = SiteBond & { readonly bond: FieldBond };

/** The bonds between different places by their length, the shortest first. */
function byLength({ geometry }: Fermions, bonds: readonly FieldBond[]): Joined[][] {
  const { orbitals, tolerance } = geometry;
  const shells: Joined[][] = [];
  const joined = bonds
    .map((bond) => ({
      ...siteBond(geometry, orbitals[bond.from].site, orbitals[bond.to].site, bond.cell),
      bond,
    }))
    .filter(({ length }) => length > tolerance)
    .sort((a, b) => a.length - b.length);
  for (const [i, bond] of joined.entries())
    if (i > 0 && bond.length < joined[i - 1].length + tolerance) shells[shells.length - 1].push(bond);
    else shells.push([bond]);
  return shells;
}

/** Signs of the sites, if there are any, that differ across each bond once the wave is counted in. */
function signsOfSites(count: number, bonds: readonly SiteBond[], q: Vec3): number[] | undefined {
  const neighbours = range(count).map((): (readonly [number, number])[] => []);
  for (const { from, to, cell } of bonds) {
    const factor = -turn(v.dot(q, cell)).re;
    neighbours[from].push([to, factor]);
    neighbours[to].push([from, factor]);
  }
  const signs = range(count).map(() => 0);
  for (const first of range(count)) {
    if (signs[first] !== 0) continue;
    signs[first] = 1;
    const queue = [first];
    for (const site of queue)
      for (const [other, factor] of neighbours[site]) {
        if (signs[other] === -factor * signs[site]) return undefined;
        if (signs[other] === 0) queue.push(other);
        signs[other] = factor * signs[site];
      }
  }
  return signs;
}

/** Two sublattices, joined by the shortest hops and by as many longer ones as fit. */
function sublattices(fermions: Fermions, places: Places): { q: Vec3; signs: number[] } {
  const { dimension, sites } = fermions.geometry;
  const hops = fermions.fixed.map(({ bond }) => bond);
  const shells = byLength(
    fermions,
    hops.length > 0 ? hops : fermions.contractions.map(({ target }) => target),
  );
  const waves = range(2 ** dimension).map((bits) => v.vec3((axis) => ((bits >> axis) & 1) / 2));
  let best: { q: Vec3; signs: number[] } | undefined;
  for (const last of shells.keys()) {
    const bonds = shells.slice(0, last + 1).flat();
    const [found] = waves.flatMap((q) => {
      const signs = signsOfSites(sites.length, bonds, q);
      return signs ? [{ q, signs }] : [];
    });
    if (!found) break;
    best = found;
  }
  if (best) return best;
  throw places.refusal(
    'invalid-input',
    "the shortest hops do not join two sublattices. Give a wave vector, as { order: 'spiral', q }, 'spin-wave' or 'charge-wave'.",
  );
}

/** Fields on each orbital that favour a moment, or without one a charge, of `profile(site, cell)`. */
function onOrbitals(
  { geometry }: Fermions,
  q: Vec3,
  profile: (site: number, cell: Vec3) => Vec3 | number,
): Pattern {
  const { spins, orbitals } = geometry;
  const count = orbitalCount(geometry);
  const entries = (cell: Vec3): Entry[] =>
    range(count).flatMap((o) => {
      const local = profile(orbitals[o].site, cell);
      const valueOf = (s: number, t: number): Complex =>
        typeof local === 'number'
          ? complex(s === t ? -local : 0)
          : scale(spinAlong(spins, local).get(s, t), -2);
      return range(spins).flatMap((t) =>
        range(t + 1).map((s) => ({
          bond: { pairing: false, from: s * count + o, to: t * count + o, cell: v.ORIGIN },
          value: valueOf(s, t),
        })),
      );
    });
  return { q, entries };
}

/** The angular momentum of each pairing on bonds, and its form along a bond at the angle θ = 2π x. */
const WAVES: Partial<Record<OrderName, readonly [number, (phase: Complex) => Complex]>> = {
  'extended-s': [0, (z) => z],
  'p-wave': [1, ({ re }) => complex(re)],
  'p+ip': [1, (z) => z],
  'd-wave': [2, ({ re }) => complex(re)],
  dxy: [2, ({ im }) => complex(im)],
  'd+id': [2, (z) => z],
  'f-wave': [3, ({ re }) => complex(re)],
};

/** Pair fields on the shortest bonds of the interaction, or else of the hops, on which the form does not vanish. */
function onBonds(fermions: Fermions, l: number, form: (phase: Complex) => Complex): Entry[] | undefined {
  const { geometry, contractions, fixed } = fermions;
  const { orbitals, sites, spins, tolerance } = geometry;
  const count = orbitalCount(geometry);
  const rank = (o: number): number => sites[orbitals[o].site].orbitals.indexOf(o);
  const shellsOf = (bonds: readonly FieldBond[]): Joined[][] =>
    byLength(
      fermions,
      groupBy(
        bonds.map(({ from, to, cell }) =>
          forward({ pairing: true, from: from % count, to: to % count, cell }),
        ),
        bondKey,
      ).flatMap(([bond]) => (rank(bond.from) === rank(bond.to) ? [bond] : [])),
    );
  const entriesOf = ({ bond, vector: [x, y] }: Joined): Entry[] => {
    if (l > 0 && Math.hypot(x, y) < tolerance) return [];
    const value = form(turn((l * Math.atan2(y, x)) / (2 * Math.PI)));
    if (abs(value) < 1e-6) return [];
    if (spins === 1) return [{ bond, value }];
    return [
      { bond: { ...bond, to: count + bond.to }, value },
      { bond: { ...bond, from: count + bond.from }, value: scale(value, l % 2 ? 1 : -1) },
    ];
  };
  return [
    ...shellsOf(contractions.flatMap(({ target }) => (target.pairing ? [target] : []))),
    ...shellsOf(fixed.map(({ bond }) => bond)),
  ]
    .map((shell) => shell.flatMap(entriesOf))
    .find(({ length }) => length > 0);
}

function pairPattern(fermions: Fermions, places: Places, order: OrderName, q: Vec3): Pattern {
  const { spins } = fermions.geometry;
  const count = orbitalCount(fermions.geometry);
  const wave = WAVES[order];
  if (spins > 2 || (spins === 1 && (wave?.[0] ?? 0) % 2 === 0))
    throw places.refusal(
      'invalid-input',
      `'${order}' needs two spin states, but the model has ${spins}. Give pairFields${spins === 1 ? ", or an odd wave such as 'p+ip'" : ''}.`,
    );
  const entries = wave
    ? onBonds(fermions, ...wave)
    : range(count).map((o) => ({
        bond: { pairing: true, from: o, to: count + o, cell: v.ORIGIN },
        value: ONE,
      }));
  if (!entries)
    throw places.refusal(
      'empty-term',
      `'${order}' vanishes on every bond of the model. Give pairFields instead.`,
    );
  return {
    q,
    entries: (cell) => entries.map(({ bond, value }) => ({ bond, value: mul(value, turn(v.dot(q, cell))) })),
  };
}

const MAGNETIC: readonly OrderName[] = ['ferromagnet', 'neel', 'spin-wave', 'spiral'];
const NEEDS_WAVE: readonly OrderName[] = ['spin-wave', 'spiral', 'charge-wave'];
const HAS_OWN_WAVE: readonly OrderName[] = ['ferromagnet', 'neel', 'checkerboard'];

export function patternOf(fermions: Fermions, places: Places, start: Start): Pattern {
  const { geometry } = fermions;
  const { order = 'normal', axis = 'z' } = start;
  const q = places.vector(start.q);
  const refuseIf = (wrong: boolean, message: string): void => {
    if (wrong) throw places.refusal('invalid-input', message);
  };
  const direction = typeof axis === 'string' ? v.IDENTITY['xyz'.indexOf(axis)] : v.pad(axis);
  refuseIf(v.isZero(direction), 'the axis is [0, 0, 0]. Give a direction.');
  refuseIf(!MAGNETIC.includes(order) && start.axis !== undefined, `'${order}' has no axis. Drop it.`);
  refuseIf(
    MAGNETIC.includes(order) && geometry.spins === 1,
    `'${order}' needs spin, but the model is spinless.`,
  );
  refuseIf(
    NEEDS_WAVE.includes(order) && !start.q,
    `'${order}' needs a wave vector: give { order: '${order}', q }.`,
  );
  refuseIf(
    HAS_OWN_WAVE.includes(order) && !!start.q,
    `'${order}' has its own wave vector. Drop q, or use 'spin-wave' or 'charge-wave'.`,
  );
  const along = (size: number): Vec3 => v.times(v.unit(direction), size);
  const phaseAt = (site: number, cell: Vec3): Complex =>
    turn(
      v.dot(
        q,
        v.plus(
          cell,
          fractionsOf(geometry, v.minus(geometry.sites[site].position, geometry.sites[0].position)),
        ),
      ),
    );
  switch (order) {
    case 'normal':
    case 'random':
      return { q, entries: () => [] };
    case 'ferromagnet':
    case 'spin-wave':
      return onOrbitals(fermions, q, (site, cell) => along(phaseAt(site, cell).re));
    case 'charge-wave':
      return onOrbitals(fermions, q, (site, cell) => phaseAt(site, cell).re);
    case 'spiral': {
      const second = v.unit(v.cross(direction, v.IDENTITY[Math.abs(along(1)[0]) < 0.9 ? 0 : 2]));
      const plane: v.Mat3 = [v.cross(second, along(1)), second, v.ORIGIN];
      return onOrbitals(fermions, q, (site, cell) =>
        v.combine([phaseAt(site, cell).re, phaseAt(site, cell).im, 0], plane),
      );
    }
    case 'neel':
    case 'checkerboard': {
      const staggered = sublattices(fermions, places);
      return onOrbitals(fermions, staggered.q, (site, cell) => {
        const sign = staggered.signs[site] * turn(v.dot(staggered.q, cell)).re;
        return order === 'neel' ? along(sign) : sign;
      });
    }
    default:
      return pairPattern(fermions, places, order, q);
  }
}
