/** The momenta that a sum over the zone needs, on the device. */
import type { Device } from '../../backends/device';
import type { ShiftedMesh } from '../../ir/meanfield/plan';
import { Mesh } from '../../ir/mesh';
import type { Folding } from '../../ir/model/folding';
import { turn } from '../../math/complex';
import { range, roundUp } from '../../math/lists';
import * as v from '../../math/vec3';
import type { Vec3 } from '../../math/vec3';

/** Batches of points, the last filled up with points of no weight. The weights add up to 1. */
export interface Momenta {
  readonly steps: Float64Array;
  readonly weights: Float64Array;
  readonly axes: number;
  readonly batch: number;
  readonly items: number;
  /** Whether each is its own negative in the supercell's zone, so that real hops give a real matrix. */
  readonly areInvariant: boolean;
}

/** Each batch writes its own sums, so there are few. */
const MOST_BATCHES = 64;
/** The most lanes of any target. */
const LANES = 8;

/** The points of the mesh that are reciprocal vectors of the supercell. */
function reciprocalPoints(mesh: Mesh, { matrix }: Folding): Vec3[] {
  const generators = v.dual(matrix).map((row) => v.rounded(v.vec3((i) => row[i] * mesh.size[i])));
  const found = new Set([0]);
  for (const index of found)
    for (const step of generators) found.add(mesh.indexOf(v.plus(mesh.point(index), step)));
  return [...found].map((index) => mesh.point(index));
}

/** One of all points that fold together, and if `halved` one of k and −k. */
export function momentaOf(
  device: Device,
  { size, shift }: ShiftedMesh,
  folding: Folding,
  axes: number,
  { halved, inLanes }: { readonly halved: boolean; readonly inLanes: boolean },
): Momenta {
  const mesh = new Mesh(size);
  const aliases = reciprocalPoints(mesh, folding);
  const seen = new Uint8Array(mesh.count);
  const claim = (x: number, y: number, z: number): number => {
    if (seen[mesh.at(x, y, z)]) return 0;
    for (const alias of aliases) seen[mesh.at(x + alias[0], y + alias[1], z + alias[2])] = 1;
    return 1;
  };
  const [points, shares] = [0, 1].map(() => new Int32Array(mesh.count / aliases.length));
  let count = 0;
  for (let x = 0, index = 0; x < size[0]; x++)
    for (let y = 0; y < size[1]; y++)
      for (let z = 0; z < size[2]; z++, index++)
        if (!seen[index]) {
          points[count] = index;
          shares[count++] =
            claim(x, y, z) + (halved ? claim(-x - shift[0], -y - shift[1], -z - shift[2]) : 0);
        }
  const batch = roundUp(Math.ceil(count / MOST_BATCHES), inLanes ? LANES : 1);
  const padded = roundUp(count, batch);
  const [steps, weights] = [device.allocate('f64', 2 * axes * padded), device.allocate('f64', padded)];
  for (let i = 0; i < count; i++) weights[i] = shares[i] / points.length;
  for (const axis of range(axes)) {
    const phases = range(size[axis]).map((j) => turn((j + shift[axis] / 2) / size[axis]));
    const inner = axis === 0 ? size[1] * size[2] : axis === 1 ? size[2] : 1;
    for (let i = 0; i < padded; i++) {
      const phase = phases[Math.floor(points[Math.min(i, count - 1)] / inner) % size[axis]];
      steps[2 * axis * padded + i] = phase.re;
      steps[(2 * axis + 1) * padded + i] = phase.im;
    }
  }
  return {
    steps,
    weights,
    axes,
    batch,
    items: padded / batch,
    areInvariant: halved && count === points.length,
  };
}

/** The mean of exp(ik·R) over the mesh, which is ±1 where R winds around the periodic cluster. */
export const meanPhase = ({ size, shift }: ShiftedMesh, cell: Vec3): number =>
  cell.every((x, i) => x % size[i] === 0)
    ? turn(
        v.dot(
          shift,
          v.vec3((i) => cell[i] / size[i]),
        ) / 2,
      ).re
    : 0;
