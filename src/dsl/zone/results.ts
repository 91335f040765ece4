/** The result of each quantity. */
import * as t from 'io-ts';
import { RenormError } from '../../errors';
import type { Container } from '../../io/container';
import { type Curve, curvesPanel, sideBySide } from '../../io/plots/panels';
import { pathPanel } from '../../io/plots/path';
import type { Figure } from '../../io/plots/render';
import { finite, listOf, show, struct, text } from '../../ir/codec';
import type { Path } from '../../ir/k-path';
import { Dataset } from '../../ir/stored';
import { type ComplexArray, type RealArray, realArray } from '../../math/arrays';
import { maxAbs, range } from '../../math/lists';
import { unflatten } from '../../solvers/integrate/values';
import { Arrays, ZoneResult, columnsOf, damaged, interpolate } from './result';

export type { ZoneResult };

type Columns = [string, number[]][];

const XYZ = ['_x', '_y', '_z'];
const brief = (values: ArrayLike<number>): string =>
  show(Array.from(values, (x) => Number(x.toPrecision(7))));
const within = ({ data }: RealArray): string[] => [`up to ${maxAbs(data).toPrecision(2)}`];
const complexColumns = (
  name: string,
  { re, im }: ComplexArray,
  ...labels: (readonly string[] | string)[]
): Columns => [...columnsOf(`re_${name}`, re, ...labels), ...columnsOf(`im_${name}`, im, ...labels)];
const pointsIn = ({ data }: RealArray): string[] => [
  data.length > 6 ? `${data.length} from ${data[0]} to ${data[data.length - 1]}` : brief(data),
];

function noPlot(): never {
  throw new RenormError(
    'invalid-input',
    'This result is no curve, so it has no plot. Print it, or write it with .saveCsv().',
  );
}

const Labels = listOf(struct({ label: text, distance: finite }));

function parsed(json: unknown): unknown {
  try {
    return JSON.parse(json as string);
  } catch {
    return undefined;
  }
}

export class BandsResult extends ZoneResult<'bands'> {
  readonly plotKinds = ['bands'] as const;
  /** [point, axis], in fractions of the reciprocal vectors. */
  readonly momenta: RealArray;
  /** The length of the path up to each point. Given momenta are only counted. */
  readonly distances: RealArray;
  readonly labels: Path['labels'];
  /** [point, band], ascending. */
  readonly energies: RealArray;
  /** [point, band, α] and [point, band, α, β]. Where bands cross, they have no single value. */
  readonly velocities: RealArray;
  readonly inverseMasses: RealArray;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const [arrays, labels] = [new Arrays(container.result), parsed(container.result.labels)];
    if (!Labels.is(labels)) throw damaged('labels');
    this.velocities = arrays.real('velocities', undefined, undefined, undefined);
    const [points, bands, axes] = this.velocities.shape;
    [this.momenta, this.distances, this.labels] = [
      arrays.real('momenta', points, undefined),
      arrays.real('distances', points),
      labels,
    ];
    [this.energies, this.inverseMasses] = [
      arrays.real('energies', points, bands),
      arrays.real('inverseMasses', points, bands, axes, axes),
    ];
    Object.freeze(this);
  }

  /** @internal */
  protected columns(): Columns {
    return [
      ...columnsOf('distance', this.distances),
      ...columnsOf('k', this.momenta, '123'),
      ...columnsOf('energy', this.energies),
      ...columnsOf('velocity', this.velocities, [], XYZ),
      ...columnsOf('inverse_mass', this.inverseMasses, [], XYZ, 'xyz'),
    ];
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    const [points, bands] = this.energies.shape;
    return {
      bands: [`${bands} at ${points} momenta`],
      path: this.labels.length > 0 ? [this.labels.map(({ label }) => label).join(' ')] : [],
    };
  }

  /** @internal */
  protected figure(): Figure {
    const [points, bands] = this.energies.shape;
    const values = range(points).map((i) => this.energies.data.subarray(i * bands, (i + 1) * bands));
    return pathPanel(
      { text: 'Bands' },
      'energy',
      { distances: [...this.distances.data], labels: this.labels },
      [{ name: '', values }],
    );
  }
}

