import {
  type Channel,
  Flow,
  type FlowResult,
  type Order,
  type RealArray,
  complex,
  lattice,
} from '../../../src';
import { type Adapter, type Context, compare } from '../adapter';

type Triple = [number, number, number];
type Pair = [number, number];

interface Input {
  lattice: [Triple, Triple, Triple];
  positions: Triple[];
  su2: boolean;
  hoppings: { R: Triple; o1: number; o2: number; t: Pair }[];
  vertices: { chan: Channel; R: Triple; o1: number; o2: number; V: Pair }[];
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

const ORDER_OF: Record<Channel, Order> = { P: 'superconducting', C: 'magnetic', D: 'charge' };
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
    .hoppingRecords(input.hoppings.map(({ R, o1, o2, t }) => ({ R, o1, o2, t: complex(...t) })))
    .vertexRecords(input.vertices.map(({ chan, R, o1, o2, V }) => ({ chan, R, o1, o2, V: complex(...V) })));
  return input.filling === null ? model.mu(input.mu ?? 0) : model.filling(input.filling);
}

function flowOf(input: Input) {
  if (input.backend !== 'tu' || !input.su2 || input.channels.includes('S') || input.target_bands)
    throw new Error('not supported: only SU(2) truncated-unity flows without self-energy or target bands');
  return Flow.of(modelOf(input))
    .mesh(input.nk, { refine: input.nkf })
    .tu({ formFactors: input.formfactor_distance })
    .channels(...([...input.channels] as [Channel]));
}

async function fixedSchedule(input: Input, lambdas: number[], { backend }: Context) {
  const flow = flowOf(input).stopAt(Number.MAX_VALUE);
  const result = await flow.schedule(lambdas).run({ backend });
  const channels = CHANNELS.filter((channel) => input.channels.includes(channel));
  // One channel on one bond is a ladder, whose closed form an accurate integration must reach.
  const isLadder = channels.length === 1 && result.bonds.length === 1;
  const exact = flow.cutoff({ from: lambdas[0], to: lambdas.at(-1) }).adaptive({ tolerance: 1e-11 });
  const ladder = isLadder ? await exact.run({ backend }) : undefined;
  const atQ = (point: Triple) => {
    const q = point.map((n, i) => n / input.nk[i]) as Triple;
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
        (channel) =>
          (channel === 'C' ? 1 : -1) * result.susceptibility(ORDER_OF[channel], q, { part: 'vertex' }).trace,
      ),
      ladder_limit: ladder?.eigenvalues(channels[0], q).get(0),
    };
  };
  return {
    mu: result.mu,
    n_bonds: result.bonds.length,
    vertex_max: list(result.history.vertexMax),
    channel_max: byChannel(CHANNELS, (channel) => list(result.history.channelMax[channel])),
    at_q: input.q_points.map(atQ),
    gap_singular_values: byChannel(channels, (channel) =>
      list(result.gapEquation(ORDER_OF[channel]).singularValues).slice(0, 3),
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
