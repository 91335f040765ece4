/** A stored solution, read by the states and cells of its model. */
import { type Complex, ZERO, abs, complex, conj, mul } from '../../math/complex';
import { maxAbs, range, runsOf, sum } from '../../math/lists';
import { spinAlong } from '../../math/spin';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { Folding, paddedMatrix } from '../model/folding';
import type { Geometry } from '../model/geometry';
import type { Hamiltonian } from '../model/hamiltonian';
import { orbitalCount } from '../model/spin';
import { type Entry, type FieldBond, bondKey, directed, folded, forward, isVoid, unfolded } from './bonds';
import { fixedEntries, geometryWithSpin } from './fermions';
import type { PlacedEntry } from './places';
import { type SolutionRecord, damaged, restoreBonds } from './record';

export class Solution {
  readonly geometry: Geometry;
  readonly folding: Folding;
  /** Of the supercell. */
  readonly states: number;
  private readonly bonds: readonly FieldBond[];
  private readonly numbers: Map<string, number>;

  constructor(
    private readonly model: Hamiltonian,
    readonly record: SolutionRecord,
  ) {
    const { supercell, fields, amplitudes, history } = record;
    this.geometry = geometryWithSpin(model);
    const matrix = paddedMatrix(runsOf([...supercell.re], 3));
    this.states = Math.abs(v.determinant(matrix)) * this.geometry.orbitals.length;
    const count = record.bonds.shape[0];
    if (
      supercell.shape.join() !== '3,3' ||
      !supercell.re.every(Number.isInteger) ||
      !(this.states > 0 && this.states <= count)
    )
      throw damaged('supercell');
    if (fields.shape[0] !== count || amplitudes.shape[0] !== count) throw damaged('fields');
    if (history.residual.shape[0] !== history.freeEnergy.shape[0]) throw damaged('history');
    this.folding = new Folding(matrix);
    this.bonds = restoreBonds(record.bonds, this.states);
    this.numbers = new Map(this.bonds.map((bond, i) => [bondKey(bond), i]));
  }

  private stored(name: 'fields' | 'amplitudes', bond: number): Complex {
    return complex(this.record[name].re[bond], this.record[name].im?.[bond]);
  }

  /** On a bond of the model that starts in the cell `origin`; undefined if it was not kept. */
  on(name: 'fields' | 'amplitudes', bond: FieldBond, origin: Vec3): Complex | undefined {
    if (isVoid(bond)) return ZERO;
    const inCell = folded(this.folding, this.geometry.orbitals.length, bond, origin);
    const number = this.numbers.get(bondKey(forward(inCell)));
    return number === undefined ? undefined : directed(inCell, this.stored(name, number));
  }

  /** ⟨c† M c⟩ on some orbitals, for a matrix in spin. */
  private expectation(
    orbitals: readonly number[],
    origin: Vec3,
    matrix: (s: number, t: number) => Complex,
  ): number {
    const [count, spins] = [orbitalCount(this.geometry), range(this.geometry.spins)];
    const term = (o: number, s: number, t: number): number => {
      const bond = { pairing: false, from: s * count + o, to: t * count + o, cell: v.ORIGIN };
      return mul(matrix(s, t), conj(this.on('amplitudes', bond, origin) ?? ZERO)).re;
    };
    return sum(orbitals.flatMap((o) => spins.flatMap((s) => spins.map((t) => term(o, s, t)))));
  }

  occupation(orbitals: readonly number[], origin: Vec3): number {
    return this.expectation(orbitals, origin, (s, t) => complex(Number(s === t)));
  }

  /** ⟨σ⟩ = 2⟨S⟩ */
  moment(orbitals: readonly number[], origin: Vec3): Vec3 {
    return v.vec3((axis) => {
      const spin = spinAlong(this.geometry.spins, v.IDENTITY[axis]);
      return 2 * this.expectation(orbitals, origin, (s, t) => spin.get(s, t));
    });
  }

  /** The fields that are not zero, on forward bonds of the supercell. */
  get fields(): PlacedEntry[] {
    return this.bonds
      .map((bond, i) => ({
        ...unfolded(this.folding, this.geometry.orbitals.length, bond),
        value: this.stored('fields', i),
      }))
      .filter(({ value }) => abs(value) > 0);
  }

  /** The fields and the model's own terms, over the supercell's states with spin as the slow index, as a model has them. */
  get hamiltonian(): Entry[] {
    const { folding, geometry } = this;
    const [own, count] = [geometry.orbitals.length, orbitalCount(geometry)];
    const reordered = (state: number): number =>
      (Math.floor((state % own) / count) * folding.copies.length + Math.floor(state / own)) * count +
      (state % count);
    return [...fixedEntries(this.model), ...this.fields].flatMap(({ bond, value, origin }: PlacedEntry) =>
      (origin ? [origin] : folding.copies).map((cell) => {
        const inCell = folded(folding, own, bond, cell);
        return { bond: { ...inCell, from: reordered(inCell.from), to: reordered(inCell.to) }, value };
      }),
    );
  }

  /** Whether a pair field is left that is more than the iteration's error. */
  get isPaired(): boolean {
    const entries = this.hamiltonian;
    const largest = (some: readonly Entry[]): number => maxAbs(some.map(({ value }) => abs(value)));
    const floor = Math.min(1e5 * this.record.residual, 1e-5 * largest(entries)) + 1e-12 * largest(entries);
    return largest(entries.filter(({ bond }) => bond.pairing)) > floor;
  }
}
