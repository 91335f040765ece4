/** The chemical potential that gives a filling, at fixed fields. */
import type { ThermalState } from './density';

export interface FillingSearch {
  at(mu: number): Promise<ThermalState>;
  readonly particles: number;
  readonly temperature: number;
  readonly energyScale: number;
  /** Whether μ only shifts the levels. */
  readonly conservesNumber: boolean;
  isCloseEnough(state: ThermalState): boolean;
}

/** Enough to reach any μ, and then to halve a bracket down to rounding. */
const MOST_TRIALS = 300;
/** At T = 0, trials keep this share of the energy scale away from a level, outside the window in which it is half filled. */
const CLEARANCE = 3e-8;

/** Where the number of particles jumps, the mixture of the states on both sides: the Fermi level is partly filled. */
function blend(low: ThermalState, high: ThermalState, particles: number, mu: number): ThermalState {
  const share = (particles - low.particles) / (high.particles - low.particles);
  const mix = (a: number, b: number): number => a + share * (b - a);
  const amplitudes = low.amplitudes.map((a, i) => mix(a, high.amplitudes[i]));
  return { mu, amplitudes, particles, entropy: mix(low.entropy, high.entropy), below: 0, above: 0 };
}

/** Secant steps from a guess of μ and of the slope dN/dμ, kept within a bracket once there is one. It gives the last slope too. */
export async function stateAtFilling(
  search: FillingSearch,
  guess: number,
  firstSlope: number,
): Promise<{ state: ThermalState; slope: number }> {
  const { particles, energyScale } = search;
  const isStaircase = search.conservesNumber && search.temperature === 0;
  const clearance = CLEARANCE * energyScale;
  let [state, slope, stride] = [await search.at(guess), firstSlope, 0];
  let [low, high]: (ThermalState | undefined)[] = [];
  const widths: number[] = [];
  for (let trial = 0; trial < MOST_TRIALS && !search.isCloseEnough(state); trial++) {
    const missing = particles - state.particles;
    if (missing > 0) low = state;
    else high = state;
    let mu = state.mu + missing / slope;
    if (low && high) {
      const [least, most] = isStaircase ? [low.mu + low.above, high.mu + high.below] : [low.mu, high.mu];
      const resolution = isStaircase ? 2 * clearance : 1e-14 * (energyScale + Math.abs(least));
      if (most - least <= resolution)
        return { state: blend(low, high, particles, (least + most) / 2), slope };
      widths.unshift(most - least);
      if (!(mu > least && mu < most) || widths[0] > widths[3] / 2) mu = (least + most) / 2;
    } else {
      const nextLevel = isStaircase ? Math.abs(missing > 0 ? state.above : state.below) + clearance : 0;
      const size = Math.max(Math.abs(mu - state.mu), stride, nextLevel < 1e200 ? nextLevel : 0);
      mu = state.mu + Math.sign(missing) * Math.min(size, energyScale * 2 ** trial);
    }
    const next = await search.at(mu);
    const secant = (next.particles - state.particles) / (mu - state.mu);
    if (secant > 0 && secant < Infinity) slope = secant;
    // On a plateau the steps grow until they leave it.
    stride = Math.abs(particles - next.particles) > 0.9 * Math.abs(missing) ? 2 * Math.abs(mu - state.mu) : 0;
    state = next;
  }
  return { state, slope };
}

/** In a gap of this many T, the filling no longer tells μ. */
const WIDE_GAP = 60;

/** An insulator's state with μ in the middle of its gap. Any other state stays as it is. */
export async function centredInGap(search: FillingSearch, state: ThermalState): Promise<ThermalState> {
  const { mu, below, above } = state;
  const gap = above - below;
  if (!search.conservesNumber || !(gap > WIDE_GAP * search.temperature && gap < 1e200) || above * below >= 0)
    return state;
  const centred = await search.at(mu + (above + below) / 2);
  return search.isCloseEnough(centred) ? centred : state;
}
