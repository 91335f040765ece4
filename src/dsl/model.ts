/** Lattice models of fermions, built term by term. */
import { RenormError } from '../errors';
import { JSON_FORMAT } from '../io/container';
import { isObject, show } from '../ir/codec';
import { describeTerm } from '../ir/model/expand';
import type { Channel, ModelIR, Term } from '../ir/model/model';
import type { ComplexLike } from '../math/complex';
import { type Harmonic, isHarmonic } from '../math/harmonics';
import { type Description, formatSections } from './calculation';
import { INSPECT, frozen } from './frozen';

export type Dimension = 1 | 2 | 3;

/** One number for each of D directions. */
export type Vector<D extends Dimension> = D extends 1
  ? readonly [number]
  : D extends 2
    ? readonly [number, number]
    : readonly [number, number, number];

/**
 * `from` and `to` name a site, an orbital, or 'site.orbital'. A shell is all bonds of one length: 0 is on-site,
 * 1 the shortest distance between any two sites, and so on. There `from` and `to` only filter.
 */
export type Bond<D extends Dimension, Name extends string> =
  | { readonly shell: number; readonly from?: Name; readonly to?: Name; readonly cell?: never }
  | { readonly from: Name; readonly to: Name; readonly cell: Vector<D>; readonly shell?: never };

/** t c†(o2, R) c(o1, 0), with orbitals counted from 0. */
export interface HoppingRecord {
  readonly R: readonly number[];
  readonly o1: number;
  readonly o2: number;
  readonly t: ComplexLike;
}

/** A term of one channel, with its row pair on (o1, 0) and its column pair on (o2, R). */
export interface VertexRecord {
  readonly chan: Channel;
  readonly R: readonly number[];
  readonly o1: number;
  readonly o2: number;
  readonly V: ComplexLike;
}

export interface Kanamori<Name extends string> {
  readonly U: number;
  readonly J: number;
  /** U − 2J by default. */
  readonly Uprime?: number;
  /** The site to put it on. By default, every site. */
  readonly on?: Name;
}

/**
 * A lattice with D periodic directions and its terms. `Site` are the names of its sites, and `Name` all names
 * that a term may use. Each method returns a new model; the checks happen when a calculation is compiled.
 */
export class Model<
  D extends Dimension = Dimension,
  Site extends string = string,
  Name extends string = string,
