import { RenormError } from '../../errors';
import { decode, finite, listOf, orThrow, positive, struct, text, wholeNumber } from '../../ir/codec';
import { type Autocorrelation, gammaMethod, gradient } from '../../math/gamma-method';
import { sum } from '../../math/lists';
import { INSPECT } from '../frozen';

export type { Autocorrelation };

export interface WindowOptions {
  /** The ratio of the slowest to the integrated autocorrelation time that the automatic window allows for: 4. */
  readonly S?: number;
  /** A fixed window in place of the automatic one. */
  readonly window?: number;
}

type Series = ArrayLike<number>;
/** For each ensemble and replica, the deviation of each measurement from the mean. */
type Deviations = ReadonlyMap<string, readonly Float64Array[]>;

const lengthsOf = (replicas: readonly Float64Array[]): string =>
  replicas.map(({ length }) => length).join(' + ');
const isSeries = (value: unknown): value is Series => Array.isArray(value) || ArrayBuffer.isView(value);

/** A mean over Markov chains, or a function of such means, with the Gamma method's error. */
export class Observable {
  readonly #deviations: Deviations;

  private constructor(
    readonly value: number,
    deviations: Deviations,
  ) {
    this.#deviations = deviations;
    Object.freeze(this);
  }

  /**
   * The mean of a series, or of a list of series that are replicas of one ensemble.
   * Observables of the same `ensemble` are correlated measurement by measurement; those of different ones are independent.
   */
  static of(series: Series | readonly Series[], ensemble: string = 'default'): Observable {
    const given: unknown[] = Array.isArray(series) && isSeries(series[0]) ? series : [series];
    const lists = given.map((replica) => (isSeries(replica) ? Array.from(replica) : replica));
    const checked = decode(
      struct({ replicas: listOf(listOf(finite, 1)), ensemble: text }),
      { replicas: lists, ensemble },
      'In Observable.of()',
    );
    const { replicas } = orThrow(checked);
    const [first, all] = [replicas[0][0], replicas.flat()];
    const mean = first + sum(all.map((x) => x - first)) / all.length;
    return new Observable(
      mean,
      new Map([[ensemble, replicas.map((replica) => Float64Array.from(replica, (x) => x - mean))]]),
    );
  }

  /** A smooth function of observables, as in `Observable.derive([a, b], (a, b) => Math.log(a / b))`. */
  static derive(inputs: readonly Observable[], f: (...values: number[]) => number): Observable {
    const isObservable = (input: unknown): boolean => input instanceof Observable;
    if (!isSeries(inputs) || !inputs.every(isObservable) || typeof f !== 'function')
      throw new RenormError(
        'invalid-input',
        'Observable.derive() needs a list of observables and a function of their values.',
      );
    const values = inputs.map(({ value }) => value);
    const steps = inputs.map(
      (input) => input.#naiveError && Math.max(input.#naiveError / 20, 1e-7 * Math.abs(input.value)),
    );
    const [value, slopes] = [f(...values), gradient((shifted) => f(...shifted), values, steps)];
    if (![value, ...slopes].every(Number.isFinite))
      throw new RenormError(
        'not-finite',
        `The derived quantity or its slope is not finite at the means ${values.join(', ')}. Check its domain, or gather more statistics.`,
      );
    const deviations = new Map<string, Float64Array[]>();
    inputs.forEach((input, n) => {
      for (const [ensemble, replicas] of input.#deviations) {
        const total = deviations.get(ensemble) ?? replicas.map(({ length }) => new Float64Array(length));
        if (lengthsOf(total) !== lengthsOf(replicas))
          throw new RenormError(
            'invalid-input',
            `Series of the ensemble '${ensemble}' have ${lengthsOf(total)} and ${lengthsOf(replicas)} measurements. Cut them to the same ones, or name their ensembles apart.`,
          );
        replicas.forEach((replica, r) => replica.forEach((delta, i) => (total[r][i] += slopes[n] * delta)));
        deviations.set(ensemble, total);
      }
    });
    return new Observable(value, deviations);
  }

  get #naiveError(): number {
    return Math.hypot(...[...this.#deviations.values()].map((replicas) => gammaMethod(replicas, 1, 0).error));
  }

  /** The autocorrelation of each ensemble, by its name, and their errors added in quadrature. */
  analyze(options: WindowOptions = {}): {
    error: number;
    ensembles: Readonly<Record<string, Autocorrelation>>;
  } {
    const { S = 4, window } = orThrow(
      decode(struct({}, { S: positive, window: wholeNumber(0) }), options, 'In the options of analyze()'),
    );
    const entries = [...this.#deviations].map(
      ([name, replicas]) => [name, gammaMethod(replicas, S, window)] as const,
    );
    return {
      error: Math.hypot(...entries.map(([, { error }]) => error)),
      ensembles: Object.fromEntries(entries),
    };
  }

  get error(): number {
    return this.analyze().error;
  }

  /** The integrated autocorrelation time in measurements; of several ensembles, the longest. */
  get tau(): number {
    return Math.max(...Object.values(this.analyze().ensembles).map(({ tau }) => tau));
  }

  /** As 0.5937(12), with any warning of the analysis. */
  toString(): string {
    const { error, ensembles } = this.analyze();
    const decimals = Math.min(Math.max(0, 1 - Math.floor(Math.log10(error))), 100);
    const figure =
      error === 0
        ? `${this.value}`
        : `${this.value.toFixed(decimals)}(${Math.round(error * 10 ** decimals)})`;
    return [
      figure,
      ...Object.values(ensembles).flatMap(({ warning }) => (warning ? [`[${warning}]`] : [])),
    ].join(' ');
  }

  /** @internal */
  [INSPECT](): string {
    return this.toString();
  }
}
