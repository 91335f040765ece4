/** The choice of grids from the scales of a calculation. */
import { roundUp } from '../../math/lists';
import type { BoxIR } from './box';
import { hartreeTerm } from './closed-forms';
import type { Anderson, Formalism, ImpurityIR } from './description';
import type { Feature, Landscape } from './quadrature';

/** What a run passes through on its way. */
export interface Scales {
  /** The model at the end, and any others that have to be resolved as well. */
  readonly models: readonly Anderson[];
  /** The largest width, thermal width or cutoff. */
  readonly widest: number;
  /** The least width of a structure that a regulator puts at the Fermi energy. */
  readonly finest?: number;
}

/** A width below that of any structure that the interaction makes at the Fermi energy. */
export const fermiLiquidScale = ({ U, delta }: Anderson): number =>
  delta / (1 + Math.abs(U) / (Math.PI * delta)) ** 2;

/** A Fermi edge narrower than this share of Δ is treated as a step. */
export const SHARPEST = 1e-4;

export function landscapeOf(formalism: Formalism, { models, widest, finest = Infinity }: Scales): Landscape {
  const [{ delta, temperature, bias }] = models;
  const thermal = Math.PI * temperature;
  const isRealAxis = formalism === 'keldysh';
  const width = Math.min(
    finest,
    isRealAxis && thermal > SHARPEST * delta ? thermal : Infinity,
    ...models.map((model) => fermiLiquidScale(model) / (thermal > delta / 4 ? 2 : 8)),
  );
  const energies = models.flatMap(({ U, level }) => [U, level, bias, thermal, widest].map(Math.abs));
  const spacing = isRealAxis ? 0 : 2 * thermal;
  const reach = Math.max(32 * Math.max(...energies), 64 * spacing);
  const both = (places: readonly number[], feature: Omit<Feature, 'at'>): Feature[] =>
    [...new Set(places.flatMap((at) => [at, -at]))].map((at) => ({ ...feature, at }));
  const steps = (...multiples: number[]): Feature[] =>
    both(
      multiples.map((multiple) => multiple * bias),
      { width, sharp: true },
    );
  if (!isRealAxis) return { fermionic: steps(0), bosonic: steps(0), reach, spacing };

  // Peaks near the Fermi energy are resolved along with it.
  const peaks = (places: readonly number[], broadness: number): Feature[] => {
    const rounded = places.map((at) => Math.round(at / delta) * delta);
    return both(
      rounded.filter((at) => Math.abs(at) > broadness * delta),
      { width: broadness * delta },
    );
  };
  const levels = models.map((model) => model.level + hartreeTerm(model));
  const bands = models.flatMap(({ U, level }) => [level, level + U]);
  const beside = (places: number[]): number[] => places.flatMap((at) => [at - bias / 2, at + bias / 2]);
  const twice = levels.map((at) => 2 * at);
  return {
    fermionic: [...steps(0, 0.5, 1.5), ...peaks(levels, 1), ...peaks([...bands, ...twice], 2)],
    bosonic: [...steps(0, 1), ...peaks(beside(levels), 1), ...peaks([...beside(bands), ...twice], 2)],
    reach,
    spacing,
  };
}

/** Slabs are multiplied in tiles that need their side to be a multiple of 24. */
export const pointsMultiple = (formalism: Formalism): number => (formalism === 'keldysh' ? 6 : 24);

/** The default lattice reaches so many widths in each direction. */
const LATTICE_REACH = { keldysh: 14, matsubara: 20 };
/**
 * Up to so many points the lattice is the cheaper way to a given accuracy. On the real axis it never is: its box cuts off tails
 * that 18 non-uniform points hold better than 48 of its own.
 */
const LATTICE_LIMIT = { keldysh: 0, matsubara: 144 };

/** A level so many widths from the Fermi energy gets nodes of its own on the real axis. */
const REMOTE = 1;

const energyOf = (model: Anderson): number => Math.abs(model.level + hartreeTerm(model));

/** How many bubbles of whole vertices a method takes. */
type Bubbles = 'none' | 'one' | 'many';

function nonuniformPoints(formalism: Formalism, { models }: Scales, bubbles: Bubbles): number {
  if (formalism === 'matsubara') return 48;
  if (bubbles !== 'many') return bubbles === 'one' ? 36 : 24;
  // On the real axis the iteration magnifies all errors of the grid as U nears πΔ.
  const u = Math.max(...models.map(({ U, delta }) => Math.abs(U) / (Math.PI * delta)));
  const remoteness = energyOf(models[0]) / models[0].delta;
  const steps = [
    ...[0.7, 0.85, 1.1].filter((least) => u > least),
    ...[REMOTE, 3].filter((least) => remoteness > least),
  ];
  return 24 + 6 * Math.min(steps.length, 3);
}

