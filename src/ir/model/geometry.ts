/** A lattice in Cartesian space, and the bonds between its sites. */
import { type Fault, fault } from '../../errors';
import type { Harmonic } from '../../math/harmonics';
import { groupBy, product, range } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Mat3, Vec3 } from '../../math/vec3';
import { type Checked, choices, show, unlessFaults } from '../codec';
import type { Lattice } from './model';

export interface Site {
  readonly name: string;
  /** Cartesian. */
  readonly position: Vec3;
  readonly orbitals: readonly number[];
}

export interface Orbital {
  readonly site: number;
  readonly name: string;
  /** The shortest name that picks it out. */
  readonly label: string;
  readonly character?: Harmonic;
}

export interface Geometry {
  /** The number of periodic directions. */
  readonly dimension: number;
  /** The periodic vectors, then perpendicular ones as long as the shortest of them. */
  readonly frame: Mat3;
  /** Lengths closer than this are equal: files print positions to six decimals. */
  readonly tolerance: number;
  readonly sites: readonly Site[];
  /** One entry for each state: with explicit spin, the orbitals once for each spin. */
  readonly orbitals: readonly Orbital[];
  readonly spins: number;
}

const repeated = (names: readonly string[]): string[] =>
  groupBy(names, (name) => name).flatMap((same) => (same.length > 1 ? [same[0]] : []));

/** The lattice vectors, completed by unit vectors. */
export const fullBasis = ({ vectors }: Lattice): Mat3 =>
  v.mat3((i) => (vectors[i] ? v.pad(vectors[i]) : v.IDENTITY[i]));

function latticeFaults(lattice: Lattice): Fault[] {
  const { vectors, periodic, sites, orbitals } = lattice;
  const count = vectors.length;
  const names = sites.map(({ name }) => name);
  const wrongLength = (what: string, values: readonly number[]): Fault[] =>
    values.length === count
      ? []
      : [
          fault(
            'wrong-dimension',
            `${what} is ${show(values)}, but with ${count} lattice vectors it needs ${count} components.`,
          ),
        ];
  const faults = [
    ...vectors.flatMap((vector, i) => wrongLength(`Lattice vector ${i + 1}`, vector)),
    ...sites.flatMap(({ name, position }) => wrongLength(`The position of site ${show(name)}`, position)),
    ...[...repeated(names), ...repeated(orbitals.map(({ site, name }) => `${site}.${name}`))].map((name) =>
      fault('duplicate-name', `The name ${show(name)} is given twice. Rename one of the two.`),
    ),
    ...[...new Set(orbitals.map(({ site }) => site))]
      .filter((site) => !names.includes(site))
      .map((site) =>
        fault(
          'unknown-name',
          `Orbitals are put on the site ${show(site)}, but the sites are ${choices(names)}.`,
        ),
      ),
    ...names
      .filter((name) => !orbitals.some(({ site }) => site === name))
      .map((name) => fault('invalid-input', `The site ${show(name)} has no orbital. Give it at least one.`)),
    ...sites
      .filter(({ position }) => position.slice(0, periodic).some((x) => Math.abs(x) > 100))
      .map(({ name }) =>
        fault(
          'invalid-input',
          `The site ${show(name)} lies over 100 cells away. Positions are fractions of the lattice vectors.`,
        ),
      ),
  ];
  if (periodic > count)
    faults.push(
      fault(
        'wrong-dimension',
        `${periodic} directions are periodic, but there are only ${count} lattice vectors.`,
      ),
    );
  const basis = fullBasis(lattice);
  const lengths = basis.slice(0, count).map(v.norm);
  const flat = !(Math.abs(v.determinant(basis)) > 1e-4 * product(lengths));
  if (
    vectors.every(({ length }) => length === count) &&
    (flat || Math.max(...lengths) > 1e4 * Math.min(...lengths))
  )
    faults.push(
      fault(
        'singular-lattice',
        `The lattice vectors ${show(vectors)} span no cell. Make them linearly independent and of comparable length.`,
      ),
    );
  return faults;
}

