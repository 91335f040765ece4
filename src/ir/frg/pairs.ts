/** The pairs of legs that a truncated-unity channel keeps, and how symmetry acts on them. */
import { conjIf, mul } from '../../math/complex';
import { type Vec3, keyOf, minus } from '../../math/vec3';
import type { Mesh } from '../mesh';
import { type Geometry, bondsWithin, siteBond } from '../model/geometry';
import type { Channel } from '../model/model';
import type { Link } from '../model/selection';
import { type FourLegs, LEGS } from '../model/vertices';
import type { Image, Operation } from '../symmetry/operation';
import { imageCell } from '../symmetry/spatial';
import { maxAbs } from '../../math/lists';

/** Particle-particle or particle-hole. */
export const LOOP_KINDS = ['pp', 'ph'] as const;
export type LoopKind = (typeof LOOP_KINDS)[number];
export const kindOf = (channel: Channel): LoopKind => (channel === 'P' ? 'pp' : 'ph');

/** All pairs of orbitals up to a distance, the short ones first. */
export const linksWithin = (geometry: Geometry, distance: number): Link[] =>
  bondsWithin(geometry, distance + 1e-10)
    .sort((a, b) => (Math.abs(a.length - b.length) > geometry.tolerance ? a.length - b.length : 0))
    .flatMap(({ from: s, to: t, cell }) =>
      geometry.sites[s].orbitals.flatMap((from) =>
        geometry.sites[t].orbitals.map((to) => ({ from, to, cell })),
      ),
    );

/** X_mn(R): the row pair m is anchored in cell 0, the column pair n in `cell`. */
export interface Element {
  readonly m: number;
  readonly n: number;
  readonly cell: Vec3;
}

/** A pair has its anchor `from` in cell 0 and its partner `to` in `cell`. Cells are compared modulo the mesh. */
export class Pairs {
  readonly count: number;
  private readonly lookup = new Map<number, number>();

  constructor(
    readonly geometry: Geometry,
    readonly mesh: Mesh,
    readonly list: readonly Link[],
  ) {
    this.count = list.length;
    list.forEach(({ from, to, cell }, m) => this.lookup.set(this.keyOf(from, to, mesh.indexOf(cell)), m));
  }

  private keyOf(from: number, to: number, cell: number): number {
    return (cell * this.geometry.orbitals.length + from) * this.geometry.orbitals.length + to;
  }

  /** The length of the longest pair. */
  get reach(): number {
    const { orbitals } = this.geometry;
    return maxAbs(
      this.list.map(
        ({ from, to, cell }) => siteBond(this.geometry, orbitals[from].site, orbitals[to].site, cell).length,
      ),
    );
  }

  /** Whether no two pairs are the same modulo the mesh. */
  get distinct(): boolean {
    return this.lookup.size === this.count;
  }

  /** The pair whose partner is in the cell with this index on the mesh, or −1. */
  at(from: number, to: number, cell: number): number {
    return this.lookup.get(this.keyOf(from, to, cell)) ?? -1;
  }

  find(from: number, to: number, cell: Vec3): number {
    return this.at(from, to, this.mesh.indexOf(cell));
  }

  anchorSite(m: number): number {
    return this.geometry.orbitals[this.list[m].from].site;
  }

  /** Where a channel holds four legs, if it can. */
  elementOf(channel: Channel, { states, cells }: Omit<FourLegs, 'value'>): Element | undefined {
    const [i, j, k, l] = LEGS[channel];
    const m = this.find(states[i], states[j], minus(cells[j], cells[i]));
    const n = this.find(states[k], states[l], minus(cells[l], cells[k]));
    return m >= 0 && n >= 0 ? { m, n, cell: minus(cells[k], cells[i]) } : undefined;
  }

  private imageCell(operation: Operation, { from, to, cell }: Link): Vec3 {
    return imageCell(operation, this.geometry.orbitals[from].site, this.geometry.orbitals[to].site, cell);
  }

  isClosedUnder(operation: Operation): boolean {
    // All pairs of the torus are closed modulo the mesh, whichever images stand for them.
    if (this.count === this.mesh.count * this.geometry.orbitals.length ** 2) return true;
    return this.list.every((pair) => {
      const cell = this.imageCell(operation, pair);
      const isListed = (image: number): boolean => image >= 0 && keyOf(this.list[image].cell) === keyOf(cell);
      return operation.images[pair.from].every((from) =>
        operation.images[pair.to].every((to) => isListed(this.find(from.state, to.state, cell))),
      );
    });
  }

  /**
   * K by columns, with which a symmetric channel or loop obeys X_mn(R) = Σ K[m′, m] X_m′n′(R′) conj K[n′, n], conjugated
   * for an antiunitary operation. R′ is the image of R as a separation of the two anchors.
   */
  images(operation: Operation, kind: LoopKind): Image[][] {
    return this.list.map((pair) => {
      const cell = this.mesh.indexOf(this.imageCell(operation, pair));
      return operation.images[pair.from].flatMap((anchor) =>
        operation.images[pair.to].map((partner) => ({
          state: this.at(anchor.state, partner.state, cell),
          value: mul(anchor.value, conjIf(kind === 'ph', partner.value)),
        })),
      );
    });
  }
}
