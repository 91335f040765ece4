import { conj, mul } from '../../math/complex';
import { type Sparse, SparseBuilder } from '../../math/sparse';
import type { Mesh } from '../mesh';
import type { Geometry } from '../model/geometry';
import type { Operation } from './operation';
import { imageCell } from './spatial';

/** The mean over some operations, for a function [cell of the torus][from][to] that transforms like the hoppings; re and im in turn. */
export function twoPointAverage(
  { orbitals }: Geometry,
  mesh: Mesh,
  operations: readonly Operation[],
): Sparse {
  const n = orbitals.length;
  const matrix = new SparseBuilder();
  for (const operation of operations)
    for (let at = 0; at < mesh.count * n * n; at++) {
      const [a, b] = [Math.floor(at / n) % n, at % n];
      const there = mesh.indexOf(
        imageCell(operation, orbitals[a].site, orbitals[b].site, mesh.point(Math.floor(at / (n * n)))),
      );
      for (const x of operation.images[a])
        for (const y of operation.images[b]) {
          const { re, im } = mul(x.value, conj(y.value));
          const [source, share] = [2 * ((there * n + x.state) * n + y.state), 1 / operations.length];
          const sign = operation.antiunitary ? -share : share;
          matrix.add(2 * at, source, share * re);
          matrix.add(2 * at, source + 1, -share * im);
          matrix.add(2 * at + 1, source, sign * im);
          matrix.add(2 * at + 1, source + 1, sign * re);
        }
    }
  return matrix.build(2 * mesh.count * n * n);
}
