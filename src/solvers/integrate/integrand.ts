/** The user's function, in any of its forms, as a sampler that counts and checks. */
import ndarray from 'ndarray';
import { RenormError, messageOf } from '../../errors';
import { isObject, show } from '../../ir/codec';
import type { IntegralIR, UserFunction } from '../../ir/integrate/integral';
import { product } from '../../math/lists';
import { BUDGET_SPENT, type Sampler } from './estimate';
import { type Layout, SCALAR, describeLayout, flatten, widthOf } from './values';

export type Signature = Pick<IntegralIR, 'form' | 'scalar'> & { readonly dimension: number };

/** The layout that a form declares. That of returned values shows at the first call. */
export const declaredLayout = ({ form }: Signature): Layout =>
  form ? { shape: form.shape ?? [], complex: form.complex ?? false } : SCALAR;

/** Thrown when the first value has another layout than was assumed. The run then starts again. */
export class OtherLayout extends Error {
  constructor(readonly layout: Layout) {
    super();
  }
}

export const showPoint = (x: ArrayLike<number>): string =>
  x.length === 1 ? `${x[0]}` : `[${Array.from(x).join(', ')}]`;

export const callbackError = (who: string, place: string, cause: unknown): RenormError =>
  new RenormError(
    'callback-threw',
    `${who} threw at ${place}: ${messageOf(cause)}. The original error is in \`cause\`.`,
    { cause },
  );

type Loop = (
  f: UserFunction,
  parameter: unknown,
  points: Float64Array,
  count: number,
  out: Float64Array,
  x: Float64Array,
  state: { index: number },
) => unknown;

const FINISHED = Symbol();

/** Marks the last entry of an output, to tell whether it was written. */
export const UNSET = -1.234567891e-299;

/** Stops at the first value that is no number, and returns it. */
const loopSource = (
  scalar: boolean,
): string => `return function (f, parameter, points, count, out, x, state) {
  for (let i = 0; i < count; i++) {
    state.index = i;
    ${scalar ? '' : 'for (let j = 0; j < x.length; j++) x[j] = points[i * x.length + j];'}
    const y = f(${scalar ? 'points[i]' : 'x'}, parameter);
    if (typeof y !== 'number') return y;
    out[i] = y;
  }
  return finished;
}`;

const loops = new Map<string, Loop>();
const MOST_LOOPS = 500;

/** V8 inlines a callback only where a call site sees no other, so each function text gets a loop of its own. */
function loopFor(f: UserFunction, scalar: boolean): Loop {
  const key = `${scalar}${loops.size < MOST_LOOPS ? Function.prototype.toString.call(f) : ''}`;
  if (!loops.has(key)) {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the text is ours alone
    const make = new Function('finished', `${loopSource(scalar)} // ${loops.size}`);
    loops.set(key, (make as (finished: symbol) => Loop)(FINISHED));
  }
  return loops.get(key) as Loop;
}

/** Evaluates a batch somewhere else. */
export type Delegate = (layout: Layout, points: Float64Array, count: number, out: Float64Array) => void;

export class Integrand implements Sampler {
  readonly width: number;
  readonly stride: number;
  evaluations = 0;
  budget = Infinity;
  parameter: unknown;
  delegate?: Delegate;
  /** The point of the batch that is being evaluated. */
  index = 0;
  private readonly x: Float64Array;
  private readonly y: Float64Array;
  private readonly loop?: Loop;

  constructor(
    private readonly f: UserFunction,
    private readonly signature: Signature,
    readonly layout: Layout,
  ) {
    this.width = this.stride = widthOf(layout);
    this.x = new Float64Array(signature.dimension);
    this.y = new Float64Array(this.width);
    if (!signature.form && layout.shape.length === 0 && !layout.complex)
      this.loop = loopFor(f, signature.scalar);
  }

  sample(points: Float64Array, count: number, out: Float64Array): void {
    if (this.evaluations + count > this.budget) throw BUDGET_SPENT;
    if (this.delegate && this.evaluations > 0) this.delegate(this.layout, points, count, out);
    else this.evaluate(points, count, out);
    this.evaluations += count;
  }

  private pointAt(points: Float64Array): string {
    return `x = ${showPoint(points.subarray(this.index * this.x.length, (this.index + 1) * this.x.length))}`;
  }

  private evaluate(points: Float64Array, count: number, out: Float64Array): void {
    const { form } = this.signature;
    let stray: unknown;
    try {
      if (this.loop) stray = this.loop(this.f, this.parameter, points, count, out, this.x, this);
      else
        stray =
          form?.kind === 'batch'
            ? this.inBatches(points, count, out, form.max ?? Infinity)
            : this.oneByOne(points, count, out);
    } catch (cause) {
      throw callbackError(
        'The integrand',
        `${form?.kind === 'batch' ? 'the batch that starts with ' : ''}${this.pointAt(points)}`,
        cause,
      );
    }
    if (stray === FINISHED) return;
    const found = flatten(stray)?.layout;
    if (found && !form && this.evaluations + this.index === 0) throw new OtherLayout(found);
    const wanted = form
      ? `must write ${describeLayout(this.layout)} for each point into its second argument, and return nothing else`
      : `must return ${found ? `${describeLayout(this.layout)}, as at its first point` : 'a number, { re, im } or an array of them'}`;
    throw new RenormError(
      'wrong-output',
      `At ${this.pointAt(points)} the integrand gave ${found ? describeLayout(found) : show(stray)}, but it ${wanted}.`,
    );
  }

  private oneByOne(points: Float64Array, count: number, out: Float64Array): unknown {
    const { f, x, y, width } = this;
    for (let i = 0; i < count; i++) {
      this.index = i;
      for (let j = 0; j < x.length; j++) x[j] = points[i * x.length + j];
      const point = this.signature.scalar ? x[0] : x;
      if (this.signature.form) {
        for (let c = 0; c < width; c++) y[c] = c < width - 1 ? NaN : UNSET;
        f(point, y, this.parameter);
        if (y[width - 1] === UNSET) return Array.from(y).filter((value) => value !== UNSET);
        for (let c = 0; c < width; c++) out[i * width + c] = y[c];
        continue;
      }
      const value = f(point, this.parameter);
      const flat = flatten(value);
      if (
        flat?.numbers.length !== width ||
        flat.layout.complex !== this.layout.complex ||
        flat.layout.shape.length !== this.layout.shape.length
      )
        return value;
      out.set(flat.numbers, i * width);
    }
    return FINISHED;
  }

  private inBatches(points: Float64Array, count: number, out: Float64Array, max: number): unknown {
    const { width, layout } = this;
    const d = this.x.length;
    const axes = [...layout.shape, ...(layout.complex ? [2] : [])];
    const strides = [...axes.map((_, k) => product(axes.slice(k + 1))), width];
    for (let first = 0; first < count; first += max) {
      this.index = first;
      const n = Math.min(max, count - first);
      const x = points.slice(first * d, (first + n) * d);
      const y = ndarray(new Float64Array(n * width).fill(NaN), [...axes, n], strides);
      const returned = this.f(
        this.signature.scalar ? ndarray(x, [n]) : ndarray(x, [d, n], [1, d]),
        y,
        this.parameter,
      );
      if (
        (Array.isArray(returned) || isObject(returned) || typeof returned === 'number') &&
        y.data.every(Number.isNaN) &&
        !Number.isNaN(returned)
      )
        return returned;
      out.set(y.data, first * width);
    }
    return FINISHED;
  }
}
