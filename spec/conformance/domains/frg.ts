import {
  type Channel,
  type ComplexArray,
  Flow,
  type FlowResult,
  type RealArray,
  complex,
  lattice,
} from '../../../src';
import { eigenvalues } from '../../../src/math/eigen';
import { Matrix } from '../../../src/math/matrix';
import { type Adapter, type Context, compare } from '../adapter';

type Triple = [number, number, number];
type Pair = [number, number];

interface Input {
  lattice: [Triple, Triple, Triple];
  positions: Triple[];
  su2: boolean;
  n_spin: number;
  patches: Triple[] | null;
  hoppings: { R: Triple; o1: number; o2: number; s1: number; s2: number; t: Pair }[];
  vertices: { chan: Channel; R: Triple; o1: number; o2: number; spins: number[] | null; V: Pair }[];
  nk: Triple;
  nkf: Triple;
  mu: number | null;
  filling: number | null;
  backend: string;
  channels: string;
  formfactor_distance: number;
  target_bands: number[] | null;
  schedule: { lambdas?: number[]; adaptive?: Record<string, number> };
  q_points: Triple[];
}

interface Tolerance {
  relative: number;
  absolute: number;
  lambda_c_small_steps_relative?: number;
}

const CHANNELS = ['P', 'C', 'D'] as const;

const list = (array: RealArray) => [...array.data];
const byChannel = <T>(channels: readonly Channel[], value: (channel: Channel) => T) =>
  Object.fromEntries(channels.map((channel) => [channel, value(channel)]));

function fractions([a, b, c]: Input['lattice'], position: Triple): Triple {
  const volume = (x: Triple, y: Triple, z: Triple) =>
    x.reduce(
      (sum, value, i) => sum + value * (y[(i + 1) % 3] * z[(i + 2) % 3] - y[(i + 2) % 3] * z[(i + 1) % 3]),
      0,
    );
  return [volume(position, b, c), volume(a, position, c), volume(a, b, position)].map(
    (part) => part / volume(a, b, c),
  ) as Triple;
}

/** The cases give each orbital a position. Neighbours in the list that have the same one share a site. */
function modelOf(input: Input) {
  const siteOf = input.positions.map(
    (_, o) => `s${input.positions.findLastIndex((p, i) => i <= o && `${p}` !== `${input.positions[i - 1]}`)}`,
  );
  const sites = Object.fromEntries(
    input.positions.map((position, o) => [siteOf[o], fractions(input.lattice, position)]),
  );
  const model = Object.keys(sites)
    .reduce(
      (partial, site) =>
        partial.orbitals(
          siteOf.flatMap((owner, o) => (owner === site ? [`o${o}`] : [])),
          site,
        ),
      lattice.custom({ vectors: input.lattice, sites, periodic: input.nk.length as 3 }),
    )
    .hoppingRecords(input.hoppings.map(({ t, ...record }) => ({ ...record, t: complex(...t) })))
    .vertexRecords(
      input.vertices.map(({ V, spins, ...record }) => ({
        ...record,
        V: complex(...V),
        spins: input.su2 ? null : spins,
      })),
    );
  const spinful = input.su2 ? model : model.explicitSpin(input.n_spin);
  return input.filling === null ? spinful.mu(input.mu ?? 0) : spinful.filling(input.filling);
}

const momentumOf = (input: Input, point: Triple) => point.map((n, i) => n / input.nk[i]) as Triple;

function flowOf(input: Input) {
  const base = Flow.of(modelOf(input)).channels(
    ...(CHANNELS.filter((channel) => input.channels.includes(channel)) as [Channel]),
  );
  const refined = base.mesh(input.nk, { refine: input.nkf });
  const schemes: Record<string, () => Flow<3>> = {
    tu: () => refined.tu({ formFactors: input.formfactor_distance }),
    grid: () => refined.grid(),
    patch: () => base.mesh(input.nk).patch((input.patches ?? []).map((point) => momentumOf(input, point))),
  };
  if (!schemes[input.backend]) throw new Error(`the back end "${input.backend}" is not supported`);
  const flow = input.channels.includes('S')
    ? schemes[input.backend]().selfEnergy({ refill: false })
    : schemes[input.backend]();
  // The cases take the target bands as an eigensolver lists them, degenerate or not.
  return input.target_bands
    ? flow.constrained({ targetBands: input.target_bands, degenerate: 'sorted' })
    : flow;
}

function spectrumOf({ re, im }: ComplexArray) {
  return [...eigenvalues(new Matrix(re.shape[0], re.shape[0], re.data, im.data))];
}

const meanModulus = ({ re, im }: ComplexArray) =>
  re.data.reduce((total, x, i) => total + Math.hypot(x, im.data[i]), 0) / re.size;

