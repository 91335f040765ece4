/** Between the names that users give to fields and the bonds between states. */
import { RenormError } from '../../errors';
import { type Complex, conjIf, scale, toComplex } from '../../math/complex';
import { range } from '../../math/lists';
import { ORIGIN, type Vec3 } from '../../math/vec3';
import { choices, faultsOf, orThrow, show } from '../codec';
import type { Geometry } from '../model/geometry';
import { cellOf, isLocal, select } from '../model/selection';
import { orbitalCount } from '../model/spin';
import type { Entry, FieldBond } from './bonds';
import type { Fields, Place } from './description';

/** A place with nothing left out. */
export interface FullPlace {
  readonly from: string;
  readonly to: string;
  readonly cell: readonly number[];
  readonly spins: readonly [number, number];
  readonly origin: readonly number[];
}

export interface PlacedEntry extends Entry {
  /** The cell of its first mode. Without one, it stands in every cell. */
  readonly origin?: Vec3;
}

/** Users give a normal field as they give a hop: as the amplitude of c†(to) c(from), which is conj Γ. */
export const asWritten = ({ pairing }: Pick<FieldBond, 'pairing'>, value: Complex): Complex =>
  conjIf(!pairing, value);

/** Its methods throw what is wrong with a name, beginning with the subject. */
export class Places {
  private readonly count: number;
  private readonly byLabel: Map<string, number>;

  /** The geometry has spin among its states. */
  constructor(
    private readonly geometry: Geometry,
    private readonly subject: string,
  ) {
    this.count = orbitalCount(geometry);
    this.byLabel = new Map(range(this.count).map((o) => [geometry.orbitals[o].label, o]));
  }

  refusal(code: string, message: string): RenormError {
    return new RenormError(code, `${this.subject}, ${message}`);
  }

  /** The orbitals that a name stands for. */
  orbitals(name: string): number[] {
    const selection = select(this.geometry, name);
    for (const { code, message } of faultsOf(selection)) throw this.refusal(code, message);
    return orThrow(selection).orbitals.filter((state) => state < this.count);
  }

  private orbital(name: string): number {
    const labelled = this.byLabel.get(name);
    if (labelled !== undefined) return labelled;
    const orbitals = this.orbitals(name);
    if (orbitals.length === 1) return orbitals[0];
    const labels = choices(orbitals.map((o) => this.geometry.orbitals[o].label));
    throw this.refusal('invalid-input', `${show(name)} has several orbitals. Name one of ${labels}.`);
  }

  /** A cell or a wave vector. */
  vector(components?: readonly number[]): Vec3 {
    if (components === undefined) return ORIGIN;
    const checked = cellOf(this.geometry, components);
    if (faultsOf(checked).length === 0) return orThrow(checked);
    const message = `${show(components)} needs ${this.geometry.dimension} components, one for each periodic direction.`;
    throw this.refusal('wrong-dimension', message);
  }

  bond(pairing: boolean, { from, to = from, cell }: Place, spins: readonly number[]): FieldBond {
    if (spins.some((s) => s >= this.geometry.spins))
      throw this.refusal(
        'unknown-name',
        `the spins are ${show(spins)}, but must be below ${this.geometry.spins}.`,
      );
    const [a, b] = [from, to].map((name, leg) => spins[leg] * this.count + this.orbital(name));
    return { pairing, from: a, to: b, cell: this.vector(cell) };
  }

  /** Without spins, a normal field holds for each, and a pair field is a singlet. */
  entries(pairing: boolean, fields: Fields): PlacedEntry[] {
    const { spins } = this.geometry;
    return fields.flatMap((field) => {
      const origin = field.origin && this.vector(field.origin);
      const value = asWritten({ pairing }, toComplex(field.value));
      const entry = (legs: readonly number[], sign: number = 1): PlacedEntry => ({
        bond: this.bond(pairing, field, legs),
        value: scale(value, sign),
        origin,
      });
      if (field.spins) return [entry(field.spins)];
      if (!pairing || spins === 1) return range(spins).map((s) => entry([s, s]));
      if (spins > 2)
        throw this.refusal('invalid-input', 'a pair field needs its `spins`, as there are over two.');
      const onOneOrbital = isLocal(this.bond(pairing, field, [0, 0]));
      return onOneOrbital ? [entry([0, 1])] : [entry([0, 1]), entry([1, 0], -1)];
    });
  }

  describe({ from, to, cell }: FieldBond, origin: Vec3 = ORIGIN): FullPlace {
    const { orbitals, dimension } = this.geometry;
    return {
      from: orbitals[from].label,
      to: orbitals[to].label,
      cell: cell.slice(0, dimension),
      spins: [Math.floor(from / this.count), Math.floor(to / this.count)],
      origin: origin.slice(0, dimension),
    };
  }
}
