/** A model from the files of one Wannier90 run. */
import { existsSync } from 'node:fs';
import type * as t from 'io-ts';
import { RenormError } from '../../errors';
import { anyOf, listOf, nonNegative, oneOf, struct, text } from '../../ir/codec';
import { Hoppings } from '../../ir/model/hoppings';
import { type Lattice, type ModelIR, Name, type Term } from '../../ir/model/model';
import { largestDifference } from '../../ir/symmetry/symmetrize';
import { conj, scale } from '../../math/complex';
import { isHarmonic } from '../../math/harmonics';
import { minBy, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { hoppingsOf, readHr, readWsvec } from './hoppings';
import { type Structure, readWin, readWout } from './structure';

export const Wannier90Source = anyOf(
  'the path of the files without their endings, or { hr, wout or win, wsvec }',
  text,
  struct({ hr: text }, { wout: text, win: text, wsvec: text }),
);
export type Wannier90Source = t.TypeOf<typeof Wannier90Source>;

export const Wannier90Options = struct(
  {},
  {
    orbitals: listOf(Name, 1),
    periodic: oneOf(1, 2, 3),
    siteRadius: nonNegative,
  },
);
export type Wannier90Options = t.TypeOf<typeof Wannier90Options>;

function filesOf(source: Wannier90Source): Exclude<Wannier90Source, string> {
  if (typeof source !== 'string') return source;
  const seed = source.replace(/(_hr\.dat|\.wout|\.win)$/, '');
  const present = (ending: string): string | undefined =>
    existsSync(seed + ending) ? seed + ending : undefined;
  return { hr: `${seed}_hr.dat`, wout: present('.wout'), win: present('.win'), wsvec: present('_wsvec.dat') };
}

/** In Å: the centres of one atom's orbitals lie closer than this, and those of two bonds further apart. */
const SITE_RADIUS = 0.3;

interface Sites {
  readonly sites: Lattice['sites'];
  readonly siteOf: readonly number[];
  /** The cell in which each orbital lies as seen from its site. */
  readonly homes: readonly Vec3[];
}

/** Orbitals with nearly the same centre, in whichever cell, share a site. It is named after the nearest atom. */
function groupIntoSites({ vectors, atoms }: Structure, centres: readonly Vec3[], radius: number): Sites {
  const fractions = (cartesian: Vec3): Vec3 => v.apply(v.dual(vectors), cartesian);
  const homeOf = (x: Vec3, from: Vec3): Vec3 => v.rounded(fractions(v.minus(x, from)));
  const offset = (x: Vec3, from: Vec3): Vec3 =>
    v.minus(v.minus(x, from), v.combine(homeOf(x, from), vectors));
  const firsts: Vec3[] = [];
  const siteOf = centres.map((centre) => {
    const site = firsts.findIndex((first) => v.norm(offset(centre, first)) <= radius);
    return site >= 0 ? site : firsts.push(centre) - 1;
  });
  const stems: string[] = [];
  const sites = firsts.map((first, site) => {
    const members = centres.filter((_, o) => siteOf[o] === site);
    const mean = v.plus(
      first,
      v.times(members.map((centre) => offset(centre, first)).reduce(v.plus), 1 / members.length),
    );
    const nearest = minBy(atoms, ({ position }) => v.norm(offset(position, mean)));
    stems.push(/^[a-z]+/i.exec(nearest?.symbol ?? '')?.[0] ?? 'X');
    return {
      name: `${stems[site]}${stems.filter((stem) => stem === stems[site]).length}`,
      position: fractions(mean),
    };
  });
  return { sites, siteOf, homes: centres.map((centre, o) => homeOf(centre, firsts[siteOf[o]])) };
}

/** In eV. Six printed decimals stay far below it. */
const ROUNDING = 1e-4;

function hermitianPart(hoppings: Hoppings, path: string): Hoppings {
  const part = new Hoppings(hoppings.states);
  hoppings.forEach((cell, from, to, t) => {
    part.add(cell, from, to, scale(t, 0.5));
    part.add(v.negate(cell), to, from, scale(conj(t), 0.5));
  });
  const miss = 2 * largestDifference(hoppings, part);
  if (miss <= ROUNDING) return part;
  throw new RenormError(
    'not-hermitian',
    `In ${path}, a hop and its reverse differ by ${miss.toPrecision(2)} eV. The file is damaged, or its _wsvec.dat is from another run.`,
  );
}

const termOf = ({ cells, matrices }: Hoppings, periodic: number): Term => ({
  kind: 'hoppingMatrices',
  cells: cells.map((cell) => cell.slice(0, periodic)),
  re: matrices.flatMap(({ re }) => [...re]),
  im: matrices.flatMap(({ im }) => [...im]),
});

export function readWannier90(source: Wannier90Source, options: Wannier90Options): ModelIR {
  const files = filesOf(source);
  const hr = readHr(files.hr);
  const path = files.wout ?? files.win;
  if (path === undefined)
    throw new RenormError(
      'read-failed',
      `${files.hr} holds no lattice, and there is no .wout or .win file with it. Put one beside it, or name it as { hr, wout }.`,
    );
  const structure = files.wout === undefined ? readWin(path) : readWout(path);
  const { centres = [], vectors } = structure;
  if (!(Math.abs(v.determinant(vectors)) > 1e-6))
    throw new RenormError('singular-lattice', `The lattice vectors in ${path} span no cell. Check the file.`);
  if (centres.length !== hr.count)
    throw new RenormError(
      'bad-file',
      `${path} places ${centres.length} orbitals, but ${files.hr} has ${hr.count}. Give the .wout file of the same run.`,
    );
  const { orbitals: names = range(hr.count).map((o) => `w${o + 1}`), siteRadius = SITE_RADIUS } = options;
  if (names.length !== hr.count)
    throw new RenormError(
      'invalid-input',
      `${names.length} orbitals are named, but ${files.hr} has ${hr.count}. Give one name for each, in the file's order.`,
    );
  const { sites, siteOf, homes } = groupIntoSites(structure, centres, siteRadius);
  const hoppings = hermitianPart(
    hoppingsOf(hr, files.wsvec === undefined ? undefined : readWsvec(files.wsvec, hr), homes),
    files.hr,
  );
  const needed = 1 + range(3).findLastIndex((i) => i === 0 || hoppings.cells.some((cell) => cell[i] !== 0));
  const { periodic = needed } = options;
  if (periodic < needed)
    throw new RenormError(
      'wrong-dimension',
      `${files.hr} has hops along ${needed} lattice vectors, so it cannot be read with periodic: ${periodic}. Leave that option out.`,
    );
  const orbitals = names.map((name, o) => ({
    site: sites[siteOf[o]].name,
    name,
    ...(isHarmonic(name) && { character: name }),
  }));
  return {
    lattice: { vectors, periodic, sites, orbitals },
    terms: [termOf(hoppings, periodic)],
    occupation: { kind: 'mu', value: 0 },
  };
}
