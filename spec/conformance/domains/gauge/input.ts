/** From the input of a case to a lattice and a configuration. */
import { join } from 'node:path';
import {
  Gauge,
  type GaugeBoundary,
  GaugeConfiguration,
  type GaugeDirection,
  type GaugeSite,
  complex,
  read,
} from '../../../../src';
import { range } from '../../../../src/math/lists';
import type { Context } from '../../adapter';

export interface Couplings {
  beta: number;
  c0: number;
  cG: number;
  sf_rectangles?: 'B' | 'wound';
}

/** The keys of all kinds together. */
export interface Input extends Couplings {
  kind: string;
  file: string;
  configuration: {
    file?: string;
    format?: string;
    tile?: number[];
    generator?: 'unit' | 'flux';
    flux?: [number, number];
  };
  size: GaugeSite;
  bc: number;
  phi_T?: [number, number];
  actions: Couplings[];
  links: [number, number, number, number, GaugeDirection][];
  eps?: number;
  ns: number;
  nth: number;
  trajectories: number;
  momentum_scale: number;
  kernel?: 'wilson' | 'symanzik' | 'zeuthen';
  adaptive_tolerance?: number;
  flow_times?: number[];
  kappa: number;
  csw: number;
  ct: number;
  theta: [number, number, number];
  theta_t: number;
  source: GaugeSite;
  probe?: GaugeSite;
  source_time: number;
  noise_seed: number;
  S: number;
  min_window: number;
  series_a: number[];
  series_b: number[];
}

export function boundaryOf({ bc, phi_T, sf_rectangles }: Input): GaugeBoundary {
  if (bc === 0 || bc === 3) return { kind: bc === 0 ? 'periodic' : 'open' };
  return { kind: bc === 1 ? 'sf-orbi' : 'sf-afwb', phiT: phi_T, rectangles: sf_rectangles };
}

export function latticeOf(input: Input) {
  const boundary = boundaryOf(input);
  const gauge = Gauge.su3(input.size);
  return boundary.kind === 'sf-orbi' || boundary.kind === 'sf-afwb'
    ? gauge.boundary(boundary.kind, boundary)
    : gauge.boundary(boundary.kind);
}

export function withQuarks(
  gauge: Gauge,
  { kappa, csw, ct, theta, theta_t, flow_times, eps, kernel, adaptive_tolerance }: Input,
) {
  const flowed = flow_times
    ? gauge.flow({ times: flow_times, eps, kernel, tolerance: adaptive_tolerance })
    : gauge;
  return flowed.quarks({ kappa, csw, ct, theta, thetaT: theta_t, tolerance: 1e-13 });
}

export function fileOf(name: string, { data }: Context) {
  if (data === undefined) throw new Error(`${name} needs --data`);
  return join(data, 'gauge', name);
}

/** An abelian field with n and m quanta of flux through the planes (t, x) and (y, z). */
export function fluxConfiguration(size: GaugeSite, [n, m]: readonly number[]) {
  const [X, Y, Z, T] = size;
  const [b, c] = [(2 * Math.PI * n) / (T * X), (2 * Math.PI * m) / (Y * Z)];
  return GaugeConfiguration.of(size, ([x, y, z, t], direction) => {
    const a = { t: t === T - 1 ? -b * T * x : 0, x: b * t, y: y === Y - 1 ? -c * Y * z : 0, z: c * y }[
      direction
    ];
    return [
      [complex(Math.cos(a), Math.sin(a)), 0, 0],
      [0, complex(Math.cos(a), -Math.sin(a)), 0],
      [0, 0, 1],
    ];
  });
}

/** The path of the case's configuration. One that is generated or tiled is written into the folder. */
export async function configurationOf(input: Input, folder: string, context: Context) {
  const { file = '', tile, generator, flux = [0, 0] } = input.configuration;
  if (!generator && !tile) return fileOf(file, context);
  const tiled = (cell: GaugeConfiguration) =>
    GaugeConfiguration.of(
      input.size,
      (site, direction) => {
        const { re, im } = cell.link(site.map((x, i) => x % cell.size[i]) as unknown as GaugeSite, direction);
        return range(3).map((i) => range(3).map((j) => complex(re.get(i, j), im.get(i, j))));
      },
      boundaryOf(input),
    );
  const configuration =
    generator === 'flux'
      ? fluxConfiguration(input.size, flux)
      : generator === 'unit'
        ? GaugeConfiguration.of(input.size, undefined, boundaryOf(input))
        : tiled(await read.gaugeConfiguration(fileOf(file, context), { boundary: boundaryOf(input) }));
  await configuration.save(join(folder, 'field'));
  return join(folder, 'field');
}
