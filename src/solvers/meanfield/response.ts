/** The mean-field map of one channel to first order about a normal state, for fields that vary as exp(2πi q·R). */
import type { Device } from '../../backends/device';
import { RenormError } from '../../errors';
import { type FieldBond, bondKey, isForward, nambuEntries, reverse, valueAt } from '../../ir/meanfield/bonds';
import { type MeanFieldPlan, drivenBonds, linearChannel } from '../../ir/meanfield/plan';
import { isWhole } from '../../ir/model/folding';
import { isLocal } from '../../ir/model/selection';
import { responseKernel, responseRoom } from '../../kernels/meanfield/response';
import { type Complex, I, ONE, add, complex, conj, conjIf, mul, scale, turn } from '../../math/complex';
import { eigensystem } from '../../math/eigen';
import { maxAbs, range } from '../../math/lists';
import { Matrix } from '../../math/matrix';
import { type Vec3, dot, minus, negate, pad } from '../../math/vec3';
import { momentaOf } from './momenta';
import type { Conditions, Pass } from './pass';
import { BlochTable, thermalScalars, totalsOf } from './tables';

export interface Modes {
  /** Descending. */
  readonly values: Float64Array;
  /** Unit columns over the bonds. */
  readonly vectors: Matrix;
}

/** Orthonormal fields over both directions of the bonds: antisymmetric ones for pairs, and else all, Hermitian at q = 0. */
function basisOf(bonds: readonly FieldBond[], q: Vec3, numberOf: (bond: FieldBond) => number): Matrix {
  const columns = bonds.filter(isForward).flatMap((bond): (readonly [FieldBond, Complex])[][] => {
    if (isLocal(bond)) return [[[bond, ONE]]];
    const back = turn(-dot(q, bond.cell));
    const both = (z: Complex, sign: number): (readonly [FieldBond, Complex])[] => [
      [bond, scale(z, Math.SQRT1_2)],
      [reverse(bond), scale(mul(z, back), sign * Math.SQRT1_2)],
    ];
    return bond.pairing ? [both(ONE, -1)] : [both(ONE, 1), both(I, -1)];
  });
  const basis = new Matrix(bonds.length, columns.length);
  columns.forEach((entries, column) =>
    entries.forEach(([bond, z]) => basis.addTo(numberOf(bond), column, z)),
  );
  return basis;
}

/** The modes of −V X, from the Hermitian −√X V √X. */
function modesOf(interaction: Matrix, response: Matrix): Modes {
  const { values: weights, vectors: axes } = eigensystem(response);
  const floor = 1e-14 * maxAbs(weights) || 1;
  const withWeights = (of: (weight: number) => number): Matrix =>
    axes.times(Matrix.diagonal(weights.map(of)));
  const root = withWeights((weight) => Math.sqrt(Math.max(weight, 0)));
  const { values, vectors } = eigensystem(root.adjoint().times(interaction).times(root));
  // Both are along the mode. The first vanishes with the eigenvalue, and the second suffers where X does.
  const forward = interaction.times(root.times(vectors));
  const backward = withWeights((weight) => Math.max(weight, floor) ** -0.5).times(vectors);
  const all = range(values.length);
  const columns = all.map((mode) => {
    const column = (Math.abs(values[mode]) > 1e-7 * maxAbs(values) ? forward : backward).select(all, [mode]);
    return column.scaled(1 / column.norm());
  });
  return {
    values: values.map((value) => 0 - value),
    vectors: Matrix.of(all.length, all.length, (row, mode) => columns[mode].get(row, 0)),
  };
}

export class Response {
  /** In both directions. */
  readonly bonds: readonly FieldBond[];
  private readonly basis: Matrix;
  private readonly interaction: Matrix;
  private readonly measure: (pass: Pass, temperature: number) => Promise<Float64Array>;
  /** At fixed filling, μ answers a uniform field too. It is probed as a field on every state. */
  private readonly probesOfMu: number;