export class DosResult extends ZoneResult<'dos'> {
  readonly plotKinds = ['dos'] as const;
  /** Measured from μ. In an interpolated spectrum they crowd where it is sharp. */
  readonly energies: RealArray;
  /** [energy] */
  readonly dos: RealArray;
  /** [energy]: of the density of states, or in a `GreenResult` of Tr G and of each entry of G. */
  readonly error: RealArray;
  /** Tr G as [energy], unless the levels are sharp. */
  readonly trace?: ComplexArray;
  /** @internal */
  protected readonly isInterpolated: boolean;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const arrays = new Arrays(container.result);
    this.energies = arrays.real('energies', undefined);
    [this.dos, this.error] = ['dos', 'error'].map((name) => arrays.real(name, this.energies.size));
    this.trace = arrays.has('trace') ? arrays.complex('trace', this.energies.size) : undefined;
    this.isInterpolated = container.result.interpolated === 1;
    if (new.target === DosResult) Object.freeze(this);
  }

  /** The density of states anywhere in an interpolated spectrum. */
  at(energy: number): number {
    return interpolate(this.isInterpolated, this.energies, this.dos, energy)[0];
  }

  /** @internal */
  protected columns(): Columns {
    const { energies, dos, error, trace } = this;
    return [
      ...columnsOf('energy', energies),
      ...columnsOf('dos', dos),
      ...columnsOf('error', error),
      ...(trace ? complexColumns('trace', trace) : []),
    ];
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    return { energies: pointsIn(this.energies), dos: [brief(this.dos.data)], error: within(this.error) };
  }

  /** @internal */
  protected curves(): Curve[] {
    return [{ name: 'total', x: this.energies.data, y: this.dos.data }];
  }

  /** @internal */
  protected figure(): Figure {
    const heading = { text: 'Density of states', subtitle: `error ${within(this.error)[0]}` };
    return curvesPanel(
      heading,
      { title: this.mu === 0 ? 'energy' : 'energy − μ' },
      { title: 'states / (energy · cell)' },
      this.curves(),
    );
  }
}

export class GreenResult extends DosResult {
  declare readonly trace: ComplexArray;
  /** [energy, i, j] */
  readonly matrix: ComplexArray;

  /** @internal */
  constructor(container: Container) {
    super(container);
    this.matrix = new Arrays(container.result).complex('matrix', this.energies.size, undefined, undefined);
    Object.freeze(this);
  }

  /** G as [i, j] anywhere in an interpolated spectrum. */
  matrixAt(energy: number): ComplexArray {
    const [re, im] = [this.matrix.re, this.matrix.im].map((part) =>
      realArray(interpolate(this.isInterpolated, this.energies, part, energy), part.shape.slice(1)),
    );
    return { re, im };
  }

  /** @internal */
  protected override columns(): Columns {
    return [...super.columns(), ...complexColumns('G', this.matrix)];
  }

  /** @internal */
  protected override curves(): Curve[] {
    const { energies, matrix } = this;
    const own = (i: number): Curve => ({
      name: `state ${i}`,
      x: energies.data,
      y: range(energies.size).map((e) => -matrix.im.get(e, i, i) / Math.PI),
    });
    return [...super.curves(), ...(matrix.im.shape[1] <= 6 ? range(matrix.im.shape[1]).map(own) : [])];
  }
}

