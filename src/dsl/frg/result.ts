import { RenormError } from '../../errors';
import type { Container } from '../../io/container';
import type { Figure } from '../../io/plots/render';
import { decode, finite, listOf, oneOf, orThrow, struct } from '../../ir/codec';
import { kindOf } from '../../ir/frg/pairs';
import { FlowRecord, type FlowStatus, checkRecord } from '../../ir/frg/record';
import { type CompiledModel, compileModel } from '../../ir/model/compile';
import { CHANNELS, type Channel } from '../../ir/model/model';
import { type ComplexArray, type RealArray, complexArray, realArray } from '../../math/arrays';
import { eigensystem, eigenvalues, singularValues } from '../../math/eigen';
import { memoize, range, sum } from '../../math/lists';
import type { Matrix } from '../../math/matrix';
import { ORIGIN, type Vec3, pad } from '../../math/vec3';
import { type LeadingMode, leadingMode, withFixedPhases } from '../../solvers/frg/instability';
import { ORDERS, type Order, Responses, channelOf } from '../../solvers/frg/responses';
import { Unfolding } from '../../solvers/frg/unfolding';
import { isLocal } from '../../ir/model/selection';
import { Result, formatSections } from '../calculation';
import type { Dimension, Vector } from '../model';
import { FLOW_PLOTS, type FlowPlotKind, flowFigure } from './plots';
import { describeInstability, short } from './summary';
import type { FlowHistory, GapEquation, Instability, PairBond, Susceptibility } from './types';

const Part = struct({}, { part: oneOf('full', 'bare', 'vertex') });

/**
 * The end of a flow. Momenta are fractions of the reciprocal vectors; between the points of the mesh, matrices are
 * the Fourier series through them. A matrix runs over `bonds` on both axes.
 *
 * Where a method takes a channel, it means the whole vertex as that channel sees it, Φ. Where it takes an order, it
 * means its kernel, in which negative is attractive: Φ_P for 'superconducting', −Φ_C for 'magnetic', 2Φ_D − Φ_C for 'charge'.
 */
export class FlowResult<D extends Dimension = Dimension> extends Result<FlowPlotKind> {
  /**
   * 'diverged' and 'finished', at the last scale, are normal ends, and 'running' is a checkpoint.
   * 'step-limit', 'step-too-small' and 'overflow' come only with `allowUnconverged`.
   */
  readonly status: FlowStatus;
  /** The critical scale, or the last one reached. */
  readonly scale: number;
  readonly mu: number;
  /** How often the right-hand side was computed. */
  readonly evaluations: number;
  readonly plotKinds: readonly FlowPlotKind[] = FLOW_PLOTS;
  readonly #record: FlowRecord;
  readonly #model: CompiledModel;
  readonly #responses: Responses;
  readonly #leading: () => LeadingMode;