type GridIR = NonNullable<ImpurityIR['grid']>;

function latticeOf(
  formalism: Formalism,
  { models, widest }: Scales,
  grid: GridIR,
): BoxIR & { kind: 'lattice' } {
  const [{ U, delta, temperature }] = models;
  // The trapezoid rule errs by exp(−2πd/h), where d is the distance of the nearest pole from the axis.
  const strip = Math.min(
    Math.PI * temperature,
    delta / (1 + (3 - Math.PI ** 2 / 4) * (U / Math.PI / delta) ** 2),
  );
  const spacing = formalism === 'keldysh' ? (grid.spacing ?? 0.55 * strip) : 2 * Math.PI * temperature;
  const scale = Math.max(delta, widest / 5, ...models.map(({ level }) => Math.abs(level) / 1.5));
  const multiple = pointsMultiple(formalism);
  const wanted = grid.points ?? (2 * LATTICE_REACH[formalism] * scale) / spacing;
  const size = roundUp(Math.max(wanted, 2 * multiple, 18), multiple);
  return { kind: 'lattice', size, rows: size / 2, spacing, offset: formalism === 'keldysh' ? 0 : 0.5 };
}

function nonuniformOf(formalism: Formalism, { models, widest }: Scales, points: number): BoxIR {
  const [model] = models;
  const { delta, temperature, bias } = model;
  const multiple = pointsMultiple(formalism);
  const size = roundUp(Math.max(points, 2 * multiple, 18), multiple);
  const narrow = Math.max(fermiLiquidScale(model), Math.min(Math.PI * temperature, delta));
  const energy = energyOf(model);
  const isRealAxis = formalism === 'keldysh';
  const isRemote = isRealAxis && energy > REMOTE * delta;
  // On the imaginary axis a remote level and a high temperature only stretch all functions. On the real one the level keeps its width.
  const broad = isRealAxis ? delta : Math.max(delta, energy / 1.5, temperature);
  const centred = (width: number, share: number): { at: number; width: number; share: number } => ({
    at: 0,
    width,
    share,
  });
  const peaks = (...multiples: number[]): ReturnType<typeof centred>[] =>
    isRemote
      ? multiples.map((k) => ({
          at: k * energy,
          width: 2 * delta,
          share: Math.min(energy / delta, 4) / multiples.length,
        }))
      : [];
  // Hot or distant Fermi edges, and the start of a flow, have their structure further out.
  const outer = Math.max(
    Math.sqrt(widest * broad),
    isRealAxis ? Math.max(temperature, Math.abs(bias) / 2) : 0,
  );
  const far = outer > 1.5 * broad ? [centred(2 * outer, 0.25)] : [];
  // On the imaginary axis G jumps at 0, which leaves a bend in the vertex there.
  const core = isRealAxis ? centred(narrow, 0.1) : centred(narrow / 3, 0.45);
  return {
    kind: 'nonuniform',
    size,
    rows: Math.round(size * (formalism === 'keldysh' ? 2 / 3 : 1 / 2)),
    legs: [centred(3 * broad, 1), core, ...peaks(1), ...far],
    transfers: [centred(4 * broad, 1), centred(narrow, 0.4), ...peaks(1, 2), ...far],
    unit: formalism === 'keldysh' ? 0 : 2 * Math.PI * temperature,
  };
}

export function boxFor(formalism: Formalism, scales: Scales, grid: GridIR, bubbles: Bubbles): BoxIR {
  const { kind = 'auto', spacing, points = nonuniformPoints(formalism, scales, bubbles) } = grid;
  const isWarm = latticeOf(formalism, scales, {}).size <= LATTICE_LIMIT[formalism];
  const isLattice = kind === 'auto' ? isWarm || spacing !== undefined : kind === 'lattice';
  return isLattice ? latticeOf(formalism, scales, grid) : nonuniformOf(formalism, scales, points);
}

/** The grid of the second solution, whose distance from the first estimates the error. */
export function coarser(formalism: Formalism, box: BoxIR): BoxIR {
  const multiple = pointsMultiple(formalism);
  // A lattice errs through its box as well as its spacing, and has to lose more points for both to show.
  const multiples = (box.kind === 'lattice' ? Math.floor : Math.round)((0.7 * box.size) / multiple);
  const size = multiple * Math.max(multiples, formalism === 'keldysh' ? 2 : 1);
  const rows = Math.max(6, Math.round((box.rows * size) / box.size));
  if (box.kind === 'nonuniform' || formalism === 'matsubara') return { ...box, size, rows };
  return { ...box, size, rows, spacing: box.spacing * (box.size / size) ** 0.4 };
}