export class DensityResult extends ZoneResult<'density'> {
  readonly plotKinds = ['density'] as const;
  /** The chemical potentials that were listed, or else `mu` alone. */
  readonly mus: RealArray;
  /** [μ]: the occupied states in a cell, without a factor for spin. */
  readonly density: RealArray;
  readonly error: RealArray;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const arrays = new Arrays(container.result);
    this.mus = arrays.real('mus', undefined);
    [this.density, this.error] = ['density', 'error'].map((name) => arrays.real(name, this.mus.size));
    Object.freeze(this);
  }

  /** @internal */
  protected columns(): Columns {
    return [
      ...columnsOf('mu', this.mus),
      ...columnsOf('density', this.density),
      ...columnsOf('error', this.error),
    ];
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    return {
      at: [`μ = ${pointsIn(this.mus)[0]}`],
      density: [brief(this.density.data)],
      error: within(this.error),
    };
  }

  /** @internal */
  protected figure(): Figure {
    return curvesPanel({ text: 'Density' }, { title: 'μ' }, { title: 'states / cell' }, [
      { name: '', x: this.mus.data, y: this.density.data },
    ]);
  }
}

/** With one, two and three lattice vectors. */
const CONDUCTIVITY_UNITS = ['S cm', 'S', 'S/cm'];
const THERMAL_UNITS = ['W m/K', 'W/K', 'W/(m K)'];

const TRANSPORT = {
  transportFunction: { title: 'Transport function', symbol: 'D', unit: 'eV Å²' },
  distribution: { title: 'Transport distribution', symbol: 'Γ', unit: 'Å²' },
  kinetic: { title: 'Kinetic coefficient', symbol: 'K', unit: 'Å²' },
  conductivity: { title: 'Optical conductivity', symbol: 'σ', unit: undefined },
  interband: { title: 'Interband conductivity', symbol: 'σ', unit: undefined },
};

/** Hermitian tensors as [point, α, β]. A point is a frequency or a pair of them; the transport function has one. */
export class TransportResult extends ZoneResult<'spectrum'> {
  readonly plotKinds = ['spectrum'] as const;
  /** [point], or [point, 2] for pairs. The transport function has the frequency 0. */
  readonly frequencies: RealArray;
  readonly whole: ComplexArray;
  /** They add up to the whole. A matrix self-energy has no such parts. */
  readonly intra?: ComplexArray;
  readonly inter?: ComplexArray;
  /** [point]: of each entry of the whole, and of each entry of a part. */
  readonly error: RealArray;
  readonly partsError?: RealArray;
  /** For a model in eV and Å, in Cartesian axes. */
  readonly unit: string;
  readonly #kind: keyof typeof TRANSPORT;
  readonly #isInterpolated: boolean;

