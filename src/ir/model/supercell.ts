/** The same model in a larger cell. */
import { chain, left, map, right } from 'fp-ts/Either';
import { pipe } from 'fp-ts/function';
import { fault } from '../../errors';
import { range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import { type Checked, decode, listOf, orThrow, show, wholeNumber } from '../codec';
import { type CompiledModel, compileModel } from './compile';
import { termOfCoupling } from './exchange';
import { flatMatrices, termOfHoppings, termOfRecords } from './flatten';
import { Hoppings } from './hoppings';
import type { ModelIR } from './model';
import { positionsOf } from './positions';
import type { Link } from './selection';
import { orbitalCount } from './spin';

const MOST_STATES = 2048;

function enlarge(ir: ModelIR, model: CompiledModel, matrix: Mat3): ModelIR {
  const { lattice, occupation } = ir;
  const { geometry, hoppings, records, couplings, su2 } = model;
  const fractions = (cell: Vec3): Vec3 => v.apply(v.dual(matrix), cell);
  const homeOf = (cell: Vec3): Vec3 => v.vec3((i) => Math.floor(fractions(cell)[i] + 1e-9) + 0);
  const inside = (cell: Vec3): Vec3 => v.minus(cell, v.combine(homeOf(cell), matrix));
  // The old cells within the new one, found by stepping along the old vectors.
  const copies = new Map([[v.keyOf(v.ORIGIN), v.ORIGIN]]);
  for (const copy of copies.values())
    for (const step of v.IDENTITY)
      copies.set(v.keyOf(inside(v.plus(copy, step))), inside(v.plus(copy, step)));
  const cells = [...copies.values()];
  const numbers = new Map(cells.map((cell, i) => [v.keyOf(cell), i]));
  const count = orbitalCount(geometry);
  const stateIn = (cell: Vec3, a: number): number =>
    (Math.floor(a / count) * cells.length + (numbers.get(v.keyOf(inside(cell))) as number)) * count +
    (a % count);
  const enlarged = (terms: Hoppings): Hoppings => {
    const larger = new Hoppings(terms.states * cells.length);
    for (const start of cells)
      terms.forEach((cell, a, b, t) =>
        larger.add(homeOf(v.plus(start, cell)), stateIn(start, a), stateIn(v.plus(start, cell), b), t),
      );
    return larger;
  };
  const positions = orThrow(positionsOf(ir, geometry))?.map((axis) =>
    flatMatrices(enlarged(axis), lattice.periodic),
  );
  const copied = <L extends Link>(links: readonly L[]): L[] =>
    cells.flatMap((start) =>
      links.map((link) => {
        const end = v.plus(start, link.cell);
        return { ...link, from: stateIn(start, link.from), to: stateIn(end, link.to), cell: homeOf(end) };
      }),
    );
  const labels = cells.flatMap((_, i) => lattice.orbitals.map(({ site, name }) => `${site}_${i}.${name}`));
  const size = lattice.vectors.length;
  const basis = v.mat3((i) => v.pad(lattice.vectors[i] ?? []));
  return {
    lattice: {
      periodic: lattice.periodic,
      vectors: range(size).map((i) => v.combine(matrix[i], basis).slice(0, size)),
      sites: cells.flatMap((cell, i) =>
        lattice.sites.map(({ name, position }) => ({
          name: `${name}_${i}`,
          position: fractions(v.plus(cell, v.pad(position))).slice(0, size),
        })),
      ),
      orbitals: cells.flatMap((_, i) =>
        lattice.orbitals.map((orbital) => ({ ...orbital, site: `${orbital.site}_${i}` })),
      ),
    },
    terms: [
      termOfHoppings(enlarged(hoppings), lattice.periodic),
      termOfRecords(copied(records)),
      ...copied(couplings).map((coupling) => termOfCoupling(coupling, labels, lattice.periodic)),
    ],
    occupation,
    ...(positions && { positions }),
    ...(!su2 && { spins: geometry.spins }),
  };
}

/** Row i of `rows` gives the new vector i in terms of the old ones. */
export const supercellOf = (ir: ModelIR, rows: unknown): Checked<ModelIR> =>
  pipe(
    compileModel(ir),
    chain((model) => {
      const d = model.geometry.dimension;
      return pipe(
        decode(listOf(listOf(wholeNumber(-100, 100), d, d), d, d), rows, 'As the matrix of a supercell'),
        map((checked) => v.mat3((i) => (i < d ? v.pad(checked[i]) : v.IDENTITY[i]))),
        chain((matrix): Checked<ModelIR> => {
          const states = Math.abs(v.determinant(matrix)) * model.hoppings.states;
          if (states === 0)
            return left([
              fault(
                'singular-lattice',
                `The supercell ${show(rows)} has no volume. Make its rows linearly independent.`,
              ),
            ]);
          if (states > MOST_STATES)
            return left([
              fault(
                'too-large',
                `The supercell would have ${states} states, and ${MOST_STATES} is the most. Take a smaller one.`,
              ),
            ]);
          return right(enlarge(ir, model, matrix));
        }),
      );
    }),
  );
