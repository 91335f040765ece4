/**
 * A sparse Hermitian matrix of the momentum, from tables. An element (row ≤ column) has slots, and a slot has a cell R
 * and complex A and B, with which it adds A cos k·R + B sin k·R.
 */
import {
  Complex,
  ComplexView,
  type Index,
  type Real,
  type View,
  complexSum,
  exp,
  f64,
  index,
  input,
  loop,
  output,
  real,
  scalar,
  scratch,
} from '../language';
import type { Traced } from '../language/kernel';

/** An item is a batch of momenta, for which it writes `width` sums. */
export const BLOCH = {
  /** [axis][re, im][point]: the phase of one step along each lattice vector. */
  steps: input(f64),
  weights: input(f64),
  /** The cells after the origin and the steps forth and back along each axis, each as the sum of two earlier ones. */
  recipes: input(index),
  rows: input(index),
  columns: input(index),
  firstSlots: input(index),
  slotCells: input(index),
  /** [slot][A re, A im, B re, B im] */
  coefficients: input(f64),
  sums: output(f64, { each: 'width' }),
  work: scratch(f64, 'room'),
  points: scalar(index),
  batch: scalar(index),
  axes: scalar(index),
  cells: scalar(index),
  elements: scalar(index),
  width: scalar(index),
  room: scalar(index),
  /** 1/T, and the energy below which a level counts as on the Fermi surface. */
  beta: scalar(f64),
  window: scalar(f64),
} as const;

export type BlochTables = Traced<typeof BLOCH>;

/** The matrix at one momentum in each lane. It keeps the phases of the cells in 2 · cells entries of `memory`. */
export class Bloch {
  readonly phases: ComplexView;

  constructor(
    private readonly tables: BlochTables,
    private readonly point: Index,
    memory: View<'f64'>,
  ) {
    const { steps, recipes, points, axes, cells } = tables;
    const phases = (this.phases = ComplexView.interleaved(memory));
    phases.store(0, new Complex(real(1)));
    loop(0, axes, (axis) => {
      const step = ComplexView.interleaved(steps.from(point, points)).load(axis);
      phases.store(axis.mul(2).add(1), step);
      phases.store(axis.mul(2).add(2), step.conj());
    });
    loop(axes.mul(2).add(1), cells, (cell) => {
      const [first, second] = [0, 1].map((part) => phases.load(recipes.load(cell.mul(2).add(part))));
      phases.store(cell, first.mul(second));
    });
  }

  forElements(visit: (row: Index, column: Index, element: Index) => void): void {
    const { rows, columns, elements } = this.tables;
    loop(0, elements, (element) => visit(rows.load(element), columns.load(element), element));
  }

  private forSlots(element: Index, visit: (slot: Index, phase: Complex) => void): void {
    const { firstSlots, slotCells } = this.tables;
    loop(firstSlots.load(element), firstSlots.load(element.add(1)), (slot) =>
      visit(slot, this.phases.load(slotCells.load(slot))),
    );
  }

  valueOf(element: Index): Complex {
    const coefficients = ComplexView.interleaved(this.tables.coefficients);
    const sum = complexSum(this.point);
    this.forSlots(element, (slot, phase) => {
      const [a, b] = [0, 1].map((part) => coefficients.load(slot.mul(2).add(part)));
      sum.update((total) => total.add(a.scale(phase.re).add(b.scale(phase.im))));
    });
    return sum.get();
  }

  /** Adds value · cos k·R and value · sin k·R to the sums of the element's slots, which lie as the coefficients do. */
  project(element: Index, value: Complex, sums: View<'f64'>): void {
    const totals = ComplexView.interleaved(sums);
    this.forSlots(element, (slot, phase) =>
      [phase.re, phase.im].forEach((wave, part) => {
        const at = slot.mul(2).add(part);
        totals.store(at, totals.load(at).add(value.scale(wave)));
      }),
    );
  }
}

/** Beyond this |E|/T a level is full or empty. It keeps subnormal numbers, which are slow, out of the sums. */
const FROZEN = 200;

/** With x = |E|/T: the factor e⁻ˣ, and the share e⁻ˣ / (1 + e⁻ˣ) of the rarer of particle and hole. */
export function thermal({ beta, window }: BlochTables, energy: Real): { x: Real; factor: Real; rarer: Real } {
  const x = energy.abs().mul(beta).min(FROZEN).unless(energy.abs().lt(window), 0);
  const factor = exp(x.neg()).unless(x.ge(FROZEN), 0);
  return { x, factor, rarer: factor.div(factor.add(1)) };
}
