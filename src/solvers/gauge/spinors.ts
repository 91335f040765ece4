/** Quark fields of several columns, and the linear algebra on them. */
import {
  SPINOR,
  contractionKernel,
  mixtureKernel,
  noiseKernel,
  overlapKernel,
  restrictionKernel,
} from '../../kernels/gauge/spinors';
import type { Kernel } from '../../kernels/language';
import type { Signature } from '../../kernels/language/signature';
import type { Arguments } from '../../backends/device';
import { type Complex, complex } from '../../math/complex';
import { range } from '../../math/lists';
import type { Lattice, RandomKey } from './lattice';

/** A field that holds its even sites, and then its odd ones. */
export interface Halves {
  readonly whole: Float64Array;
  readonly even: Float64Array;
  readonly odd: Float64Array;
}

export type Quark = Halves;

export const halvesOf = (whole: Float64Array): Halves => ({
  whole,
  even: whole.subarray(0, whole.length / 2),
  odd: whole.subarray(whole.length / 2),
});

/** A field on one parity, with one weight for all columns or one for each. */
export type Term = readonly [weight: number | readonly Complex[], field: Float64Array];

export class Spinors {
  readonly shape: { readonly columns: number; readonly stride: number; readonly pairs: number };
  /** exp(iθμ/Lμ) */
  readonly phases: Float64Array;
  private readonly weights: Float64Array;
  private readonly sums: Float64Array;

  constructor(
    readonly lattice: Lattice,
    readonly columns: number,
    theta: readonly number[],
  ) {
    const { device, lanes, blocks, geometry } = lattice;
    this.shape = { columns, stride: SPINOR * columns * lanes, pairs: blocks.count / 2 };
    const angles = theta.map((angle, mu) => angle / geometry.extents[mu]);
    this.phases = device.upload(
      'f64',
      angles.flatMap((angle) => [Math.cos(angle), Math.sin(angle)]),
    );
    this.weights = device.allocate('f64', 6 * columns);
    this.sums = device.allocate('f64', 3 * columns * this.shape.pairs);
  }

  allocateHalf(): Float64Array {
    return this.lattice.device.allocate('f64', this.shape.pairs * this.shape.stride);
  }

  allocate(): Quark {
    return halvesOf(this.lattice.device.allocate('f64', 2 * this.shape.pairs * this.shape.stride));
  }

  /** A launch over the pairs of blocks. `work` is the operations for one site and column. */
  run<S extends Signature>(
    kernel: Kernel<S>,
    args: Omit<Arguments<S>, keyof Spinors['shape']>,
    work: number,
  ): Promise<void> {
    return this.lattice.run(
      kernel,
      Object.assign({}, args, this.shape) as unknown as Arguments<S>,
      work * this.columns,
      this.shape.pairs,
    );
  }

  /** Where the real part of a component (3 · spin + colour) lies in `whole`. The imaginary part is `lanes` further. */
  offsetOf(site: number, column: number, component: number): number {
    const { lanes, blocks } = this.lattice;
    const [block, lane] = [Math.floor(blocks.places[site] / lanes), blocks.places[site] % lanes];
    return (
      ((block % 2) * this.shape.pairs + (block >> 1)) * this.shape.stride +
      (SPINOR * column + 2 * component) * lanes +
      lane
    );
  }

  fillWithNoise({ whole }: Quark, key: RandomKey): Promise<void> {
    const { tables, numbers, lanes } = this.lattice;
    return this.run(noiseKernel(lanes), { ...tables, ...key, numbers, result: whole }, 400);
  }

  /** `factors` is a slice table of the lattice. */
  restrict(field: Quark, factors: Float64Array, result: Quark): Promise<void> {
    const { hops, lanes } = this.lattice;
    return this.run(
      restrictionKernel(lanes),
      { hops, factors, field: field.whole, result: result.whole },
      100,
    );
  }

  /** Sums over space as [slice][column]: `scalar` of Re left†right, and `axial` of −Re left†γ0 right. */
  async contract(left: Quark, right: Quark): Promise<Record<'scalar' | 'axial', number[][]>> {
    const { lattice, columns } = this;
    const { hops, lanes } = lattice;
    const densities = lattice.field('contractions', 2 * columns);
    await this.run(
      contractionKernel(lanes),
      { hops, left: left.whole, right: right.whole, densities, size: 4 * columns * lanes },
      200,
    );
    const slices = lattice.sliceSums(densities, 2 * columns).slice(0, lattice.geometry.T);
    const [scalar, axial] = [0, 1].map((part) =>
      slices.map((sums) => range(columns).map((column) => sums[2 * column + part])),
    );
    return { scalar, axial };
  }

  /** On one parity: the sum of up to three terms. `result` may be among them. */
  mix(result: Float64Array, ...terms: Term[]): Promise<void> {
    this.weights.fill(0);
    terms.forEach(([weight], i) => {
      for (let column = 0; column < this.columns; column++) {
        const { re, im } = typeof weight === 'number' ? complex(weight, 0) : weight[column];
        this.weights.set([re, im], 6 * column + 2 * i);
      }
    });
    const [first, second = first, third = first] = terms.map(([, field]) => field);
    return this.run(
      mixtureKernel(this.lattice.lanes),
      { weights: this.weights, first, second, third, result },
      300,
    );
  }

  /** On one parity, for each column: left†right and left†left. */
  async overlaps(
    left: Float64Array,
    right: Float64Array = left,
  ): Promise<{ products: Complex[]; norms: number[] }> {
    const { sums, columns } = this;
    const size = 3 * columns;
    await this.run(overlapKernel(this.lattice.lanes), { left, right, sums, size }, 150);
    const totals = new Float64Array(size);
    for (let at = 0; at < sums.length; at += size) for (let i = 0; i < size; i++) totals[i] += sums[at + i];
    return {
      products: range(columns).map((column) => complex(totals[3 * column], totals[3 * column + 1])),
      norms: range(columns).map((column) => totals[3 * column + 2]),
    };
  }
}
