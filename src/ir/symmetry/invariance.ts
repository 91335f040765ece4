/** Whether an operation leaves terms as they are. Nothing is used as a symmetry before it has passed here. */
import { ZERO, abs, conjIf, mul, sub } from '../../math/complex';
import { type Vec3, minus } from '../../math/vec3';
import type { Geometry } from '../model/geometry';
import { EXACT } from '../model/hamiltonian';
import type { Hoppings } from '../model/hoppings';
import { type FourLegs, summed } from '../model/vertices';
import type { Operation } from './operation';
import { imageCell } from './spatial';

/** The hops from site s in cell 0 to site t in `cell`. */
export interface HoppingBlock {
  readonly cell: Vec3;
  readonly s: number;
  readonly t: number;
  readonly norm: number;
}

export function blockNorm({ sites }: Geometry, hoppings: Hoppings, cell: Vec3, s: number, t: number): number {
  const matrix = hoppings.matrixAt(cell);
  let squares = 0;
  if (matrix)
    for (const a of sites[s].orbitals)
      for (const b of sites[t].orbitals)
        squares += matrix.re[a * matrix.rows + b] ** 2 + matrix.im[a * matrix.rows + b] ** 2;
  return Math.sqrt(squares);
}

/** The blocks that are not zero, largest first, so that a wrong operation fails early. */
export function hoppingBlocks(geometry: Geometry, hoppings: Hoppings): HoppingBlock[] {
  const blocks: HoppingBlock[] = [];
  for (const cell of hoppings.cells)
    for (let s = 0; s < geometry.sites.length; s++)
      for (let t = 0; t < geometry.sites.length; t++) {
        const norm = blockNorm(geometry, hoppings, cell, s, t);
        if (norm > 0) blocks.push({ cell, s, t, norm });
      }
  return blocks.sort((a, b) => b.norm - a.norm);
}

/** Tests T(R)[a, b] = Σ U[c, a] T(R′)[c, d] conj U[d, b], conjugated if antiunitary. */
export function keepsHoppings(
  { sites }: Geometry,
  hoppings: Hoppings,
  blocks: readonly HoppingBlock[],
  operation: Operation,
  tolerance: number,
): boolean {
  const n = hoppings.states;
  return blocks.every(({ cell, s, t, norm }) => {
    const [here, there] = [hoppings.matrixAt(cell), hoppings.matrixAt(imageCell(operation, s, t, cell))];
    if (!here || !there) return norm <= tolerance;
    for (const a of sites[s].orbitals)
      for (const b of sites[t].orbitals) {
        let [re, im] = [0, 0];
        for (const { state: c, value: x } of operation.images[a])
          for (const { state: d, value: y } of operation.images[b]) {
            const [uRe, uIm] = [x.re * y.re + x.im * y.im, x.im * y.re - x.re * y.im];
            re += uRe * there.re[c * n + d] - uIm * there.im[c * n + d];
            im += uRe * there.im[c * n + d] + uIm * there.re[c * n + d];
          }
        const miss =
          (re - here.re[a * n + b]) ** 2 + ((operation.antiunitary ? -im : im) - here.im[a * n + b]) ** 2;
        if (!(miss <= tolerance ** 2)) return false;
      }
    return true;
  });
}

function imagesOfTerm({ orbitals }: Geometry, operation: Operation, term: FourLegs): FourLegs[] {
  const anchor = orbitals[term.states[0]].site;
  const cells = term.cells.map((cell, leg) =>
    imageCell(operation, anchor, orbitals[term.states[leg]].site, minus(cell, term.cells[0])),
  );
  return term.states.reduce<FourLegs[]>(
    (partial, a, leg) =>
      partial.flatMap(({ states, value }) =>
        operation.images[a].map((image) => ({
          cells,
          states: [...states, image.state],
          value: mul(value, conjIf(leg < 2, image.value)),
        })),
      ),
    [{ cells, states: [], value: conjIf(operation.antiunitary, term.value) }],
  );
}

/** A test of whether an operation leaves the sum of these terms unchanged. */
export function keepsVertices(
  geometry: Geometry,
  terms: readonly FourLegs[],
): (operation: Operation) => boolean {
  const given = summed(terms);
  const tolerance = EXACT * terms.reduce((most, { value }) => Math.max(most, abs(value)), 0);
  return (operation) => {
    const turned = summed([...given.values()].flatMap((term) => imagesOfTerm(geometry, operation, term)));
    return [...given.keys(), ...turned.keys()].every(
      (key) => abs(sub(given.get(key)?.value ?? ZERO, turned.get(key)?.value ?? ZERO)) <= tolerance,
    );
  };
}