function frameOf(basis: Mat3, dimension: number, length: number): Mat3 {
  if (dimension === 3) return basis;
  const across = v.unit(v.cross(basis[0], basis[1]));
  const second = dimension === 2 ? basis[1] : v.times(v.unit(v.cross(across, basis[0])), length);
  return [basis[0], second, v.times(across, length)];
}

export const geometryOf = (lattice: Lattice): Checked<Geometry> =>
  unlessFaults(latticeFaults(lattice), () => {
    const basis = fullBasis(lattice);
    const shortest = Math.min(...basis.slice(0, lattice.periodic).map(v.norm));
    const sites = lattice.sites.map(({ name, position }) => ({
      name,
      position: v.combine(v.pad(position), basis),
      orbitals: range(lattice.orbitals.length).filter((o) => lattice.orbitals[o].site === name),
    }));
    const orbitals = lattice.orbitals.map(({ site: siteName, name, character }) => {
      const site = sites.findIndex((candidate) => candidate.name === siteName);
      const label =
        sites[site].orbitals.length === 1 ? siteName : sites.length === 1 ? name : `${siteName}.${name}`;
      return { site, name, label, character };
    });
    const frame = frameOf(basis, lattice.periodic, shortest);
    return { dimension: lattice.periodic, frame, tolerance: 1e-4 * shortest, sites, orbitals, spins: 1 };
  });

/** A Cartesian vector in fractions of the frame. */
export const fractionsOf = ({ frame }: Geometry, vector: Vec3): Vec3 => v.apply(v.dual(frame), vector);

/** The cells R with |offset + R| ≤ radius, for a Cartesian offset. */
export function cellsWithin(geometry: Geometry, offset: Vec3, radius: number): Vec3[] {
  const duals = v.dual(geometry.frame);
  const [xs, ys, zs] = range(3).map((i) => {
    if (i >= geometry.dimension) return [0];
    const [centre, reach] = [-v.dot(duals[i], offset), radius * v.norm(duals[i]) + 1e-9];
    const first = Math.ceil(centre - reach);
    return range(Math.floor(centre + reach) - first + 1).map((step) => first + step);
  });
  const cells: Vec3[] = [];
  for (const x of xs)
    for (const y of ys)
      for (const z of zs)
        if (v.norm(v.plus(offset, v.combine([x, y, z], geometry.frame))) <= radius) cells.push([x, y, z]);
  return cells;
}

/** From a site in cell 0 to a site in `cell`. */
export interface SiteBond {
  readonly from: number;
  readonly to: number;
  readonly cell: Vec3;
  /** Cartesian. */
  readonly vector: Vec3;
  readonly length: number;
}

export function siteBond(geometry: Geometry, from: number, to: number, cell: Vec3): SiteBond {
  const offset = v.minus(geometry.sites[to].position, geometry.sites[from].position);
  const vector = v.plus(offset, v.combine(cell, geometry.frame));
  return { from, to, cell, vector, length: v.norm(vector) };
}

/** Both directions of every bond up to a length, those from a site to itself included. */
export const bondsWithin = (geometry: Geometry, radius: number): SiteBond[] =>
  geometry.sites.flatMap((start, from) =>
    geometry.sites.flatMap((end, to) =>
      cellsWithin(geometry, v.minus(end.position, start.position), radius).map((cell) =>
        siteBond(geometry, from, to, cell),
      ),
    ),
  );

/** The bonds of the shells 0 to `last`. Shell 0 has length zero, shell 1 the shortest length above that, and so on. */
export function shellsUpTo(geometry: Geometry, last: number): SiteBond[][] {
  for (let radius = 1e3 * geometry.tolerance; ; radius *= 1.4) {
    const shells: SiteBond[][] = [];
    let length = -Infinity;
    for (const bond of bondsWithin(geometry, radius).sort((a, b) => a.length - b.length)) {
      if (bond.length > length + geometry.tolerance) shells.push([]);
      shells[shells.length - 1].push(bond);
      length = bond.length;
    }
    // The outermost shell may be cut by the radius.
    if (shells.length > last + 1) return shells.slice(0, last + 1);
  }
}