  /** @internal */
  constructor(container: Container, kind: keyof typeof TRANSPORT) {
    super(container);
    const arrays = new Arrays(container.result);
    const whole = (this.whole = arrays.complex('whole', undefined, undefined, undefined));
    const [points, axes] = whole.re.shape;
    this.frequencies =
      kind === 'transportFunction'
        ? realArray([0])
        : kind === 'distribution'
          ? arrays.real('pairs', points, 2)
          : arrays.real('frequencies', points);
    this.error = arrays.real('error', points);
    if (arrays.has('intra')) {
      const intra = (this.intra = arrays.complex('intra', points, axes, axes));
      const [re, im] = (['re', 'im'] as const).map((part) =>
        realArray(
          whole[part].data.map((x, i) => x - intra[part].data[i]),
          whole.re.shape,
        ),
      );
      this.inter = { re, im };
      this.partsError = realArray(
        arrays.real('intraError', points).data.map((error, i) => error + this.error.data[i]),
      );
    }
    this.unit = TRANSPORT[kind].unit ?? CONDUCTIVITY_UNITS[axes - 1];
    [this.#kind, this.#isInterpolated] = [kind, container.result.interpolated === 1];
    Object.freeze(this);
  }

  /** The tensor [α, β] anywhere in an interpolated spectrum. */
  at(frequency: number, part: 'whole' | 'intra' | 'inter' = 'whole'): ComplexArray {
    const tensors = this.parts().find(([name]) => name === part)?.[1];
    if (!tensors)
      throw new RenormError(
        'invalid-input',
        `The result has no part ${show(part)}. Its parts are ${show(this.parts().map(([name]) => name))}.`,
      );
    const [re, im] = [tensors.re, tensors.im].map((values) =>
      realArray(
        interpolate(this.#isInterpolated, this.frequencies, values, frequency),
        values.shape.slice(1),
      ),
    );
    return { re, im };
  }

  private parts(): [string, ComplexArray][] {
    return (['whole', 'intra', 'inter'] as const).flatMap((name): [string, ComplexArray][] =>
      this[name] ? [[name, this[name]]] : [],
    );
  }

  private diagonal({ re }: ComplexArray, axis: number): number[] {
    return range(re.shape[0]).map((point) => re.get(point, axis, axis));
  }

  /** @internal */
  protected columns(): Columns {
    return [
      ...columnsOf('frequency', this.frequencies),
      ...this.parts().flatMap(([name, tensors]) => complexColumns(name, tensors, XYZ, 'xyz')),
      ...columnsOf('error', this.error),
      ...(this.partsError ? columnsOf('parts_error', this.partsError) : []),
    ];
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    const { symbol, title } = TRANSPORT[this.#kind];
    return {
      quantity: [`${title.toLowerCase()} in ${this.unit}`],
      frequencies: this.#kind === 'transportFunction' ? [] : pointsIn(this.frequencies),
      [symbol]: range(this.whole.re.shape[1]).map(
        (axis) => `${'xyz'[axis].repeat(2)} ${brief(this.diagonal(this.whole, axis))}`,
      ),
      error: within(this.error),
    };
  }

  /** @internal One panel for each entry of the diagonal that differs from those before it. */
  protected figure(): Figure {
    if (this.#kind === 'transportFunction' || this.#kind === 'distribution') return noPlot();
    const { symbol, title } = TRANSPORT[this.#kind];
    const diagonals = range(this.whole.re.shape[1]).map((axis) => this.diagonal(this.whole, axis));
    const noise = 1e-6 * maxAbs(diagonals.flat());
    const classes = diagonals.map((own) =>
      diagonals.findIndex((other) => own.every((x, i) => Math.abs(x - other[i]) <= noise)),
    );
    const shown = classes
      .filter((first, axis) => axis === 0 || (first === axis && maxAbs(diagonals[axis]) > noise))
      .map((axis) => Math.max(axis, 0));
    return sideBySide(
      shown.map((axis) => {
        const entries = classes
          .flatMap((first, other) => (first === axis || other === axis ? ['xyz'[other].repeat(2)] : []))
          .join(' = ');
        const curves = this.parts().map(([name, tensors]) => ({
          name,
          x: this.frequencies.data,
          y: this.diagonal(tensors, axis),
        }));
        // A Drude peak would flatten all else, and the parts of one band would stretch the axis over rounding errors.
        const [least, most] = [diagonals[axis].reduce((a, b) => Math.min(a, b)), maxAbs(diagonals[axis])];
        const log = this.#kind === 'conductivity' && least > 0 && most > 100 * least;
        const visible = curves.map((curve) =>
          log ? { ...curve, y: curve.y.map((y) => (y > least / 30 ? y : NaN)) } : curve,
        );
        return curvesPanel(
          { text: title, subtitle: entries },
          { title: 'Ω' },
          { title: `${symbol} (${this.unit})`, log },
          visible,
        );
      }),
    );
  }
}

/** Tensors [α, β] at the frequency 0, for a model in eV and Å. */
export class ThermoelectricResult extends ZoneResult<never> {
  readonly plotKinds = [] as const;
  readonly conductivity: RealArray;
  /** It is 0 across the directions that conduct. */
  readonly seebeck: RealArray;
  /** Of the electrons, at zero current. */
  readonly thermalConductivity: RealArray;
  readonly error: Readonly<Record<Coefficient, number>>;
  readonly units: Readonly<Record<Coefficient, string>>;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const arrays = new Arrays(container.result);
    const [axes] = arrays.real('seebeck', undefined, undefined).shape;
    [this.conductivity, this.seebeck, this.thermalConductivity] = COEFFICIENTS.map((name) =>
      arrays.real(name, axes, axes),
    );
    const [conductivity, seebeck, thermalConductivity] = arrays.real('error', 3).data;
    this.error = Object.freeze({ conductivity, seebeck, thermalConductivity });
    this.units = Object.freeze({
      conductivity: CONDUCTIVITY_UNITS[axes - 1],
      seebeck: 'V/K',
      thermalConductivity: THERMAL_UNITS[axes - 1],
    });
    Object.freeze(this);
  }

  /** @internal */
  protected columns(): Columns {
    return COEFFICIENTS.flatMap((name): Columns => [
      ...columnsOf(name, realArray(this[name].data, [1, ...this[name].shape]), XYZ, 'xyz'),
      [`${name}_error`, [this.error[name]]],
    ]);
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    const line = (name: Coefficient): string =>
      `diagonal ${brief(range(this[name].shape[0]).map((axis) => this[name].get(axis, axis)))} ± ${this.error[name].toPrecision(2)} ${this.units[name]}`;
    return Object.fromEntries(COEFFICIENTS.map((name) => [name, [line(name)]]));
  }

  /** @internal */
  protected figure(): Figure {
    return noPlot();
  }
}

const COEFFICIENTS = ['conductivity', 'seebeck', 'thermalConductivity'] as const;
type Coefficient = (typeof COEFFICIENTS)[number];

export class ZoneIntegralResult<V = number> extends ZoneResult<never> {
  readonly plotKinds = [] as const;
  /** The mean over the zone. Arrays come back as ndarrays. */
  readonly value: V;
  /** The norm of its error. */
  readonly error: number;
  readonly #columns: Columns;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const [arrays, stored] = [new Arrays(container.result), container.result.value];
    if (!(stored instanceof Dataset)) throw damaged('value');
    const [re, shape] = [arrays.real('value', 1, ...stored.shape.slice(1)), stored.shape.slice(1)];
    const numbers = [...re.data].flatMap((x, i) => (stored.im ? [x, stored.im[i]] : [x]));
    this.value = unflatten(numbers, { shape, complex: !!stored.im }) as V;
    [this.error] = arrays.real('error', 1).data;
    this.#columns = stored.im
      ? complexColumns('value', arrays.complex('value', ...stored.shape))
      : columnsOf('value', re);
    Object.freeze(this);
  }

  /** @internal */
  protected columns(): Columns {
    return [...this.#columns, ['error', [this.error]]];
  }

  /** @internal */
  protected summary(): Record<string, string[]> {
    return { value: [brief(this.#columns.map(([, [x]]) => x))], error: [this.error.toPrecision(2)] };
  }

  /** @internal */
  protected figure(): Figure {
    return noPlot();
  }
}

const Described = t.type({ quantity: t.type({ kind: t.string }) });

export function viewOf(container: Container): ZoneResult {
  const description = parsed(container.calculation);
  const kind = Described.is(description) ? description.quantity.kind : '';
  if (Object.hasOwn(TRANSPORT, kind)) return new TransportResult(container, kind as keyof typeof TRANSPORT);
  const views: Record<string, new (container: Container) => ZoneResult> = {
    bands: BandsResult,
    dos: DosResult,
    green: GreenResult,
    density: DensityResult,
    chemicalPotential: DensityResult,
    thermoelectric: ThermoelectricResult,
    integral: ZoneIntegralResult,
  };
  if (!Object.hasOwn(views, kind)) throw damaged('quantity');
  return new views[kind](container);
}
