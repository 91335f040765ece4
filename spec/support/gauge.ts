/** Random SU(3) fields, and inner pieces set up on them. */
import { join } from 'node:path';
import fc from 'fast-check';
import {
  type Backend,
  type Complex,
  Gauge,
  type GaugeBoundary,
  GaugeConfiguration,
  type GaugeDirection,
  type GaugeSite,
  backend,
  complex,
} from '../../src';
import { readConfiguration } from '../../src/io/gauge/configurations';
import { add, conj, mul, scale, sub } from '../../src/math/complex';
import { range } from '../../src/math/lists';
import { Lattice } from '../../src/solvers/gauge/lattice';
import { noise, onDevice, scratchFolder } from '.';

export type Su3 = Complex[][];

export const BOUNDARIES: GaugeBoundary[] = [
  { kind: 'periodic' },
  { kind: 'open' },
  { kind: 'sf-afwb', phi: [-1, 0.2], phiT: [0.5, -2] },
  { kind: 'sf-orbi', rectangles: 'wound' },
];

export const sizes = fc.noShrink(fc.constantFrom<GaugeSite>([2, 4, 2, 4], [4, 2, 2, 6], [2, 2, 6, 4]));

const inner = (a: Complex[], b: Complex[]) => a.reduce((z, x, i) => add(z, mul(conj(x), b[i])), complex(0));
const unit = (v: Complex[]) => v.map((z) => scale(z, 1 / Math.sqrt(inner(v, v).re)));

export function randomSu3(next: () => number, spread: number): Su3 {
  const [a, b] = [0, 1].map((i) =>
    range(3).map((j) => complex(Number(i === j) + spread * next(), spread * next())),
  );
  const u = unit(a);
  const v = unit(b.map((z, j) => sub(z, mul(u[j], inner(u, b)))));
  return [
    u,
    v,
    range(3).map((j) => conj(sub(mul(u[(j + 1) % 3], v[(j + 2) % 3]), mul(u[(j + 2) % 3], v[(j + 1) % 3])))),
  ];
}

export const dagger = (m: Su3) => range(3).map((i) => range(3).map((j) => conj(m[j][i])));
export const times = (a: Su3, b: Su3) => a.map((row) => dagger(b).map((column) => inner(column, row)));

export function linkOf(field: GaugeConfiguration, site: readonly number[], direction: GaugeDirection): Su3 {
  const { re, im } = field.link(site as GaugeSite, direction);
  return range(3).map((i) => range(3).map((j) => complex(re.get(i, j), im.get(i, j))));
}

export function randomField(size: GaugeSite, boundary: GaugeBoundary, seed: number, spread = 0.3) {
  const next = noise(seed);
  return GaugeConfiguration.of(size, () => randomSu3(next, spread), boundary);
}

export async function saved(field: GaugeConfiguration, format?: 'cern' | 'native') {
  const path = join(scratchFolder(), 'field');
  await field.save(path, { format });
  return path;
}

export const gaugeOn = (size: GaugeSite, boundary: GaugeBoundary) =>
  Gauge.su3(size).boundary(boundary.kind as 'sf-afwb', boundary as object);

export const measuring = async (field: GaugeConfiguration) =>
  gaugeOn(field.size, field.boundary).configurations([await saved(field)]);

export async function onLattice<T>(
  field: GaugeConfiguration,
  use: (lattice: Lattice, links: Float64Array) => Promise<T>,
  choice: Backend = backend.cpu(),
) {
  const { geometry, links } = readConfiguration(await saved(field), { boundary: field.boundary });
  return onDevice(choice, (device) => {
    const lattice = new Lattice(device, geometry);
    lattice.upload(links, lattice.field('given'));
    return use(lattice, lattice.field('given'));
  });
}
