/** Which order a diverged flow ends in, and with what symmetry. */
import { fractionsOf } from '../../ir/model/geometry';
import { Mesh } from '../../ir/mesh';
import type { Operation } from '../../ir/symmetry/operation';
import { PointGroup } from '../../ir/symmetry/point-group';
import { translationOf } from '../../ir/symmetry/spatial';
import { type Complex, ZERO, abs, add, conj, mul, phaseOf, turn } from '../../math/complex';
import { eigensystem } from '../../math/eigen';
import { range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { type Order, type Responses, loopOf } from './responses';
import type { Unfolding } from './unfolding';

/** Eigenvalues within this fraction of each other are degenerate. */
const DEGENERATE = 1e-6;

export interface LeadingMode {
  readonly order: Order;
  readonly eigenvalue: number;
  /** All points of the mesh that have this eigenvalue. The rest refers to the first. */
  readonly points: readonly number[];
  /** The degenerate eigenvectors, one a column. */
  readonly vectors: Matrix;
  readonly pointGroup: string;
  readonly irrep?: string;
  readonly wave?: string;
  readonly pairing?: 'singlet' | 'triplet';
}

/** Each column turned so that its first large entry is real and positive. */
export function withFixedPhases(vectors: Matrix): Matrix {
  const phases = range(vectors.columns).map((j) => {
    const column = range(vectors.rows).map((i) => vectors.get(i, j));
    const largest = Math.max(...column.map(abs));
    return conj(phaseOf(column.find((z) => abs(z) >= (1 - DEGENERATE) * largest) as Complex));
  });
  return Matrix.of(vectors.rows, vectors.columns, (i, j) => mul(vectors.get(i, j), phases[j]));
}

function leadingEigenvalue(responses: Responses): { order: Order; eigenvalue: number; slots: number[] } {
  const candidates = responses.orders
    .flatMap((order) =>
      responses.unfolding.stored.map((_, slot) => ({
        order,
        slot,
        bound: -responses.storedKernel(order, slot).norm(),
      })),
    )
    .sort((a, b) => a.bound - b.bound);
  // No eigenvalue lies below minus the norm, so near a divergence few matrices need to be diagonalized.
  let eigenvalue = Infinity;
  const ties = (value: number): boolean => value <= eigenvalue + DEGENERATE * Math.abs(eigenvalue);
  for (const { order, slot, bound } of candidates)
    if (ties(bound)) eigenvalue = Math.min(eigenvalue, responses.lowestAt(order, slot));
  const leading = candidates.filter(
    ({ order, slot, bound }) => ties(bound) && ties(responses.lowestAt(order, slot)),
  );
  const order = responses.orders.find((candidate) =>
    leading.some((mode) => mode.order === candidate),
  ) as Order;
  return { order, eigenvalue, slots: leading.filter((mode) => mode.order === order).map(({ slot }) => slot) };
}

/** The operations shifted by lattice vectors so that all keep one point, a site if possible. Glides and screws allow none. */
function aboutFixedPoint({ geometry }: Unfolding, group: readonly Operation[]): Operation[] | undefined {
  const translations = group.map((operation) => translationOf(geometry, operation));
  const drifts = (x: Vec3): Vec3[] =>
    group.map(({ rotation }, g) => v.minus(v.plus(v.apply(rotation, x), translations[g]), x));
  const sites = geometry.sites.map(({ position }) => fractionsOf(geometry, position));
  const grid = new Mesh(v.vec3((i) => (i < geometry.dimension ? 24 : 1)));
  const centres = [...sites, ...sites.map((site) => v.times(v.plus(site, sites[0]), 0.5))];
  const isFixed = (x: Vec3): boolean =>
    drifts(x).every((drift) => v.norm(v.minus(drift, v.rounded(drift))) < 1e-3);
  const origin =
    centres.find(isFixed) ??
    [sites[0], v.ORIGIN]
      .flatMap((start) => range(grid.count).map((i) => v.plus(start, grid.momentum(i))))
      .find(isFixed);
  return (
    origin &&
    drifts(origin).map((drift, g) => ({
      ...group[g],
      shifts: group[g].shifts.map((shift) => v.minus(shift, v.rounded(drift))),
    }))
  );
}

/** Swapping the two electrons of a pair keeps a singlet's form factor and reverses a triplet's. */
function spinOfPair({ pairs, mesh }: Unfolding, point: number, vectors: Matrix): LeadingMode['pairing'] {
  let parity = ZERO;
  pairs.list.forEach(({ from, to, cell }, m) => {
    const [swapped, phase] = [pairs.find(to, from, v.negate(cell)), turn(-v.dot(mesh.momentum(point), cell))];
    for (let j = 0; j < vectors.columns; j++)
      parity = add(parity, mul(mul(conj(vectors.get(m, j)), vectors.get(swapped, j)), phase));
  });
  const mean = parity.re / vectors.columns;
  return mean > 0.99 ? 'singlet' : mean < -0.99 ? 'triplet' : undefined;
}

export function leadingMode(responses: Responses): LeadingMode {
  const { unfolding } = responses;
  const { mesh, geometry, pairs } = unfolding;
  const { order, eigenvalue, slots } = leadingEigenvalue(responses);
  const points = range(mesh.count).filter((point) => slots.includes(unfolding.sourceOf(point).slot));
  const [point] = points;
  const { values, vectors: all } = eigensystem(responses.kernel(order, mesh.momentum(point)));
  const degeneracy = values.filter((value) => value - values[0] <= DEGENERATE * Math.abs(values[0])).length;
  const vectors = withFixedPhases(all.select(range(pairs.count), range(degeneracy)));
  const little = unfolding.littleGroup(point);
  const pointGroup = new PointGroup(
    geometry,
    little.map(({ rotation }) => rotation),
  );
  const characters = (point === 0 ? little : aboutFixedPoint(unfolding, little))?.map((operation) =>
    vectors
      .adjoint()
      .times(unfolding.transformation(operation, loopOf(order), point).times(vectors))
      .trace(),
  );
  const irrep = characters && pointGroup.irrep(characters);
  return {
    ...{ order, eigenvalue, points, vectors, irrep, pointGroup: pointGroup.name },
    wave: irrep && pointGroup.wave(characters),
    pairing: order === 'superconducting' ? spinOfPair(unfolding, point, vectors) : undefined,
  };
}
