/** Makes hoppings exactly as symmetric as they nearly are, as those of a file with six decimals. */
import { abs, conj, conjIf, mul, scale, sub } from '../../math/complex';
import type { Geometry } from '../model/geometry';
import type { Hamiltonian } from '../model/hamiltonian';
import { Hoppings } from '../model/hoppings';
import { findSymmetry } from './group';
import type { Operation } from './operation';
import { imageCell } from './spatial';

export function averageOver(
  { orbitals }: Geometry,
  hoppings: Hoppings,
  group: readonly Operation[],
): Hoppings {
  const mean = new Hoppings(hoppings.states);
  hoppings.forEach((cell, a, b, t) => {
    for (const operation of group) {
      const there = imageCell(operation, orbitals[a].site, orbitals[b].site, cell);
      const share = scale(conjIf(operation.antiunitary, t), 1 / group.length);
      for (const from of operation.images[a])
        for (const to of operation.images[b])
          mean.add(there, from.state, to.state, mul(mul(conj(from.value), to.value), share));
    }
  });
  // What the average has cancelled must be exactly zero, or real and block forms would be lost.
  const noise = 1e-14 * hoppings.largest;
  const clean = (x: number): number => (Math.abs(x) > noise ? x : 0);
  const cleaned = new Hoppings(hoppings.states);
  mean.forEach((cell, a, b, { re, im }) => cleaned.add(cell, a, b, { re: clean(re), im: clean(im) }));
  return cleaned;
}

export function largestDifference(x: Hoppings, y: Hoppings): number {
  let largest = 0;
  for (const [one, other] of [
    [x, y],
    [y, x],
  ])
    one.forEach((cell, a, b, t) => (largest = Math.max(largest, abs(sub(t, other.get(cell, a, b))))));
  return largest;
}

/** The hoppings averaged over all operations that change no amplitude by more than the tolerance. */
export function symmetrized(model: Hamiltonian, tolerance: number): { hoppings: Hoppings; change: number } {
  let { hoppings } = model;
  // Operations that were fitted to inexact hoppings close only roughly. Each pass sharpens both.
  for (let pass = 0; pass < 6; pass++) {
    const free = { ...model, hoppings, vertices: [] };
    const group = findSymmetry(free, { tolerance });
    if (findSymmetry(free).length >= group.length) break;
    hoppings = averageOver(model.geometry, hoppings, group);
  }
  return { hoppings, change: largestDifference(model.hoppings, hoppings) };
}
