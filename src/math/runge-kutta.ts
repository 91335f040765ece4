/** An explicit Runge-Kutta pair whose last stage is the rate at the new state, and so the next step's first. */
export interface Tableau {
  /** Where in the step each stage is evaluated. */
  readonly nodes: readonly number[];
  /** Row s holds the weights of the earlier stages in the state of stage s. The last row is the step itself. */
  readonly weights: readonly (readonly number[])[];
  /** The weights of the stages in the error estimate. */
  readonly error: readonly number[];
  /** The estimate shrinks with this power of the step. */
  readonly errorOrder: number;
  /** The weights of the stages in the state at the fraction θ of the step. */
  readonly interpolate: (theta: number) => number[];
}

const FIFTH_ORDER = [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84];
const QUARTIC_CORRECTION = [
  -12715105075 / 11282082432,
  0,
  87487479700 / 32700410799,
  -10690763975 / 1880347072,
  701980252875 / 199316789632,
  -1453857185 / 822651844,
  69997945 / 29380423,
];

/** The weight of stage s in the cubic that matches state and rate at both ends of a step. */
function hermiteWeight(step: readonly number[], s: number, theta: number): number {
  const start = s === 0 ? theta * (1 - theta) ** 2 : 0;
  const end = s === step.length ? theta ** 2 * (theta - 1) : 0;
  return theta ** 2 * (3 - 2 * theta) * (step[s] ?? 0) + start + end;
}

/** Dormand and Prince's 5(4) pair, with Shampine's interpolant of order 4. */
export const dormandPrince: Tableau = {
  nodes: [0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1],
  weights: [
    [],
    [1 / 5],
    [3 / 40, 9 / 40],
    [44 / 45, -56 / 15, 32 / 9],
    [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
    [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
    FIFTH_ORDER,
  ],
  error: [71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40],
  errorOrder: 5,
  interpolate: (theta) =>
    QUARTIC_CORRECTION.map((d, s) => hermiteWeight(FIFTH_ORDER, s, theta) + (theta * (1 - theta)) ** 2 * d),
};

const THIRD_ORDER = [2 / 9, 1 / 3, 4 / 9];

/** Bogacki and Shampine's 3(2) pair: three rates a step, for loose tolerances and costly rates. */
export const bogackiShampine: Tableau = {
  nodes: [0, 1 / 2, 3 / 4, 1],
  weights: [[], [1 / 2], [0, 3 / 4], THIRD_ORDER],
  error: [-5 / 72, 1 / 12, 1 / 9, -1 / 8],
  errorOrder: 3,
  interpolate: (theta) => [0, 1, 2, 3].map((s) => hermiteWeight(THIRD_ORDER, s, theta)),
};

/**
 * Chooses step sizes from error estimates that are given in units of the tolerance. It follows the trend of the
 * last two steps (Gustafsson), which avoids most rejections on the way into a singularity.
 */
export interface StepControl {
  /** The size of the next attempt; its sign is the direction. */
  readonly size: number;
  /** Size and error of the last accepted step; 0 before the first. */
  readonly lastSize: number;
  readonly lastError: number;
  readonly rejected: boolean;
}

export const firstStep = (size: number): StepControl => ({
  size,
  lastSize: 0,
  lastError: 0,
  rejected: false,
});

const SAFETY = 0.9;
const [MOST_SHRINKING, MOST_GROWTH] = [0.2, 5];

/** The control after an attempt of the given size. It was accepted unless the answer says `rejected`. */
export function afterAttempt(
  tableau: Tableau,
  control: StepControl,
  size: number,
  error: number,
): StepControl {
  const power = 1 / tableau.errorOrder;
  const ideal = Number.isFinite(error) ? SAFETY * Math.max(error, 1e-10) ** -power : 0;
  if (!(error <= 1)) return { ...control, size: size * Math.max(ideal, MOST_SHRINKING), rejected: true };
  const lastError = Math.max(error, 1e-2);
  const trend =
    control.lastSize === 0 ? 1 : (size / control.lastSize) * (control.lastError / lastError) ** power;
  const factor = Math.min(ideal * Math.min(trend, 1), control.rejected ? 1 : MOST_GROWTH);
  return { size: size * Math.max(factor, MOST_SHRINKING), lastSize: size, lastError, rejected: false };
}

/**
 * The arrays of an integration, wherever they live: a state, a trial state, and a rate for each stage.
 * `Done` is void for arrays at hand and a promise for arrays on a back end.
 */
export interface Stages<Done> {
  /** trial = state + h Σ weights[s] · rate[s] */
  advance(h: number, weights: readonly number[]): Done;
  /** rate[stage] = f(t, trial) */
  evaluate(t: number, stage: number): Done;
}

/** One attempt from t to t + h, given rate[0]. It leaves the new state in `trial`. Wait for what it yields. */
export function* attempt<Done>(
  tableau: Tableau,
  stages: Stages<Done>,
  t: number,
  h: number,
): Generator<Done> {
  for (let s = 1; s < tableau.nodes.length; s++) {
    yield stages.advance(h, tableau.weights[s]);
    yield stages.evaluate(t + tableau.nodes[s] * h, s);
  }
}
