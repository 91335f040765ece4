/** From each one-particle term as written to the hops that it stands for. */
import { chain, left, map, right } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { fault } from '../../errors';
import { type Complex, complex, conj, mul, toComplex } from '../../math/complex';
import { range } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import * as v from '../../math/vec3';
import { type Checked, faultsOf, orThrow, unlessFaults } from '../codec';
import { type Geometry, type SiteBond, shellsUpTo, siteBond } from './geometry';
import type { Hoppings } from './hoppings';
import type { Bond, Matrices, Spin, Term } from './model';
import { type Link, cellOf, isLocal, linksOf, placed, select } from './selection';
import { spinMatrix } from './spin';

/** The geometry lists orbitals, and the hoppings run over all their spin states. */
export interface OneParticle {
  readonly geometry: Geometry;
  readonly hoppings: Hoppings;
}

export type TermOf<K extends Term['kind']> = Extract<Term, { kind: K }>;

export const spinsOf = ({ geometry, hoppings }: OneParticle): number =>
  hoppings.states / geometry.orbitals.length;

function forSpins(
  { geometry }: OneParticle,
  { from, to }: Link,
  matrix: Matrix,
  visit: (a: number, b: number, value: Complex) => void,
): void {
  const count = geometry.orbitals.length;
  for (const s of range(matrix.rows))
    for (const t of range(matrix.rows)) visit(s * count + from, t * count + to, matrix.get(t, s));
}

/** `amplitudeOf` gives each bond its amplitude and its matrix in spin. */
function addHops(
  target: OneParticle,
  bond: Bond,
  amplitudeOf: (bond: SiteBond) => readonly [Complex, Spin | undefined],
): Checked<void> {
  const { geometry, hoppings } = target;
  return pipe(
    linksOf(geometry, bond, false),
    chain((links) => {
      if (links.some(isLocal))
        return left([
          fault('invalid-input', 'a hop leads from an orbital to itself. Use .onsite(name, energy).'),
        ]);
      for (const link of links) {
        const [t, spin] = amplitudeOf(
          siteBond(geometry, geometry.orbitals[link.from].site, geometry.orbitals[link.to].site, link.cell),
        );
        const matrix = spinMatrix(spinsOf(target), spin);
        if (faultsOf(matrix).length > 0) return left(faultsOf(matrix));
        forSpins(target, link, orThrow(matrix), (a, b, value) => {
          hoppings.add(link.cell, a, b, mul(t, value));
          hoppings.add(v.negate(link.cell), b, a, conj(mul(t, value)));
        });
      }
      return right(undefined);
    }),
  );
}

export const addHop = (target: OneParticle, { bond, t, spin }: TermOf<'hop'>): Checked<void> =>
  addHops(target, bond, () => [toComplex(t), spin]);

/** i α (σ × d̂)_z, with d̂ along the hop. */
export const addRashba = (target: OneParticle, { bond, alpha }: TermOf<'rashba'>): Checked<void> =>
  addHops(target, bond, ({ vector, length }) => [
    complex(0, length > 0 ? alpha / length : 0),
    [vector[1], -vector[0], 0],
  ]);

/** i λ ν σ_z on second neighbours, with ν = +1 if the way over the common neighbour turns left. */
export function addKaneMele(target: OneParticle, { lambda }: TermOf<'kaneMele'>): Checked<void> {
  const nearest = shellsUpTo(target.geometry, 1)[1];
  let turns = 0;
  const handedness = ({ from, to, cell }: SiteBond): number => {
    let total = 0;
    for (const first of nearest.filter((bond) => bond.from === from))
      for (const second of nearest.filter((bond) => bond.from === first.to && bond.to === to))
        if (v.keyOf(v.plus(first.cell, second.cell)) === v.keyOf(cell))
          total += Math.sign(Math.round((1e3 * v.cross(first.vector, second.vector)[2]) / first.length ** 2));
    turns += Math.abs(total);
    return total;
  };
  return pipe(
    addHops(target, { shell: 2 }, (bond) => [complex(0, lambda * handedness(bond)), 'z']),
    chain(() =>
      unlessFaults(
        turns > 0
          ? []
          : [
              fault(
                'empty-term',
                'the turns to the left and to the right cancel on this lattice. It needs one like the honeycomb.',
              ),
            ],
        () => {},
      ),
    ),
  );
}

export const addOnsite = (
  target: OneParticle,
  on: TermOf<'onsite'>['on'] | undefined,
  energy: number,
  spin?: Spin,
): Checked<void> =>
  pipe(
    typeof on === 'object'
      ? pipe(
          placed(target.geometry, on.at, on.on),
          map((found) => ({ orbitals: found.map(({ orbital }) => orbital) })),
        )
      : select(target.geometry, on),
    chain(({ orbitals }: { readonly orbitals: readonly number[] }) =>
      pipe(
        spinMatrix(spinsOf(target), spin),
        map((matrix) => {
          for (const o of orbitals)
            forSpins(target, { from: o, to: o, cell: v.ORIGIN }, matrix.scaled(energy), (a, b, value) =>
              target.hoppings.add(v.ORIGIN, a, b, value),
            );
        }),
      ),
    ),
  );

/** Matrices over the orbitals alone hold for every spin. */
export function addMatrices(target: OneParticle, { cells, re, im }: Matrices): Checked<void> {
  const { geometry, hoppings } = target;
  const n = [hoppings.states, geometry.orbitals.length].find(
    (size) => re.length === cells.length * size * size,
  );
  if (n === undefined || im.length !== re.length)
    return left([
      fault(
        'wrong-dimension',
        "the matrices do not fit the states. A model from a file keeps the file's orbitals and spin.",
      ),
    ]);
  return unlessFaults(cells.flatMap((cell) => faultsOf(cellOf(geometry, cell))).slice(0, 1), () =>
    cells.forEach((written, i) => {
      const cell = orThrow(cellOf(geometry, written));
      for (let first = 0; first < hoppings.states; first += n)
        for (let at = i * n * n, from = 0; from < n; from++)
          for (let to = 0; to < n; to++, at++)
            hoppings.add(cell, first + from, first + to, complex(re[at], im[at]));
    }),
  );
}