async function fixedSchedule(input: Input, lambdas: number[], { backend }: Context) {
  const flow = flowOf(input).stopAt(Number.MAX_VALUE);
  const result = await flow.schedule(lambdas).run({ backend });
  const isTu = input.backend === 'tu';
  const channels = CHANNELS.filter((channel) => !isTu || input.channels.includes(channel));
  // The cases' kernels are Φ_P, Φ_C, and Φ_D or for SU(2) that of the charge.
  const kernelOf = (channel: Channel) => (input.su2 && channel === 'D' ? 'charge' : channel);
  // One channel on one bond is a ladder, whose closed form an accurate integration must reach.
  const isLadder = channels.length === 1 && result.bonds.length === 1;
  const exact = flow.cutoff({ from: lambdas[0], to: lambdas.at(-1) }).adaptive({ tolerance: 1e-11 });
  const ladder = isLadder ? await exact.run({ backend }) : undefined;
  const atQ = (point: Triple) => {
    const q = momentumOf(input, point);
    const extremes = (values: number[]) => ({
      lowest: values.slice(0, 3),
      highest: values.toReversed().slice(0, 3),
    });
    return {
      q: point,
      bands: list(result.bands(q)),
      eigenvalues: byChannel(channels, (channel) => extremes(list(result.eigenvalues(channel, q)))),
      susceptibility: byChannel(
        channels,
        (channel) => -result.susceptibility(kernelOf(channel), q, { part: 'vertex' }).trace,
      ),
      self_energy: spectrumOf(result.selfEnergy(q)),
      ladder_limit: ladder?.eigenvalues(channels[0], q).get(0),
    };
  };
  return {
    mu: result.mu,
    n_bonds: result.bonds.length / input.n_spin ** 2,
    vertex_mean_abs: isTu ? undefined : meanModulus(result.fullVertex()),
    vertex_max: list(result.history.vertexMax),
    channel_max: byChannel(CHANNELS, (channel) => list(result.history.channelMax[channel])),
    at_q: input.q_points.map(atQ),
    gap_singular_values: byChannel(isTu ? channels : [], (channel) =>
      list(result.gapEquation(kernelOf(channel)).singularValues).slice(0, 3),
    ),
  };
}

async function phase(input: Input, rule: Record<string, number>, { backend }: Context) {
  const flow = flowOf(input)
    .cutoff({ from: rule.lambda_start, to: rule.lambda_min })
    .stopAt(rule.vertex_stop);
  const steps = {
    firstStep: rule.first_step,
    relativeStep: rule.step_factor,
    vertexScale: rule.step_scale,
    minStep: rule.step_min,
  };
  const result: FlowResult<3> = await flow.euler(steps).run({ backend });
  const { instability, history } = result;
  if (!instability) throw new Error('the flow did not diverge');
  const final = byChannel(CHANNELS, (channel) => list(history.channelMax[channel]).at(-1) as number);
  return {
    mu: result.mu,
    steps: history.scale.size,
    lambda_c: instability.scale,
    final_channel_max: final,
    leading_channel: CHANNELS.reduce((a, b) => (final[b] > final[a] ? b : a)),
    order: instability.order === 'superconducting' ? 'pairing' : instability.order,
    ordering_q: instability.star.map((q) => q.map((x, i) => Math.round((x + 1) * input.nk[i]) % input.nk[i])),
    leading_eigenvalue: instability.eigenvalue,
    form_factor: instability.formFactor.map(({ cell, amplitude }) => ({
      bond: [...cell],
      amplitude: amplitude.re,
    })),
    lambda_c_small_steps: (await flow.run({ backend })).instability?.scale,
  };
}

type FormFactor = { bond: number[]; amplitude: number }[];

/** Neither the order of the bonds nor the overall sign means anything. */
function alignedWith(expected: FormFactor, got: FormFactor) {
  const unused = [...got];
  const sorted = expected.flatMap(({ bond }) =>
    unused.splice(
      unused.findIndex((entry) => `${entry.bond}` === `${bond}`),
      1,
    ),
  );
  const sign = Math.sign(
    sorted.reduce((sum, { amplitude }, i) => sum + amplitude * expected[i].amplitude, 0),
  );
  return [...sorted, ...unused].map(({ bond, amplitude }) => ({ bond, amplitude: sign * amplitude }));
}

const adapter: Adapter<Input, Tolerance> = async ({ input, expected, tolerance }, context) => {
  const { lambdas, adaptive } = input.schedule;
  const got = adaptive
    ? await phase(input, adaptive, context)
    : await fixedSchedule(input, lambdas ?? [], context);
  if ('form_factor' in got && expected.form_factor)
    got.form_factor = alignedWith(expected.form_factor as FormFactor, got.form_factor);
  return compare(got, expected, (value, path) =>
    path === '/lambda_c_small_steps'
      ? (tolerance.lambda_c_small_steps_relative ?? 0) * value
      : tolerance.absolute + tolerance.relative * Math.abs(value),
  );
};

export default adapter;