  constructor(
    device: Device,
    private readonly plan: MeanFieldPlan,
  ) {
    const { ir, fermions, mesh, model } = plan;
    const [problem] = plan.problems;
    const { states, folding, fixed } = problem;
    const pairing = linearChannel(ir) === 'pairing';
    const written = pad(ir.linearization?.q ?? []);
    const q = pairing ? written : negate(written);
    const bonds = (this.bonds = drivenBonds(fermions, linearChannel(ir)));
    const numbers = new Map(bonds.map((bond, i) => [bondKey(bond), i]));
    const numberOf = (bond: FieldBond): number => numbers.get(bondKey(bond)) as number;
    const interaction = new Matrix(bonds.length);
    for (const { target, source, value, reach } of fermions.contractions)
      if (target.pairing === pairing && ('offset' in reach || isWhole(minus(reach.wave, q))))
        interaction.addTo(
          numberOf(target),
          numberOf(source),
          'offset' in reach ? mul(value, turn(dot(q, reach.offset))) : value,
        );
    this.basis = basisOf(bonds, q, numberOf);
    this.interaction = this.basis.adjoint().times(interaction).times(this.basis);

    // The first matrix is that of the particles at k + q. The second is that of the holes, or particles, at k.
    const entries = problem.bonds.flatMap((bond, number) =>
      (bond.pairing ? [] : nambuEntries(bond, states))
        .filter(({ from, to }) => from <= to)
        .flatMap((entry) => {
          const unshifted = { ...entry, number, phase: ONE };
          if (entry.from >= states) return pairing ? [unshifted] : [];
          const shifted = { ...unshifted, phase: turn(dot(q, entry.cell)) };
          return pairing
            ? [shifted]
            : [shifted, { ...unshifted, from: entry.from + states, to: entry.to + states }];
        }),
    );
    const axes = model.geometry.dimension;
    const table = new BlochTable(axes, entries);
    this.probesOfMu = !pairing && isWhole(q) && model.occupation.kind === 'filling' ? states : 0;
    const probes = [...bonds, ...problem.bonds.slice(0, this.probesOfMu)];
    const rows = probes.flatMap(({ from, to, cell }) => [from, to, table.numberOf(cell)]);
    const count = probes.length;
    const momenta = momentaOf(device, mesh, folding, axes, { halved: false, inLanes: true });
    const arrays = table.upload(device, momenta, 2 * count ** 2 + 1);
    const launch = device.bind(
      responseKernel(states),
      {
        ...arrays,
        count,
        probes: device.upload('index', rows),
        room: responseRoom(states, table.cellCount, count),
      },
      { items: momenta.items, work: momenta.batch * states ** 2 * (4 * count ** 2 + 200 * states) },
    );
    this.measure = async ({ fields, mu }, temperature) => {
      arrays.coefficients.fill(0);
      entries.forEach(({ number, sign, conjugate, phase }, i) => {
        const value = add(
          add(valueAt(fixed, number), valueAt(fields, number)),
          complex(number < states ? -mu : 0),
        );
        const { re, im } = mul(scale(conjIf(conjugate, value), sign), phase);
        table.add(arrays.coefficients, i, re, im);
      });
      await launch(thermalScalars(temperature, fermions.energyScale));
      return totalsOf(arrays, arrays.width);
    };
  }

  /** `normal` is the pass whose fields and μ make the normal state. */
  async modes(normal: Pass, { temperature, factor }: Conditions): Promise<Modes> {
    const { basis, bonds, probesOfMu } = this;
    const { energyScale, geometry } = this.plan.fermions;
    const totals = await this.measure(normal, temperature);
    const particles = bonds[0].pairing ? geometry.orbitals.length - normal.particles : normal.particles;
    const hasFermiSurface =
      normal.gap < 1e-7 * energyScale || totals[totals.length - 1] - particles ** 2 > 1e-9;
    if (temperature === 0 && hasFermiSurface)
      throw new RenormError(
        'invalid-input',
        'The normal state has a Fermi surface, or a level at μ on this mesh, where the response at T = 0 is singular. Add .temperature(T) with T > 0, or shift the mesh.',
      );
    const count = bonds.length + probesOfMu;
    const entry = (p: number, q: number): Complex =>
      p <= q ? valueAt(totals, p * count + q) : conj(valueAt(totals, q * count + p));
    const toMu = range(count).map((p) =>
      range(probesOfMu).reduce((total, state) => add(total, entry(p, bonds.length + state)), complex(0)),
    );
    const compressibility = toMu.slice(bonds.length).reduce((total, { re }) => total + re, 0);
    const screening = compressibility * energyScale > 1e-10 ? -1 / compressibility : 0;
    const response = Matrix.of(bonds.length, bonds.length, (p, q) =>
      add(entry(p, q), scale(mul(toMu[p], conj(toMu[q])), screening)),
    );
    const { values, vectors } = modesOf(
      this.interaction.scaled(factor),
      basis.adjoint().times(response).times(basis),
    );
    return { values, vectors: basis.times(vectors) };
  }
}
