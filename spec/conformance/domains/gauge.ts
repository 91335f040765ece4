import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type GaugeResult, Observable, type RealArray } from '../../../src';
import { headerPlaquette } from '../../../src/ir/gauge/links';
import { range } from '../../../src/math/lists';
import { type Adapter, type Context, compare, worstOf } from '../adapter';
import { type Input, configurationOf, fileOf, latticeOf, withQuarks } from './gauge/input';
import { actionsOf, bdioOf, linksOf, measureGivenNoise, probeColumnOf, trajectoryOf } from './gauge/pieces';

interface Tolerance {
  relative: number;
  absolute: number;
  sigmas: number;
  stochastic: { sigmas: number; relative: number };
}

type Figures = Record<string, unknown>;
type Arrays = Record<string, ArrayLike<number>>;

const NOISE_VECTORS = 64;

/** From [x0][k], as one measurement with one source has it, to [k][x0]. */
const byFlowTime = (values: ArrayLike<number>, times: number) =>
  range(times).map((k) => Array.from(values).filter((_, i) => i % times === k));

const dataOf = ({ arrays }: GaugeResult): Arrays =>
  Object.fromEntries(Object.entries<RealArray>(arrays).map(([name, { data }]) => [name, data]));

function correlatorsOf(arrays: Arrays, { flow_times = [] }: Input): Figures {
  const flowed = ['pp_corr_t', 'ap_corr_t', 'pp_corr_tfl', 'ap_corr_tfl', 'Sigma', 'Sigma_cfl'];
  return {
    ...arrays,
    ...Object.fromEntries(flowed.map((name) => [name, byFlowTime(arrays[name], flow_times.length)])),
    Sigma_point: arrays.Sigma_point?.[0],
    Sigma_cfl_point: arrays.Sigma_cfl_point?.[0],
  };
}

function errorsOf({ series_a, series_b, S, min_window }: Input): Figures {
  const [a, b] = [Observable.of(series_a), Observable.of(series_b)];
  const figures = (observable: Observable) => {
    if (min_window !== 5) throw new Error('the least window is 5');
    const { error, window, tau, tauError, variance, rho } = observable.analyze({ S }).ensembles.default;
    return {
      mean: observable.value,
      error,
      window,
      tau_int: tau,
      tau_int_error: tauError,
      gamma0: variance,
      rho: rho.slice(0, 6),
    };
  };
  return {
    a: figures(a),
    b: figures(b),
    log_a_over_b: figures(Observable.derive([a, b], (x, y) => Math.log(x / y))),
  };
}

async function figuresOf(input: Input, file: string, context: Context): Promise<Figures> {
  const run = { backend: context.backend, progress: false };
  const listed = latticeOf(input).configurations([file]);
  switch (input.kind) {
    case 'action': {
      const { arrays, configuration } = await listed.run(run);
      const links = input.links.map(([x, y, z, t, direction]) => {
        const { re, im } = configuration.link([x, y, z, t], direction);
        return range(3).map((i) => range(3).map((j) => [re.get(i, j), im.get(i, j)]));
      });
      const field = linksOf(input, file);
      const header_plaquette = headerPlaquette(field.geometry, field.links);
      return {
        plaquette: arrays.plaquette.get(0),
        header_plaquette,
        links,
        ...(await actionsOf(input, file, context)),
      };
    }
    case 'trajectory':
      return trajectoryOf(input, file, context);
    case 'flow': {
      const { kernel, eps, adaptive_tolerance: tolerance, flow_times: times = [] } = input;
      const arrays = dataOf(await listed.flow({ times, kernel, eps, tolerance }).run(run));
      const [E_clover_slices, Q_slices] = [arrays.E_slices, arrays.Q_slices].map((slices) =>
        byFlowTime(slices, times.length),
      );
      return { ...arrays, plaquette: arrays.plaquette_t, E_clover: arrays.Eoft, E_clover_slices, Q_slices };
    }
    case 'propagator':
    case 'flowed_point': {
      const gauge = withQuarks(listed, input).pointSource(input.source);
      const figures = correlatorsOf(dataOf(await gauge.run(run)), input);
      return input.probe
        ? { ...figures, probe_column: await probeColumnOf(gauge, input, file, context) }
        : figures;
    }
    case 'flowed_noise': {
      const gauge = withQuarks(listed, input).noiseSources({ count: 1, time: input.source_time });
      return correlatorsOf(await measureGivenNoise(gauge, input, file, context), input);
    }
    case 'noise_limit': {
      const result = await withQuarks(listed, input)
        .noiseSources({ count: NOISE_VECTORS, time: input.source_time })
        .run(run);
      const [slices, times] = [range(input.size[3]), range(result.flowTimes.length)];
      const plain = (['pp_corr', 'ap_corr'] as const).map((name) => [
        name,
        slices.map((x0) => result.mean(name, { x0 }).value),
      ]);
      const flowed = (
        ['pp_corr_t', 'ap_corr_t', 'pp_corr_tfl', 'ap_corr_tfl', 'Sigma', 'Sigma_cfl'] as const
      ).map((name) => [name, times.map((k) => slices.map((x0) => result.mean(name, { x0, k }).value))]);
      const summed = (['Phat_t', 'Eoft'] as const).map((name) => [
        name,
        times.map((k) => result.mean(name, { k }).value),
      ]);
      return Object.fromEntries([...plain, ...flowed, ...summed]);
    }
    case 'ensemble': {
      const { beta, c0, cG, eps = NaN, ns: steps, nth: thermalize } = input;
      const result = await latticeOf(input)
        .action({ beta, c0, cG })
        .hmc({ steps, eps, thermalize })
        .start(file)
        .trajectories(input.trajectories)
        .run(run);
      return {
        plaquette: result.mean('plaquette'),
        dH: result.mean('hmc_dH'),
        exp_minus_dH: result.meanOf(result.series('hmc_dH').map((dH) => Math.exp(-dH))),
        acceptance: result.mean('hmc_accepted'),
      };
    }
    default:
      throw new Error(`unknown kind "${input.kind}"`);
  }
}

async function compute(input: Input, context: Context): Promise<Figures> {
  if (input.kind === 'errors') return errorsOf(input);
  if (input.kind === 'bdio') return bdioOf(readFileSync(fileOf(input.file, context)));
  const folder = mkdtempSync(join(tmpdir(), 'renorm-gauge-'));
  try {
    return await figuresOf(input, await configurationOf(input, folder, context), context);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

const adapter: Adapter<Input, Tolerance> = async ({ input, expected, tolerance }, context) => {
  const got = await compute(input, context);
  if (input.kind === 'ensemble')
    return worstOf(
      Object.entries(expected as Record<string, { mean: number; error: number }>).map(
        ([name, { mean, error }]) => {
          const ours = got[name] as Observable;
          return compare(ours.value, mean, () => tolerance.sigmas * Math.hypot(error, ours.error), name);
        },
      ),
    );
  const { spread, ...figures } = expected;
  const spreadAt = (path: string) =>
    path
      .split('/')
      .slice(1)
      .reduce((part, key) => (part as Figures | undefined)?.[key], spread) as number | undefined;
  return compare(got, figures, (value, path) => {
    const deviation = spreadAt(path);
    if (deviation === undefined) return tolerance.absolute + tolerance.relative * Math.abs(value);
    return (
      (tolerance.stochastic.sigmas * deviation) / Math.sqrt(NOISE_VECTORS) +
      tolerance.stochastic.relative * Math.abs(value)
    );
  });
};

export default adapter;
