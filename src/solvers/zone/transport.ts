/** Transport tensors, from the transport function to the thermoelectric coefficients. */
import { Dataset, type Tree } from '../../ir/stored';
import type { Bloch } from '../../ir/zone/bloch';
import { BOLTZMANN, type Conditions, type QuantityOf } from '../../ir/zone/description';
import type { ZonePlan } from '../../ir/zone/plan';
import { dampedAt } from '../../ir/zone/self-energy';
import { invariantsOf, turnedTensor, unpacked } from '../../ir/zone/symmetry';
import type { IntegrandShape } from '../../kernels/zone/integrand';
import { complex } from '../../math/complex';
import { eigensystem } from '../../math/eigen';
import { range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { applied, transposed } from '../../math/real-matrix';
import { determinant } from '../../math/vec3';
import { integratorOf } from './families';
import { THERMAL_REACH, fermi, frequencyRule, zetaAt } from './frequencies';
import type { Context, Integrator } from './integrator';
import { type Channel, type Estimate, type Job, normOf } from './job';
import { spectrumOf } from './spectrum';

type Weight = Extract<IntegrandShape, { kind: 'transport' }>['weight'];

/** e²/ħ in siemens. */
const CONDUCTANCE = 2.434134807e-4;

/** σ / K⁰ for lengths in Å, in S/cm; with two lattice vectors in S, and with one in S cm. */
const conductivityUnit = ({ model, vectors, axes }: Bloch): number =>
  ((model.su2 ? 2 : 1) * Math.PI * CONDUCTANCE * 1e8 ** (axes - 2)) / Math.abs(determinant(vectors));

/** The integrals of one kind of weight, and the way back from their invariant components. */
class Tensors {
  readonly integrator: Integrator;
  private readonly basis;
  private readonly components: number;
  private readonly conditions: Conditions;
  private readonly bloch: Bloch;

  constructor(
    context: Context,
    private readonly weight: Weight,
    mu: number,
    eta?: number,
  ) {
    const { bloch, symmetry, ir } = context.plan;
    const { axes, states } = (this.bloch = bloch);
    const { velocity = 'covariant', convergeParts } = (this.conditions = ir.quantity as Conditions);
    const { combinations, values } = invariantsOf(symmetry, axes ** 2);
    const components = (this.components = combinations.length);
    this.basis = transposed(values);
    const perNumber =
      { pairs: (2 * states ** 2 + 20 * states) / 5, matrixPairs: (6 + 4 * axes) * states }[
        weight as string
      ] ?? 0;
    const perChannel = (weight === 'lorentzian' ? 600 * states : 0) + (30 + 4 * components) * states ** 2;
    this.integrator = integratorOf(context, {
      integrand: { kind: 'transport', weight, axes, components },
      symmetry,
      mu,
      eta,
      companions: velocity,
      invariants: combinations.flat(),
      steered: 2 + components * (convergeParts ? 2 : 1),
      workOf: ({ record }) => perChannel + perNumber * record.length,
      sizeOf: (value) => normOf(value, 2, 2 + components),
    });
  }

  /** Part 0 is the whole, and part 1 the intraband part. */
  tensorOf({ value }: Estimate, part: number = 0): { re: number[]; im: number[] } {
    const first = 2 + part * this.components;
    return unpacked(applied(this.basis, value.slice(first, first + this.components)));
  }

  /** A packed tensor lists an entry off the diagonal once, which is as a bound on each entry needs it. */
  tree(estimates: readonly Estimate[], factor: number = 1): Tree {
    const { axes, toLattice } = this.bloch;
    const { convergeParts, axes: frame } = this.conditions;
    const rows = frame === 'lattice' ? toLattice.slice(0, axes).map((row) => row.slice(0, axes)) : undefined;
    const stretch =
      Math.abs(factor) * (rows ? axes * Math.max(...rows.map((row) => normOf(row, 0, axes) ** 2)) : 1);
    const isReal = this.weight === 'fermi' || this.weight === 'gaussian';
    const datasetOf = (part: number): Dataset => {
      const tensors = estimates.map((estimate) => this.tensorOf(estimate, part));
      const [re, im] = (['re', 'im'] as const).map((key) =>
        Float64Array.from(
          tensors.flatMap((tensor) => (rows ? turnedTensor(rows, tensor[key]) : tensor[key])),
          (x) => (isReal && key === 'im' ? 0 : factor * x + 0),
        ),
      );
      return new Dataset([estimates.length, axes, axes], re, im);
    };
    const errorsOf = (key: 'error' | 'restError'): Dataset =>
      Dataset.reals(estimates.map((estimate) => stretch * estimate[key] || (stretch && estimate[key])));
    const hasParts = this.weight !== 'matrixPairs' && this.weight !== 'gaussian';
    return {
      whole: datasetOf(0),
      error: errorsOf('error'),
      ...(hasParts && { intra: datasetOf(1), intraError: errorsOf(convergeParts ? 'error' : 'restError') }),
    };
  }
}

const pairWeight = ({ sigma }: ZonePlan): Weight => (sigma.size > 1 ? 'matrixPairs' : 'pairs');

/** Guides to the Fermi surface, and to the ends of the transitions from and to it. */
const guidesAt = (energy: number, width: number, frequency: number = 0): number[] =>
  [-1, 0, 1].flatMap((side) => [energy + side * frequency, width]);

function pairChannel(plan: ZonePlan, mu: number, pair: readonly number[]): Channel {
  const [first, second] = pair.map((x) => zetaAt(plan, mu, x));
  return {
    record: [
      ...[first, second, first].flatMap(({ zeta, damping }) => [zeta[0], damping]),
      1,
      ...first.zeta,
      ...second.zeta,
    ],
    strip: Math.min(first.damping, second.damping),
  };
}

/** [f(ω) − f(ω + Ω)] / Ω, without cancellation. */
const windowAt = (x: number, frequency: number, T: number): number =>
  (frequency > 0 ? -Math.expm1(-frequency / T) / frequency : 1 / T) * fermi(x, T) * fermi(-x - frequency, T);

/** The integral over ω is the inner one. It smooths the Fermi surface by πT, but not a resonance between two bands. */
function kineticChannel(plan: ZonePlan, mu: number, frequency: number, n: number): Channel {
  const { sigma, temperature: T, bloch, goal } = plan;
  const { zeta, damping } = zetaAt(plan, mu, 0);
  const guides = guidesAt(zeta[0], damping + Math.PI * T, frequency);
  const smoothing = bloch.states > 1 ? 0 : Math.PI * T;
  if (sigma.eta !== undefined) return { record: [...guides, frequency, n], strip: damping + smoothing };
  if (T === 0 && frequency === 0) return pairChannel(plan, mu, [0, 0]);
  const { lowest = -Infinity, highest = Infinity } = sigma.table ?? {};
  const { nodes, error } = frequencyRule(plan, mu, goal.precision, {
    lower: Math.max(-frequency - THERMAL_REACH * T, lowest),
    upper: Math.min(THERMAL_REACH * T, highest - frequency),
    shifts: frequency > 0 ? [0, frequency] : [0],
    weight: (x) => (n > 0 ? (x / T) ** n : 1) * windowAt(x, frequency, T),
    area: 1,
  });
  const pairs = nodes.flatMap(([x, w]) => [
    w,
    ...zetaAt(plan, mu, x).zeta,
    ...zetaAt(plan, mu, x + frequency).zeta,
  ]);
  const least = nodes.reduce(
    (most, [x]) => Math.min(most, dampedAt(sigma, x).damping, dampedAt(sigma, x + frequency).damping),
    damping,
  );
  return { record: [...guides, ...pairs], strip: least + smoothing, bias: error };
}

const kineticTensors = (context: Context, mu: number): Tensors =>
  new Tensors(context, context.plan.sigma.eta === undefined ? pairWeight(context.plan) : 'lorentzian', mu);

export function* kineticJob(
  context: Context,
  quantity: QuantityOf<'kinetic' | 'conductivity'>,
  mu: number,
): Job<Tree> {
  const { plan } = context;
  const tensors = kineticTensors(context, mu);
  const asked = quantity.kind === 'kinetic' ? (quantity.n ?? 0) : 0;
  // At T = 0 the moments are Sommerfeld's multiples of K⁰.
  const [n, moment] = plan.temperature > 0 ? [asked, 1] : [0, [1, 0, Math.PI ** 2 / 3][asked]];
  const factor = quantity.kind === 'kinetic' ? moment : conductivityUnit(plan.bloch);
  const goal = { ...plan.goal, abs: plan.goal.abs / (factor || 1) };
  let floor = 0;
  if (n === 1) {
    // An odd moment may vanish, so K⁰ sets its scale.
    const ends = 'from' in quantity.frequencies ? [quantity.frequencies.to] : quantity.frequencies;
    const rough = { ...goal, rel: 0.01, precision: 0.01 };
    const estimates = yield* tensors.integrator.integrate(
      ends.map((x) => kineticChannel(plan, mu, x, 0)),
      { goal: rough },
    );
    floor = estimates.reduce(
      (least, { value }) => Math.min(least, tensors.integrator.sizeOf(value) || 0),
      Infinity,
    );
  }
  const channelAt = (x: number): Channel => ({ ...kineticChannel(plan, mu, x, n), floor });
  const { points, estimates, isInterpolated } = yield* spectrumOf(
    context,
    tensors.integrator,
    quantity.frequencies,
    channelAt,
    goal,
  );
  return {
    frequencies: Dataset.reals(points),
    ...tensors.tree(estimates, factor),
    interpolated: Number(isInterpolated),
  };
}

export function* distributionJob(
  context: Context,
  { pairs }: QuantityOf<'distribution'>,
  mu: number,
): Job<Tree> {
  const { plan } = context;
  const tensors = new Tensors(context, pairWeight(plan), mu);
  const estimates = yield* tensors.integrator.integrate(
    pairs.map((pair) => pairChannel(plan, mu, pair)),
    { goal: plan.goal },
  );
  return { pairs: Dataset.reals(pairs.flat(), [pairs.length, 2]), ...tensors.tree(estimates) };
}

export function* transportFunctionJob(context: Context, mu: number): Job<Tree> {
  const { goal, temperature } = context.plan;
  const [tensors, strip] = [new Tensors(context, 'fermi', mu), Math.PI * temperature];
  return tensors.tree(
    yield* tensors.integrator.integrate([{ record: guidesAt(mu, strip), strip }], { goal }),
  );
}

export function* interbandJob(
  context: Context,
  { frequencies, width }: QuantityOf<'interband'>,
  mu: number,
): Job<Tree> {
  const { goal, temperature, bloch } = context.plan;
  const [tensors, factor] = [new Tensors(context, 'gaussian', mu, width), conductivityUnit(bloch)];
  const strip = Math.min(Math.PI * temperature, width / 3);
  const channelAt = (x: number): Channel => ({ record: [...guidesAt(mu, width), x], strip });
  const { points, estimates } = yield* spectrumOf(
    context,
    tensors.integrator,
    frequencies,
    channelAt,
    { ...goal, abs: goal.abs / factor },
    true,
  );
  return { frequencies: Dataset.reals(points), ...tensors.tree(estimates, factor) };
}

/** A direction that conducts less than this share of the best one does not conduct at all. */
const INSULATING = 1e-9;

/** The inverse along the directions that conduct, and 0 across them. */
function inverseWhereConducting(K: Matrix): Matrix {
  if (!Number.isFinite(K.norm())) return K;
  const { values, vectors } = eigensystem(K);
  const least = INSULATING * K.norm();
  return vectors.times(Matrix.diagonal(values.map((x) => (x > least ? 1 / x : 0)))).times(vectors.adjoint());
}

/** The tolerance may grow by this much on the way through K⁰⁻¹. */
const HARMLESS_ANISOTROPY = 10;

/** S = −(k_B/e) K⁰⁻¹K¹ in V/K, and κ ∝ K² − K¹K⁰⁻¹K¹ in W/(m K). The errors are carried to first order. */
export function* thermoelectricJob(context: Context, mu: number): Job<Tree> {
  const { plan } = context;
  const { axes } = plan.bloch;
  const [tensors, unit] = [kineticTensors(context, mu), conductivityUnit(plan.bloch)];
  const matrixOf = (estimate: Estimate): Matrix => {
    const { re } = tensors.tensorOf(estimate);
    return Matrix.of(axes, axes, (a, b) => complex(re[a * axes + b]));
  };
  const momentsTo = (share: number): Job<Estimate[]> => {
    const { abs, rel, precision } = plan.goal;
    const tightened = (x: number): number => Math.min(x, Math.max(share * x, 1e-12));
    const goal = {
      ...plan.goal,
      abs: (share * abs) / unit,
      rel: tightened(rel),
      precision: tightened(precision),
    };
    return tensors.integrator.integrate(
      range(3).map((n) => kineticChannel({ ...plan, goal }, mu, 0, n)),
      { goal, together: true },
    );
  };
  let estimates = yield* momentsTo(1);
  // S is as large along a direction that conducts badly, so that one has to be known as well as the best.
  const rough = matrixOf(estimates[0]);
  const anisotropy = rough.norm() * inverseWhereConducting(rough).norm();
  if (anisotropy > HARMLESS_ANISOTROPY && !plan.meshes && !context.log.shortfall)
    estimates = yield* momentsTo(HARMLESS_ANISOTROPY / anisotropy);
  const [K0, K1, K2] = estimates.map(matrixOf);
  const [e0, e1, e2] = estimates.map(({ error }) => error);
  const inverse = inverseWhereConducting(K0);
  const ratio = inverse.times(K1);
  const thermalUnit = unit * 100 ** (axes - 2) * BOLTZMANN * plan.temperature;
  const datasetOf = (X: Matrix, factor: number): Dataset =>
    Dataset.reals(
      X.re.map((x) => factor * x + 0),
      [axes, axes],
    );
  return {
    conductivity: datasetOf(K0, unit),
    seebeck: datasetOf(ratio, -BOLTZMANN),
    thermalConductivity: datasetOf(K2.plus(K1.times(ratio), -1), thermalUnit),
    error: Dataset.reals([
      unit * e0,
      BOLTZMANN * inverse.norm() * (e1 + ratio.norm() * e0),
      thermalUnit * (e2 + 2 * ratio.norm() * e1 + ratio.norm() ** 2 * e0),
    ]),
  };
}
