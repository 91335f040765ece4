/** Which order a diverged flow ends in, and with what symmetry. */
import { fractionsOf } from '../../ir/model/geometry';
import { orbitalCount } from '../../ir/model/spin';
import { Mesh } from '../../ir/mesh';
import type { Operation } from '../../ir/symmetry/operation';
import { PointGroup } from '../../ir/symmetry/point-group';
import { translationOf } from '../../ir/symmetry/spatial';
import { type Complex, ZERO, abs, add, conj, mul, phaseOf, turn } from '../../math/complex';
import { eigensystem } from '../../math/eigen';
import { memoize, range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';
import { type Order, type Responses, loopOf, lowestEigenvalue } from './responses';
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
  // With explicit spin, spin and charge can mix, so their one kernel is taken as a whole.
  const orders = responses.orders.filter((order) => responses.su2 || order !== 'magnetic');
  const lowestAt = memoize((order: Order, slot: number) =>
    lowestEigenvalue(responses.storedKernel(order, slot)),
  );
  const candidates = orders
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
    if (ties(bound)) eigenvalue = Math.min(eigenvalue, lowestAt(order, slot));
  const leading = candidates.filter(({ order, slot, bound }) => ties(bound) && ties(lowestAt(order, slot)));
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

/** Swapping the places of the two electrons keeps a singlet's form factor and reverses a triplet's. */
function spinOfPair(
  { pairs, mesh, geometry }: Unfolding,
  point: number,
  vectors: Matrix,
): LeadingMode['pairing'] {
  const count = orbitalCount(geometry);
  const withOrbital = (state: number, of: number): number => state - (state % count) + (of % count);
  let parity = ZERO;
  pairs.list.forEach(({ from, to, cell }, m) => {
    const [swapped, phase] = [
      pairs.find(withOrbital(from, to), withOrbital(to, from), v.negate(cell)),
      turn(-v.dot(mesh.momentum(point), cell)),
    ];
    for (let j = 0; j < vectors.columns; j++)
      parity = add(parity, mul(mul(conj(vectors.get(m, j)), vectors.get(swapped, j)), phase));
  });
  const mean = parity.re / vectors.columns;
  return mean > 0.99 ? 'singlet' : mean < -0.99 ? 'triplet' : undefined;
}

/** The kernel at a point, averaged over the operations that keep it. On patches it is only roughly symmetric. */
function symmetricKernel(responses: Responses, order: Order, point: number): Matrix {
  const { unfolding } = responses;
  const [kernel, little] = [
    responses.kernel(order, unfolding.mesh.momentum(point)),
    unfolding.littleGroup(point),
  ];
  return little
    .map((operation) => unfolding.transformation(operation, loopOf(order), point))
    .map((e) => e.times(e.times(kernel).adjoint()).scaled(1 / little.length))
    .reduce((a, b) => a.plus(b));
}

/** The most attractive solution of λ Δ = −K χ₀ Δ for pairing, as a unit column. χ₀ is positive, so √χ₀ K √χ₀ has its eigenvalues. */
export function leadingGap(responses: Responses): Matrix {
  const kernel = symmetricKernel(responses, 'superconducting', 0);
  const { values, vectors } = eigensystem(responses.bare('superconducting', v.ORIGIN));
  const root = vectors.times(Matrix.diagonal(values.map((value) => Math.sqrt(Math.max(value, 0)))));
  const mode = eigensystem(root.adjoint().times(kernel).times(root)).vectors.select(range(kernel.rows), [0]);
  const gap = kernel.times(root.times(mode));
  return gap.scaled(1 / (gap.norm() || 1));
}

/** With explicit spin, a particle-hole mode is named by where most of its weight lies. */
function orderOf(responses: Responses, order: Order, vectors: Matrix): Order {
  const charge = responses.sector(order)?.adjoint().times(vectors);
  return charge && charge.norm() ** 2 < vectors.columns / 2 ? 'magnetic' : order;
}

export function leadingMode(responses: Responses): LeadingMode {
  const { unfolding, su2 } = responses;
  const { mesh, geometry, pairs } = unfolding;
  const { order, eigenvalue, slots } = leadingEigenvalue(responses);
  const points = range(mesh.count).filter((point) => slots.includes(unfolding.sourceOf(point).slot));
  const [point] = points;
  const { values, vectors: all } = eigensystem(symmetricKernel(responses, order, point));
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
    ...{
      order: orderOf(responses, order, vectors),
      eigenvalue,
      points,
      vectors,
      irrep,
      pointGroup: pointGroup.name,
    },
    wave: irrep && pointGroup.wave(characters),
    pairing:
      order === 'superconducting' && (su2 || geometry.spins === 2)
        ? spinOfPair(unfolding, point, vectors)
        : undefined,
  };
}