> {
  /** @internal */
  readonly ir: ModelIR;

  /** @internal */
  constructor(ir: ModelIR) {
    this.ir = frozen(ir);
    Object.freeze(this);
  }

  private withTerm(term: Term): Model<D, Site, Name> {
    return new Model({ ...this.ir, terms: [...this.ir.terms, term] });
  }

  /** Adds a site with one orbital. Its position is in fractions of the lattice vectors. */
  site<const S extends string>(name: S, position: readonly number[]): Model<D, Site | S, Name | S> {
    const { lattice } = this.ir;
    const [sites, orbitals] = [
      [...lattice.sites, { name, position }],
      [...lattice.orbitals, { site: name, name }],
    ];
    return new Model({ ...this.ir, lattice: { ...lattice, sites, orbitals } });
  }

  /**
   * Replaces the orbitals of every site, or of one. A name such as 'px' or 'dxy' also declares how the orbital
   * turns, and `{ name: 'dxy' }` does so for any name. Without that, the symmetry finder works it out.
   */
  orbitals<const O extends string, S extends Site = Site>(
    names: readonly O[] | Readonly<Record<O, Harmonic>>,
    on?: S,
  ): Model<D, Site, Name | O | `${S}.${O}`> {
    if (!Array.isArray(names) && !isObject(names))
      throw new RenormError('invalid-input', `.orbitals() takes a list of names, but got ${show(names)}.`);
    const { lattice } = this.ir;
    const declared = Array.isArray(names)
      ? (names as readonly string[]).map((name) => ({ name, character: isHarmonic(name) ? name : undefined }))
      : Object.entries<Harmonic>(names as Record<O, Harmonic>).map(([name, character]) => ({
          name,
          character,
        }));
    const sites = new Set([...lattice.sites.map(({ name }) => name), ...(on === undefined ? [] : [on])]);
    const orbitals = [...sites].flatMap((site) =>
      site === (on ?? site)
        ? declared.map((orbital) => ({ site, ...orbital }))
        : lattice.orbitals.filter((orbital) => orbital.site === site),
    );
    return new Model({ ...this.ir, lattice: { ...lattice, orbitals } });
  }

  /**
   * Adds t c†(to) c(from) + h.c., once for each bond. Unless both ends name an orbital, like orbitals are linked.
   * Where a shell leaves the direction of a complex t open, it is that of growing x, then y, then z.
   */
  hop(bond: Bond<D, Name>, t: ComplexLike): Model<D, Site, Name> {
    return this.withTerm({ kind: 'hop', bond, t });
  }

  /** Adds energy · n to an orbital, or to all orbitals of a site. */
  onsite(on: Name, energy: number): Model<D, Site, Name> {
    return this.withTerm({ kind: 'onsite', on, energy });
  }

  /**
   * Adds an interaction, once for each bond. 'D' is V n↑ n↓ on an orbital and V nᵢ nⱼ between two; 'C' is the
   * exchange −2V (Sᵢ·Sⱼ + nᵢ nⱼ/4); 'P' moves a pair from `from` to `to`, plus its conjugate. Between two sites it acts on
   * all their orbitals, and on one site on each orbital by itself, unless they are named.
   */
  vertex(channel: Channel, bond: Bond<D, Name>, V: ComplexLike): Model<D, Site, Name> {
    return this.withTerm({ kind: 'vertex', channel, bond, V });
  }

  /** Adds U on each orbital and, between the orbitals of a site, U′ with Hund's exchange J and pair hopping J. */
  kanamori(couplings: Kanamori<Name>): Model<D, Site, Name> {
    return this.withTerm({ kind: 'kanamori', couplings });
  }

  /** Adds hops as divERGe lists them: both directions, with nothing implied. */
  hoppingRecords(records: readonly HoppingRecord[]): Model<D, Site, Name> {
    return this.withTerm({ kind: 'hoppingRecords', records });
  }

  /** Adds vertex terms as divERGe lists them: both directions, with nothing implied. */
  vertexRecords(records: readonly VertexRecord[]): Model<D, Site, Name> {
    return this.withTerm({ kind: 'vertexRecords', records });
  }

  /** Sets the chemical potential, which is 0 by default. */
  mu(value: number): Model<D, Site, Name> {
    return new Model({ ...this.ir, occupation: { kind: 'mu', value } });
  }

  /** Sets the chemical potential through the occupied fraction of all states: half filling is 0.5. */
  filling(value: number): Model<D, Site, Name> {
    return new Model({ ...this.ir, occupation: { kind: 'filling', value } });
  }

  /** Averages the hoppings over all operations that change none of them by more than the tolerance, an energy. */
  symmetrize(tolerance: number = 1e-5): Model<D, Site, Name> {
    return new Model({ ...this.ir, symmetrize: tolerance });
  }

  toJSON(): Description {
    return frozen({ format: JSON_FORMAT, kind: 'model', ...this.ir });
  }

  toString(): string {
    const { lattice, terms, occupation } = this.ir;
    const describeSite = ({ name }: { name: string }): string => {
      const orbitals = lattice.orbitals.filter(({ site }) => site === name).map((orbital) => orbital.name);
      return orbitals.join() === name ? name : `${name} (${orbitals.join(', ')})`;
    };
    const few = (lines: string[]): string[] =>
      lines.length > 12 ? [...lines.slice(0, 10), `and ${lines.length - 10} more`] : lines;
    const vectors = lattice.vectors.map((vector) => vector.map((x) => Number(x.toPrecision(6))));
    return formatSections({
      model: [`${lattice.periodic}D, vectors ${show(vectors)}`],
      sites: [few(lattice.sites.map(describeSite)).join(', ')],
      terms: few(terms.map(describeTerm)),
      [occupation.kind]: [`${occupation.value}`],
    });
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
