/** V(k1, k2, k3) itself, from a result's channels or patches. */
import { RenormError } from '../../errors';
import { transformLegs } from '../../ir/frg/functions';
import { kindOf } from '../../ir/frg/pairs';
import { patchFinder } from '../../ir/frg/patches';
import { type FlowRecord, vectorsOf } from '../../ir/frg/record';
import { CHANNELS } from '../../ir/model/model';
import { LEGS } from '../../ir/model/vertices';
import { Dataset } from '../../ir/stored';
import { shortestImages, transformMesh } from '../../ir/torus';
import { type Complex, complex, mul, turn } from '../../math/complex';
import { range } from '../../math/lists';
import { ORIGIN, type Vec3, dot, minus, pad, plus } from '../../math/vec3';
import type { Unfolding } from './unfolding';

const MOST_ENTRIES = 2 ** 25;

/** Visits each element in real space once, with the first channel that holds it: there Φ is the whole vertex. */
function forElements(
  unfolding: Unfolding,
  record: FlowRecord,
  visit: (entry: number, cells: readonly Vec3[], value: Complex) => void,
): void {
  const { mesh, pairs, geometry } = unfolding;
  const [size, n] = [pairs.count, geometry.orbitals.length];
  const channels = CHANNELS.filter((channel) => record.vertex[channel]).slice(
    0,
    size === mesh.count * n * n ? 1 : 3,
  );
  const imagesOf = shortestImages(geometry, mesh);
  channels.forEach((channel, number) => {
    const all = new Float64Array(2 * mesh.count * size * size);
    for (const q of range(mesh.count)) {
      const { re, im } = unfolding.atPoint(record.vertex[channel] as Dataset, kindOf(channel), q);
      for (let at = 0, first = 2 * q * size * size; at < re.length; at++)
        [all[first + 2 * at], all[first + 2 * at + 1]] = [re[at], im[at]];
    }
    const values = transformMesh(all, mesh, size * size, 1, 1 / mesh.count);
    const slots = range(4).map((leg) => LEGS[channel].indexOf(leg));
    for (let at = 0; at < values.length / 2; at++) {
      if (values[2 * at] === 0 && values[2 * at + 1] === 0) continue;
      const [m, k] = [Math.floor(at / size) % size, at % size];
      const [row, column] = [pairs.list[m], pairs.list[k]];
      const [cell] = imagesOf(Math.floor(at / size / size), pairs.anchorSite(m), pairs.anchorSite(k));
      const states = slots.map((slot) => [row.from, row.to, column.from, column.to][slot]);
      const cells = slots.map((slot) => [ORIGIN, row.cell, cell, plus(cell, column.cell)][slot]);
      if (!channels.slice(0, number).some((earlier) => pairs.elementOf(earlier, { states, cells })))
        visit(
          states.reduce((total, state) => total * n + state),
          cells,
          complex(values[2 * at], values[2 * at + 1]),
        );
    }
  });
}

function datasetOf(values: Float64Array, shape: readonly number[]): Dataset {
  const part = (offset: number): Float64Array =>
    new Float64Array(values.length / 2).map((_, at) => values[2 * at + offset]);
  return new Dataset(shape, part(0), part(1));
}

/** [k1, k2, k3, a1, a2, a3, a4], over the patches or the points of the mesh. */
export function wholeVertex(unfolding: Unfolding, record: FlowRecord): Dataset {
  if (record.patches) return record.patches.vertex;
  const { mesh, geometry } = unfolding;
  const n = geometry.orbitals.length;
  if (mesh.count ** 3 * n ** 4 > MOST_ENTRIES)
    throw new RenormError(
      'too-large',
      `The whole vertex on this mesh has ${mesh.count ** 3 * n ** 4} entries, and ${MOST_ENTRIES} is the most. Use vertexAt(k1, k2, k3).`,
    );
  const values = new Float64Array(2 * mesh.count ** 3 * n ** 4);
  forElements(unfolding, record, (entry, cells, { re, im }) => {
    const at =
      range(3).reduce((total, leg) => total * mesh.count + mesh.indexOf(minus(cells[leg], cells[3])), 0) *
        n ** 4 +
      entry;
    [values[2 * at], values[2 * at + 1]] = [re, im];
  });
  return datasetOf(
    transformLegs(values, mesh, n, 1, 1),
    range(7).map((axis) => (axis < 3 ? mesh.count : n)),
  );
}

/** [a1, a2, a3, a4]. The momenta move to the nearest patches, or else to the nearest points of the mesh. */
export function vertexAt(unfolding: Unfolding, record: FlowRecord, momenta: readonly Vec3[]): Dataset {
  const { geometry, mesh } = unfolding;
  const n = geometry.orbitals.length;
  if (record.patches) {
    const { centres, vertex } = record.patches;
    const patchOf = patchFinder(geometry, vectorsOf([...centres.re]));
    const first = momenta.reduce((total, k) => total * centres.shape[0] + patchOf(k), 0);
    return new Dataset(
      [n, n, n, n],
      vertex.re.slice(first * n ** 4, (first + 1) * n ** 4),
      vertex.im?.slice(first * n ** 4, (first + 1) * n ** 4),
    );
  }
  const onMesh = momenta.map((k) => pad(k.map((x, i) => Math.round(x * mesh.size[i]) / mesh.size[i])));
  const values = new Float64Array(2 * n ** 4);
  forElements(unfolding, record, (entry, cells, value) => {
    const { re, im } = mul(
      value,
      turn(
        onMesh.reduce((total, k, leg) => total + (leg < 2 ? 1 : -1) * dot(k, minus(cells[leg], cells[3])), 0),
      ),
    );
    values[2 * entry] += re;
    values[2 * entry + 1] += im;
  });
  return datasetOf(values, [n, n, n, n]);
}
