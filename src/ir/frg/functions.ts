/** Functions that a user gives in place of terms. Their values are checked whenever they are called. */
import { RenormError, messageOf } from '../../errors';
import {
  type Complex,
  type ComplexLike,
  abs,
  complex,
  conj,
  scale,
  sub,
  toComplex,
} from '../../math/complex';
import { maxAbs, range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { ORIGIN, type Vec3, minus, negate, plus, vec3 } from '../../math/vec3';
import { show } from '../codec';
import type { Mesh } from '../mesh';
import type { Geometry } from '../model/geometry';
import type { Hamiltonian } from '../model/hamiltonian';
import type { Channel } from '../model/model';
import { orbitalCount } from '../model/spin';
import type { VertexRecord, VertexTerm } from '../model/vertices';
import { shortestImages, transformMesh } from '../torus';
import type { Pairs } from './pairs';

export type UserFunction = (...args: never[]) => unknown;

/** Calls it with momenta cut to the lattice's dimension, and expects `rank` nested lists of `size` finite numbers. */
function call(
  name: string,
  f: UserFunction,
  { dimension }: Geometry,
  args: readonly (Vec3 | number)[],
  size: number,
  rank: number,
): Complex[] {
  const given = args.map((arg) => (typeof arg === 'number' ? arg : arg.slice(0, dimension)));
  const where = (): string => `The function of .${name}() at ${given.map((arg) => show(arg)).join(', ')}`;
  let value: unknown;
  try {
    value = f(...(given as never[]));
  } catch (cause) {
    throw new RenormError('function-failed', `${where()} threw: ${messageOf(cause)}`, { cause });
  }
  const entries = (Array.isArray(value) ? value.flat(rank - 1) : [value]).map((z) =>
    toComplex((z ?? NaN) as ComplexLike),
  );
  if (
    entries.length === size ** rank &&
    entries.every(({ re, im }) => Number.isFinite(re) && Number.isFinite(im))
  )
    return entries;
  const shape =
    size === 1
      ? 'a finite number'
      : `nested lists of ${range(rank)
          .map(() => size)
          .join(' x ')} finite numbers`;
  throw new RenormError('function-failed', `${where()} gave ${show(value)}, but must give ${shape}.`);
}

/** The user's textbook matrix [to, from], as our [from, to]. */
export function callMatrix(
  name: string,
  f: UserFunction,
  geometry: Geometry,
  ...args: (Vec3 | number)[]
): Matrix {
  const n = geometry.orbitals.length;
  const entries = call(name, f, geometry, args, n, 2);
  return Matrix.of(n, n, (from, to) => entries[to * n + from]);
}

/** T(k) on a mesh as [k][from][to], re and im in turn. */
export function sampleHamiltonian(f: UserFunction, geometry: Geometry, mesh: Mesh): Float64Array {
  const size = geometry.orbitals.length ** 2;
  const values = new Float64Array(2 * mesh.count * size);
  for (let k = 0; k < mesh.count; k++) {
    const matrix = callMatrix('hamiltonian', f, geometry, mesh.momentum(k));
    if (matrix.plus(matrix.adjoint(), -1).norm() > 1e-10 * (1 + matrix.norm()))
      throw new RenormError(
        'not-hermitian',
        `The function of .hamiltonian() is not Hermitian at ${show(mesh.momentum(k).slice(0, geometry.dimension))}. Make H[a][b] the conjugate of H[b][a].`,
      );
    matrix.re.forEach((re, i) => values.set([re, matrix.im[i]], 2 * (k * size + i)));
  }
  return values;
}

/** Parts below this fraction of the largest value are what a Fourier transform leaves of a zero. */
const NOISE = 1e-14;

function cleaned(values: Float64Array): Float64Array {
  const least = NOISE * maxAbs(values);
  return values.map((x) => (Math.abs(x) > least ? x : 0));
}

/** A channel's X(q)[orbital][orbital] between on-site pairs, as the records that have these values on the mesh. */
export function recordsOfInteraction(
  channel: Channel,
  f: UserFunction,
  geometry: Geometry,
  mesh: Mesh,
): VertexRecord[] {
  const n = orbitalCount(geometry);
  const sampled = range(mesh.count).flatMap((q) =>
    call('interaction', f, geometry, [mesh.momentum(q)], n, 2).flatMap(({ re, im }) => [re, im]),
  );
  const values = cleaned(transformMesh(Float64Array.from(sampled), mesh, n * n, 1, 1 / mesh.count));
  const imagesOf = shortestImages(geometry, mesh);
  return range(mesh.count * n * n).flatMap((at) => {
    const [from, to, value] = [Math.floor(at / n) % n, at % n, complex(values[2 * at], values[2 * at + 1])];
    if (abs(value) === 0) return [];
    const cells = imagesOf(
      Math.floor(at / (n * n)),
      geometry.orbitals[from].site,
      geometry.orbitals[to].site,
    );
    return cells.map((cell) => ({ channel, from, to, cell, value: scale(value, 1 / cells.length) }));
  });
}

const callVertex = (f: UserFunction, geometry: Geometry, ...momenta: Vec3[]): Complex[] =>
  call('bareVertex', f, geometry, momenta, geometry.orbitals.length, 4);

export const statesOfLegs = (entry: number, n: number): number[] =>
  [3, 2, 1, 0].map((power) => Math.floor(entry / n ** power) % n);

/** Tries Hermiticity and the exchange of legs at a few momenta of the mesh, and gives the largest value seen. */
export function probeVertex(f: UserFunction, { geometry, su2 }: Hamiltonian, mesh: Mesh): number {
  const n = geometry.orbitals.length;
  const laws = [
    { order: [2, 3, 0, 1], image: conj, name: 'V(1,2,3,4) = conj V(3,4,1,2)' },
    su2
      ? { order: [1, 0, 3, 2], image: (z: Complex) => z, name: 'V(1,2,3,4) = V(2,1,4,3)' }
      : { order: [1, 0, 2, 3], image: (z: Complex) => scale(z, -1), name: 'V(1,2,3,4) = −V(2,1,3,4)' },
  ];
  const sizes = range(16).map((trial) => {
    const points = range(3).map((leg) =>
      vec3((i) => (trial * (trial + 3 * leg + i + 1) + leg * trial * i) % mesh.size[i]),
    );
    const k = [...points, minus(plus(points[0], points[1]), points[2])].map((point) =>
      mesh.momentum(mesh.indexOf(point)),
    );
    const values = callVertex(f, geometry, k[0], k[1], k[2]);
    const size = maxAbs(values.map(abs));
    for (const { order, image, name } of laws) {
      const other = callVertex(f, geometry, k[order[0]], k[order[1]], k[order[2]]);
      const swapped = (entry: number): number =>
        order.reduce((total, leg) => total * n + statesOfLegs(entry, n)[leg], 0);
      if (values.some((z, entry) => abs(sub(image(z), other[swapped(entry)])) > 1e-10 * (1 + size)))
        throw new RenormError(
          'not-hermitian',
          `The function of .bareVertex() breaks ${name} at the momenta ${show(k.slice(0, 3))}. Symmetrize it.`,
        );
    }
    return size;
  });
  return maxAbs(sizes);
}

/** V[k1][k2][k3][a1][a2][a3][a4], re and im in turn. */
export function sampleVertex(f: UserFunction, geometry: Geometry, momenta: readonly Vec3[]): Float64Array {
  const values = new Float64Array(2 * momenta.length ** 3 * geometry.orbitals.length ** 4);
  let at = 0;
  for (const k1 of momenta)
    for (const k2 of momenta)
      for (const k3 of momenta)
        for (const { re, im } of callVertex(f, geometry, k1, k2, k3)) {
          values[at++] = re;
          values[at++] = im;
        }
  return values;
}

/** A transform over each of the three momenta of a vertex, with the sign given for the two that come in. */
export const transformLegs = (
  values: Float64Array,
  mesh: Mesh,
  states: number,
  sign: 1 | -1,
  factor: number,
): Float64Array =>
  range(3).reduce(
    (current, leg) =>
      transformMesh(
        current,
        mesh,
        mesh.count ** (2 - leg) * states ** 4,
        leg < 2 ? sign : (-sign as 1 | -1),
        factor,
      ),
    values,
  );

/** The vertex as terms: in D what that channel can hold, in C what it can of the rest, and then in P. */
export function termsOfVertex(f: UserFunction, pairs: Pairs): VertexTerm[] {
  const { geometry, mesh } = pairs;
  const n = geometry.orbitals.length;
  const momenta = range(mesh.count).map((k) => mesh.momentum(k));
  const values = cleaned(transformLegs(sampleVertex(f, geometry, momenta), mesh, n, -1, 1 / mesh.count));
  const terms: VertexTerm[] = [];
  for (let at = 0; at < values.length / 2; at++) {
    if (values[2 * at] === 0 && values[2 * at + 1] === 0) continue;
    // The transform gives the cells of the first three legs as seen from the fourth.
    const [first, second, third] = [2, 1, 0].map((power) =>
      mesh.point(Math.floor(at / n ** 4 / mesh.count ** power) % mesh.count),
    );
    const legs = {
      states: statesOfLegs(at, n),
      cells: [ORIGIN, minus(second, first), minus(third, first), negate(first)],
    };
    const channel = (['D', 'C', 'P'] as const).find((candidate) => pairs.elementOf(candidate, legs));
    if (channel) terms.push({ ...legs, channel, value: complex(values[2 * at], values[2 * at + 1]) });
  }
  return terms;
}
