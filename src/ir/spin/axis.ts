/** The half axis of frequencies, with points that are evenly spaced in x/(x + scale). The last point is infinity. */
import { product, range } from '../../math/lists';

/** Infinity in units of the scale, as far as a single-precision kernel is concerned. */
const FAR = 1e9;
/** Between nearest neighbours χ falls as 1/Ω⁴, which a cubic follows only to a few parts in a thousand. */
const WIDE_STENCIL = 8;

export class Axis {
  constructor(
    readonly intervals: number,
    readonly scale: number,
  ) {}

  /** The axis whose finite points these are. */
  static through(points: ArrayLike<number>): Axis {
    return new Axis(points.length, points[1] * (points.length - 1));
  }

  point(k: number): number {
    return this.scale * (k < this.intervals ? k / (this.intervals - k) : FAR);
  }

  /** All but infinity. */
  get points(): number[] {
    return range(this.intervals).map((k) => this.point(k));
  }

  /** The position of |x| in units of intervals. */
  place(x: number): number {
    return (this.intervals * Math.abs(x)) / (Math.abs(x) + this.scale);
  }

  /** The first of the four points, up to `last`, that a cubic at this place goes through. */
  static stencil(place: number, last: number): number {
    return Math.max(0, Math.min(Math.floor(place) - 1, last - 3));
  }

  /** The cubic through four evenly spaced values, at t spacings from the first. */
  static cubic(t: number, a: number, b: number, c: number, d: number): number {
    return (
      ((t - 2) * (t - 3) * (3 * b * t - a * (t - 1)) + t * (t - 1) * (d * (t - 2) - 3 * c * (t - 3))) / 6
    );
  }

  /** An odd function that vanishes at infinity, from its values at the finite points. */
  odd(values: ArrayLike<number>, x: number): number {
    const place = this.place(x);
    const k = Axis.stencil(place, this.intervals);
    const value = Axis.cubic(
      place - k,
      values[k],
      values[k + 1],
      values[k + 2],
      k + 3 < this.intervals ? values[k + 3] : 0,
    );
    return x < 0 ? -value : value;
  }

  /** The weights of the finite points in an even function that decays as 1/x². */
  decaying(x: number): number[] {
    const { intervals } = this;
    const place = this.place(x);
    // Near the last point a wide stencil would magnify the errors of the quadrature.
    const count = Math.min(WIDE_STENCIL, intervals, Math.max(3, 2 * (intervals - 1 - Math.floor(place))));
    const first = Math.max(0, Math.min(Math.floor(place) + 1 - (count >> 1), intervals - count));
    const stencil = range(count).map((i) => first + i);
    const lagrange = (k: number): number =>
      product(stencil.map((j) => (j === k ? 1 : (place - j) / (k - j))));
    return range(intervals).map((k) =>
      stencil.includes(k) ? lagrange(k) * ((intervals - place) / (intervals - k)) ** 2 : 0,
    );
  }
}
