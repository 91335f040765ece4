/** One pass: fields → amplitudes → new fields, with the thermodynamics of the state between. */
import type { MeanFieldPlan } from '../../ir/meanfield/plan';
import { type Problem, fieldsOf } from '../../ir/meanfield/problem';
import type { Density, ThermalState } from './density';
import { type FillingSearch, centredInGap, stateAtFilling } from './filling';

/** What may change between runs on the same arrays. */
export interface Conditions {
  readonly temperature: number;
  /** Multiplies the interaction. */
  readonly factor: number;
}

/** Extensive numbers are per cell of the model. */
export interface Pass {
  readonly mu: number;
  /** dN/dμ of the supercell, as the search for μ last saw it. */
  readonly slope: number;
  readonly amplitudes: Float64Array;
  /** The new ones. */
  readonly fields: Float64Array;
  readonly residual: number;
  readonly particles: number;
  readonly energy: number;
  readonly entropy: number;
  readonly gap: number;
  /** The grand potential, or at fixed filling the free energy. */
  readonly potential: number;
  /** How much of it may be due to rounding and to the error of the filling. */
  readonly blur: number;
}

/** The error of the filling, times the energy scale, may be this share of the residual. */
const FILLING_ERROR = 1e-3;

/** With `isLast`, the filling is met to the tolerance whatever the residual. */
export async function runPass(
  { model, fermions, settings }: MeanFieldPlan,
  problem: Problem,
  density: Density,
  { temperature, factor }: Conditions,
  input: { readonly x: Float64Array; readonly mu: number; readonly slope: number; readonly isLast: boolean },
): Promise<Pass> {
  const { states, unknowns, couplings, fixed, conservesNumber } = problem;
  const { energyScale } = fermions;
  const given = new Float64Array(fixed.length);
  unknowns.forEach((at, i) => (given[at] = input.x[i]));
  const residualOf = (fields: Float64Array): number =>
    unknowns.reduce((most, at) => Math.max(most, Math.abs(fields[at] - given[at])), 0);
  const residualAt = (state: ThermalState): number =>
    residualOf(fieldsOf(couplings, state.amplitudes, factor));
  const isFilled = model.occupation.kind === 'filling';
  const search: FillingSearch = {
    ...{ temperature, energyScale, conservesNumber },
    particles: model.occupation.value * states,
    at: (mu) => density.at(given, mu, temperature),
    isCloseEnough: (state) =>
      Math.abs(state.particles / states - model.occupation.value) <=
      1e-14 +
        (FILLING_ERROR * Math.max(input.isLast ? 0 : residualAt(state), settings.tolerance)) / energyScale,
  };
  const found = isFilled
    ? await stateAtFilling(search, input.mu, input.slope)
    : { state: await search.at(model.occupation.value), slope: input.slope };
  const isFinal = input.isLast || residualAt(found.state) <= settings.tolerance;
  const { mu, amplitudes, particles, entropy, below, above } =
    isFilled && isFinal ? await centredInGap(search, found.state) : found.state;
  const fields = fieldsOf(couplings, amplitudes, factor);
  let [energy, size] = [0, Math.abs(mu) * states];
  amplitudes.forEach((amplitude, at) => {
    // Every bond but those from a state to itself counts in both directions.
    const weight = (at < 2 * states ? 1 : 2) * (fixed[at] + fields[at] / 2);
    energy += weight * amplitude;
    size += Math.abs(weight);
  });
  const copies = problem.folding.copies.length;
  const excess = isFilled ? particles - search.particles : 0;
  const residual = residualOf(fields);
  // A particle too many costs μ, but for the errors of μ and of the fields.
  const errorOfCost = Math.min(Math.abs(excess) / found.slope, energyScale) + residual;
  return {
    ...{ mu, amplitudes, fields, slope: found.slope, residual },
    particles: particles / copies,
    energy: energy / copies,
    entropy: entropy / copies,
    gap: Math.min(Math.abs(below), Math.abs(above)),
    potential: (energy - temperature * entropy - mu * (isFilled ? excess : particles)) / copies,
    blur: (1e-14 * (size + temperature * states) + 4 * Math.abs(excess) * errorOfCost) / copies,
  };
}
