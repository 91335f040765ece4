import { Mesh } from '../../ir/mesh';
import { fractionsOf, siteBond } from '../../ir/model/geometry';
import { type Complex, ZERO, abs, add, conj, mul, phaseOf, turn } from '../../math/complex';
import { groupBy, minBy, range, sum } from '../../math/lists';
import { type Vec3, dot, vec3 } from '../../math/vec3';
import type { LeadingMode } from './instability';
import type { Unfolding } from './unfolding';

export interface ZoneFormFactor {
  readonly from: number;
  readonly to: number;
  readonly mesh: Mesh;
  /** The layer, by axis and index, that holds the largest value. */
  readonly layer: readonly [number, number];
  readonly valueAt: (point: number, k: Vec3) => number;
}

/** Re Σ amplitude · exp(ik·bond) for the two orbitals with the most weight, with the largest value made real. */
export function formFactorOverZone({ pairs, geometry }: Unfolding, { vectors }: LeadingMode): ZoneFormFactor {
  const { orbitals, dimension } = geometry;
  const terms = pairs.list.map(({ from, to, cell }, m) => ({
    from,
    to,
    amplitude: vectors.get(m, 0),
    bond: fractionsOf(geometry, siteBond(geometry, orbitals[from].site, orbitals[to].site, cell).vector),
  }));
  const strongest = minBy(
    groupBy(terms, ({ from, to }) => `${from} ${to}`),
    (same) => -sum(same.map(({ amplitude }) => abs(amplitude) ** 2)),
  );
  const at = (k: Vec3): Complex =>
    strongest.reduce((total, { amplitude, bond }) => add(total, mul(amplitude, turn(dot(k, bond)))), ZERO);
  const mesh = new Mesh(vec3((i) => (i >= dimension ? 1 : i < 2 ? 48 : 8)));
  const peak = minBy(range(mesh.count), (point) => -Number(abs(at(mesh.momentum(point))).toFixed(9)));
  const phase = conj(phaseOf(at(mesh.momentum(peak))));
  const height = Math.round(mesh.momentum(peak)[2] * mesh.size[2]);
  return {
    from: strongest[0].from,
    to: strongest[0].to,
    mesh,
    layer: [2, height],
    valueAt: (_, k) => mul(at(k), phase).re,
  };
}
