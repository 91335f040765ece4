/** The lattice and its boundaries. Below the builder, axis 0 is time, and sites are numbered with t slowest and z fastest. */
import { mod, product } from '../../math/lists';
import type { Boundary } from './description';

export class Geometry {
  /** T, X, Y, Z. */
  readonly extents: readonly number[];
  readonly family: 'periodic' | 'open' | 'sf';
  readonly spaceVolume: number;
  readonly volume: number;
  /** The slices that hold links: the Schrödinger functional has one more than T. */
  readonly slices: number;

  constructor(
    /** X, Y, Z, T. */
    readonly size: readonly number[],
    readonly boundary: Boundary = { kind: 'periodic' },
  ) {
    this.extents = timeFirst(size);
    this.family = boundary.kind === 'periodic' || boundary.kind === 'open' ? boundary.kind : 'sf';
    this.volume = product(size);
    this.spaceVolume = this.volume / this.T;
    this.slices = this.T + (this.family === 'sf' ? 1 : 0);
  }

  get T(): number {
    return this.extents[0];
  }

  /** Space wraps around, and time after `period` slices. */
  siteAt([t, x, y, z]: readonly number[], period: number = this.slices): number {
    const [, X, Y, Z] = this.extents;
    return ((mod(t, period) * X + mod(x, X)) * Y + mod(y, Y)) * Z + mod(z, Z);
  }

  coordinates(site: number): number[] {
    const [, X, Y, Z] = this.extents;
    return [
      Math.floor(site / this.spaceVolume),
      Math.floor(site / (Y * Z)) % X,
      Math.floor(site / Z) % Y,
      site % Z,
    ];
  }

  neighbour(site: number, axis: number, distance: number = 1, period: number = this.slices): number {
    const position = this.coordinates(site);
    position[axis] += distance;
    return this.siteAt(position, period);
  }

  /** Whether quarks and the field strength live in the slice t. */
  isInterior(t: number): boolean {
    return this.family === 'periodic' || (t > 0 && t < this.slices - 1);
  }

  hasLink(t: number, axis: number): boolean {
    return this.family === 'periodic' || t < this.slices - (axis === 0 ? 1 : 0);
  }

  moves(t: number, axis: number): boolean {
    return this.hasLink(t, axis) && (this.family !== 'sf' || axis === 0 || this.isInterior(t));
  }

  toString(): string {
    return `${this.size.join(' x ')}, ${this.boundary.kind}`;
  }
}

export const timeFirst = ([x, y, z, t]: readonly number[]): number[] => [t, x, y, z];