  /** @internal */
  constructor(container: Container) {
    super(container);
    const record = (this.#record = orThrow(decode(FlowRecord, container.result, 'In the stored flow')));
    this.#model = orThrow(compileModel((JSON.parse(container.calculation) as { model: unknown }).model));
    orThrow(checkRecord(record, this.#model.geometry));
    this.#responses = new Responses(new Unfolding(this.#model.geometry, record), record);
    this.#leading = memoize(() => leadingMode(this.#responses));
    [this.status, this.scale, this.mu, this.evaluations] = [
      record.status,
      record.scale,
      record.mu,
      record.evaluations,
    ];
    Object.freeze(this);
  }

  #vector(values: Vec3): Vector<D> {
    return values.slice(0, this.#model.geometry.dimension) as unknown as Vector<D>;
  }

  #momentum(q: readonly number[]): Vec3 {
    const { dimension } = this.#model.geometry;
    return pad(orThrow(decode(listOf(finite, dimension, dimension), q, 'As a momentum')));
  }

  #require<K extends Channel | Order>(name: K, allowed: readonly K[]): K {
    orThrow(decode(oneOf(...allowed), name, 'As a channel or order'));
    const channel = CHANNELS.find((candidate) => candidate === name) ?? channelOf(name as Order);
    if (this.#record.vertex[channel]) return name;
    throw new RenormError('invalid-input', `The channel '${channel}' did not flow. Add it to .channels().`);
  }

  #matrix(of: Channel | Order, q: readonly number[]): Matrix {
    this.#require(of, [...CHANNELS, ...ORDERS]);
    const matrices = this.#record.vertex[of as Channel];
    if (!matrices) return this.#responses.kernel(of as Order, this.#momentum(q));
    return this.#responses.unfolding.at(matrices, kindOf(of as Channel), this.#momentum(q));
  }

  /** The leading order, if the flow diverged. */
  get instability(): Instability<D> | undefined {
    if (this.status !== 'diverged') return undefined;
    const { points, vectors, ...mode } = this.#leading();
    const star = points.map((point) => this.#vector(this.#responses.unfolding.mesh.momentum(point)));
    const formFactor = this.bonds.map((bond, m) => ({ ...bond, amplitude: vectors.get(m, 0) }));
    return { ...mode, scale: this.scale, q: star[0], star, degeneracy: vectors.columns, formFactor };
  }

  get history(): FlowHistory {
    const {
      scale,
      vertexMax,
      channelMax: { P, C, D },
      loopMax: { pp, ph },
    } = this.#record.history;
    return {
      scale: realArray(scale.re),
      vertexMax: realArray(vertexMax.re),
      channelMax: { P: realArray(P.re), C: realArray(C.re), D: realArray(D.re) },
      loopMax: { pp: realArray(pp.re), ph: realArray(ph.re) },
    };
  }

  /** The pairs of legs that the channels keep, short ones first. */
  get bonds(): readonly PairBond<D>[] {
    const { orbitals } = this.#model.geometry;
    const { list } = this.#responses.unfolding.pairs;
    return list.map(({ from, to, cell }) => ({
      from: orbitals[from].label,
      to: orbitals[to].label,
      cell: this.#vector(cell),
    }));
  }

  /** The band energies at k, ascending and measured from μ. */
  bands(k: Vector<D>): RealArray {
    return realArray(
      eigenvalues(this.#model.hoppings.bloch(this.#momentum(k))).map((energy) => energy - this.mu),
    );
  }

  /** [bond, bond] */
  vertex(of: Channel | Order, q: Vector<D>): ComplexArray {
    return complexArray(this.#matrix(of, q));
  }

  /** Ascending. */
  eigenvalues(of: Channel | Order, q: Vector<D>): RealArray {
    return realArray(eigenvalues(this.#matrix(of, q)));
  }

  /** The unit eigenvectors, [bond, mode], in the order of `eigenvalues`. */
  formFactors(of: Channel | Order, q: Vector<D>): ComplexArray {
    return complexArray(withFixedPhases(eigensystem(this.#matrix(of, q)).vectors));
  }

  /** The lowest eigenvalue of an order's kernel at each point of the mesh, with one axis for each direction. */
  leadingEigenvalues(order: Order): RealArray {
    return realArray(
      this.#responses.lowestOnMesh(this.#require(order, ORDERS)),
      this.#vector(this.#responses.unfolding.mesh.size),
    );
  }

  /** χ = χ₀ − χ₀ K χ₀ with the order's kernel K, or with `part` the first term ('bare') or the second ('vertex'). */
  susceptibility(
    order: Order,
    q: Vector<D>,
    options: { readonly part?: 'full' | 'bare' | 'vertex' } = {},
  ): Susceptibility {
    const { part = 'full' } = orThrow(decode(Part, options, 'In the options of the susceptibility'));
    const matrix = this.#responses.susceptibility(this.#require(order, ORDERS), this.#momentum(q), part);
    const local = this.#responses.unfolding.pairs.list.map((pair, m) =>
      isLocal(pair) ? matrix.get(m, m).re : 0,
    );
    return { trace: sum(local), matrix: complexArray(matrix) };
  }

  /** The linearised gap equation λ Δ = −K χ₀ Δ at q = 0, solved by its singular values. */
  gapEquation(order: Order = 'superconducting'): GapEquation {
    const kernel = this.#responses.kernel(this.#require(order, ORDERS), ORIGIN);
    const { values, left, right } = singularValues(
      kernel.times(this.#responses.bare(order, ORIGIN)).scaled(-1),
    );
    const gaps = withFixedPhases(left);
    const [phases, overlaps] = [left.adjoint().times(gaps), left.adjoint().times(right)];
    return {
      singularValues: realArray(values),
      left: complexArray(gaps),
      right: complexArray(right.times(phases)),
      attractive: range(values.length).map((mode) => overlaps.get(mode, mode).re > 0),
    };
  }

  /** @internal */
  protected figure(kind?: FlowPlotKind): Figure {
    return flowFigure(
      {
        record: this.#record,
        responses: this.#responses,
        mode: this.#leading(),
        instability: this.instability,
      },
      kind,
    );
  }

  toString(): string {
    const { instability, status, scale } = this;
    const outcome =
      status === 'finished'
        ? `none down to the scale ${short(scale)}`
        : `none so far, at the scale ${short(scale)}`;
    return formatSections({
      flow: [`${status} after ${this.#record.history.scale.re.length} steps, with mu = ${short(this.mu)}`],
      instability: instability ? describeInstability(instability) : [outcome],
    });
  }
}
