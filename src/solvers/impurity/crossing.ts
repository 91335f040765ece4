/** The tables and launches that carry each channel to the nodes of the others. */
import type { Device, Launch } from '../../backends/device';
import { NATIVE, P, argumentsOf, legsOf } from '../../ir/impurity/channels';
import { Stencil } from '../../ir/impurity/line';
import { CROSSINGS, RUNS, crossingKernel } from '../../kernels/impurity/crossing';
import type { Frequencies } from './frequencies';
import { ridgesOf } from './ridges';

type Name = keyof typeof CROSSINGS;

interface Tables {
  readonly places: Int32Array;
  readonly weights: Float32Array;
}

/** For the slabs `first` to `end` − 1. At an infinite ν the other channels vanish, which the empty record 0 of the runs says. */
function tablesOf(
  device: Device,
  { box, layout, side }: Frequencies,
  name: Name,
  width: number,
  [first, end]: readonly number[],
): Tables {
  const { sites } = CROSSINGS[name];
  const { size } = box;
  const triangle = (n: number): number => (n * (n + 1)) / 2;
  const records = (end - first) * triangle(size) * sites.length;
  const [places, weights] = [
    device.allocate('index', records * (1 + 4 * width)),
    device.allocate('f32', records * 2 * width),
  ];
  const stencil = new Stencil(Math.max(width, 1));

  /** `axis` is 0 for ν and 1 for ν′. */
  const fill = (record: number, axis: number, omega: number, nu: number, flips: boolean): void => {
    const row = box.rowLike(omega);
    const { indices, weights: shares } = box.columns(row, omega, nu, stencil);
    const [place, step] = [
      record * (1 + 4 * width) + 1 + axis * width,
      axis === 0 ? layout.stripe : 2 * side,
    ];
    for (let k = 0; k < width; k++) {
      places[place + k] = step * indices[k];
      places[place + 2 * width + k] = step * (flips ? box.opposite(row, indices[k]) : indices[k]);
      weights[(2 * record + axis) * width + k] = shares[k];
    }
  };
  sites.forEach(([legs, read], site) => {
    const channel = NATIVE.indexOf(read);
    const flips = layout.reflections[channel].flips && !(channel === P && layout.sheets === 4);
    // The site's arguments are linear in those of the point. Its transfer is ±ν ± ν′, and so the difference of two nodes.
    const [byOmega, byNu, byNuPrime] = [
      legsOf(legs, 1, 0, 0),
      legsOf(legs, 0, 1, 0),
      legsOf(legs, 0, 0, 1),
    ].map((at) => argumentsOf(read, at));
    for (let slab = first; slab < end; slab++) {
      const row = layout.rowOf(slab);
      const [omega, nodes] = [layout.omegaOf(slab), box.nodes(row)];
      for (let i = 1; i < size; i++)
        for (let j = 1; j <= i; j++) {
          if (nodes[i] + nodes[j] === Infinity) continue;
          const record = ((slab - first) * triangle(size) + triangle(i) + j) * sites.length + site;
          const left = byNu[0] > 0 ? i : box.opposite(row, i);
          const right = byNuPrime[0] < 0 ? j : box.opposite(row, j);
          places[record * (1 + 4 * width)] = RUNS * ((row * size + left) * size + right);
          for (let axis = 0; axis < 2 && width > 0; axis++) {
            const nu = byOmega[axis + 1] * omega + byNu[axis + 1] * nodes[i] + byNuPrime[axis + 1] * nodes[j];
            fill(record, axis, nodes[left] - nodes[right], nu, flips);
          }
        }
    }
  });
  return { places, weights };
}

/** Gives, for the two parts of a vertex, the launches that write what its other channels add to each channel at ν′ ≤ ν into `target`. */
export function crossingInto(
  device: Device,
  frequencies: Frequencies,
  target: Float64Array,
  hasRest: boolean,
): (k1: Float64Array, rest: Float64Array) => Launch[] {
  const { box, layout, bosonic, side } = frequencies;
  const { stripe, sheet, block } = layout;
  const [width, rows] = [hasRest ? box.widths.nodal : 0, box.omegas.length];
  const parts = [
    { name: 'particleHole', slabs: [0, rows], target: target.subarray(0, 2 * sheet) },
    { name: 'pairing', slabs: [2 * rows, layout.slabs], target: target.subarray(2 * sheet) },
  ] as const;
  const { runs, weights } = ridgesOf(frequencies);
  const ridges = { runs: device.upload('index', runs), ridges: device.upload('f64', weights) };
  const tables = parts.map(({ name, slabs }) => tablesOf(device, frequencies, name, width, slabs));
  const sizes = { size: box.size, stripe, sheet, line: bosonic.nodes.length * block };
  const work = 4 * box.size * block * (width ** 3 + bosonic.order);
  return (k1, rest) =>
    parts.map(({ name, slabs: [first, end], target }, part) =>
      device.bind(
        crossingKernel(name, side, width, layout.sheets === 4),
        { k1, rest, target, ...ridges, ...tables[part], ...sizes },
        { items: (end - first) * box.size, work },
      ),
    );
}
