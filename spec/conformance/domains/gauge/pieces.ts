/** The cases that probe inner pieces: forces, given momenta and noise, one column of the propagator, BDIO records. */
import { createHash } from 'node:crypto';
import type { Gauge } from '../../../../src';
import { openDevice, place } from '../../../../src/backends/backend';
import { parseBdio } from '../../../../src/io/gauge/bdio';
import { readConfiguration } from '../../../../src/io/gauge/configurations';
import { orThrow } from '../../../../src/ir/codec';
import { emptyRow } from '../../../../src/ir/gauge/arrays';
import { timeFirst } from '../../../../src/ir/gauge/geometry';
import { linkAt } from '../../../../src/ir/gauge/links';
import type { GaugePlan } from '../../../../src/ir/gauge/plan';
import { range } from '../../../../src/math/lists';
import { Hmc } from '../../../../src/solvers/gauge/hmc';
import { Lattice, randomKey } from '../../../../src/solvers/gauge/lattice';
import { Measurement } from '../../../../src/solvers/gauge/measurement';
import type { Context } from '../../adapter';
import { type Input, boundaryOf } from './input';

export const linksOf = (input: Input, file: string) =>
  readConfiguration(file, { size: input.size, boundary: boundaryOf(input) });

async function onLattice<T>(
  input: Input,
  file: string,
  { backend }: Context,
  use: (lattice: Lattice, links: Float64Array) => Promise<T>,
) {
  const device = openDevice(place(backend, 0));
  try {
    const { geometry, links } = linksOf(input, file);
    const lattice = new Lattice(device, geometry);
    lattice.upload(links, lattice.field('given'));
    return await use(lattice, lattice.field('given'));
  } finally {
    await device.close();
  }
}

export async function actionsOf(input: Input, file: string, context: Context) {
  const [action, force_norm2]: number[][] = [[], []];
  for (const couplings of input.actions)
    await onLattice({ ...input, ...couplings }, file, context, async (lattice, links) => {
      const hmc = new Hmc(lattice, { ...couplings, steps: 1, eps: 1 });
      await hmc.loops.update({
        links,
        moved: lattice.field('moved'),
        algebra: hmc.momenta,
        keep: 0,
        gain: couplings.beta / 6,
        step: 0,
      });
      action.push(await hmc.action(links));
      force_norm2.push(2 * hmc.kinetic());
    });
  return { action, force_norm2 };
}

/** The components of TA(U) along iλ/2. */
const algebraOf = (u: Float64Array) => [
  ...[u[3] + u[7], u[2] - u[6], u[1] - u[9], u[5] + u[13], u[4] - u[12], u[11] + u[15], u[10] - u[14]],
  (u[1] + u[9] - 2 * u[17]) / Math.sqrt(3),
];

export const trajectoryOf = (input: Input, file: string, context: Context) =>
  onLattice(input, file, context, async (lattice, links) => {
    const { geometry, lanes } = lattice;
    const hmc = new Hmc(lattice, { ...input, steps: input.ns, eps: input.eps ?? NaN });
    const plain = lattice.download(links);
    for (const site of range(geometry.volume))
      for (const mu of range(4).filter((axis) => geometry.moves(geometry.coordinates(site)[0], axis)))
        algebraOf(linkAt(plain, site, mu)).forEach(
          (x, a) =>
            (hmc.momenta[lattice.offsetOf(site, 32) + (8 * mu + a) * lanes] = input.momentum_scale * x),
        );
    const [kinetic, action] = [[hmc.kinetic()], [await hmc.action(links)]];
    action.push(await hmc.action(await hmc.evolve(links)));
    kinetic.push(hmc.kinetic());
    return { kinetic, action, dH: kinetic[1] - kinetic[0] + action[1] - action[0] };
  });

function measurementOf(gauge: Gauge, lattice: Lattice) {
  const plan = orThrow(gauge.compile()) as GaugePlan;
  const measurement = new Measurement(lattice, plan);
  return { measurement, quarks: measurement.quarks!, row: emptyRow(plan) };
}

export const probeColumnOf = (gauge: Gauge, input: Input, file: string, context: Context) =>
  onLattice(input, file, context, async (lattice, links) => {
    const { measurement, quarks, row } = measurementOf(gauge, lattice);
    await quarks.setSources(randomKey(0, 0));
    await measurement.take(links, row);
    const site = lattice.geometry.siteAt(timeFirst(input.probe!));
    const entry = (at: number) => [quarks.plain.whole[at], quarks.plain.whole[at + lattice.lanes]];
    return range(4).map((spin) =>
      range(3).map((colour) => entry(quarks.spinors.offsetOf(site, 0, 3 * spin + colour))),
    );
  });

export const measureGivenNoise = (gauge: Gauge, input: Input, file: string, context: Context) =>
  onLattice(input, file, context, async (lattice, links) => {
    const { measurement, quarks, row } = measurementOf(gauge, lattice);
    const { geometry, lanes } = lattice;
    let state = input.noise_seed;
    for (const site of range(geometry.volume))
      for (const component of range(12)) {
        state = (Math.imul(1664525, state) + 1013904223) >>> 0;
        const power = state >>> 30;
        if (geometry.isInterior(geometry.coordinates(site)[0]))
          quarks.source.whole[quarks.spinors.offsetOf(site, 0, component) + (power % 2) * lanes] =
            power < 2 ? 1 : -1;
      }
    await measurement.take(links, row);
    return row;
  });

function firstValues(format: number, payload: Buffer) {
  const view = new DataView(payload.buffer, payload.byteOffset, payload.length);
  const [size, read] = (
    [
      [4, 'getInt32'],
      [8, 'getBigInt64'],
      [4, 'getFloat32'],
      [8, 'getFloat64'],
    ] as const
  )[(format >> 1) - 1];
  return range(Math.min(4, payload.length / size)).map((i) => Number(view[read](i * size, format % 2 === 1)));
}

export function bdioOf(bytes: Buffer) {
  const { headers, records } = parseBdio(bytes, 'the file');
  return {
    headers: headers.map(
      ({
        version,
        bytes,
        times: [created, modified],
        texts: [created_by, modified_by, created_on, modified_on, protocol],
      }) => ({
        version,
        bytes,
        created,
        modified,
        created_by,
        modified_by,
        created_on,
        modified_on,
        protocol,
      }),
    ),
    records: records.map(({ format, uinfo, long, payload }) => ({
      format,
      uinfo,
      long,
      bytes: payload.length,
      md5: createHash('md5').update(payload).digest('hex'),
      text: format >= 10 ? payload.toString() : undefined,
      first_values: format >= 2 && format <= 9 ? firstValues(format, payload) : undefined,
    })),
  };
}
