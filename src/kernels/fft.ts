/** Fourier transforms of any length, with one line in each lane. */
import { conj, turn } from '../math/complex';
import { memoize, range } from '../math/lists';
import {
  Complex,
  ComplexView,
  type Index,
  type IndexLike,
  f64,
  forLanes,
  index,
  input,
  kernel,
  loop,
  output,
  scalar,
  scratch,
} from './language';

/** The sign of the exponent. */
export type Sign = 1 | -1;

/** A length with a larger prime factor goes through Bluestein's convolution. */
const LARGEST_RADIX = 23;

const smallestFactor = (n: number): number => {
  for (let p = 2; p * p <= n; p++) if (n % p === 0) return p;
  return n;
};

const primeFactors = (n: number): number[] =>
  n === 1 ? [] : [smallestFactor(n), ...primeFactors(n / smallestFactor(n))];

/** Factors joined into as few passes as fit into the registers. */
function radicesOf(n: number): number[] {
  const radices: number[] = [];
  for (const p of primeFactors(n).reverse()) {
    const smallest = radices.indexOf(Math.min(...radices));
    if (smallest >= 0 && radices[smallest] * p <= 8) radices[smallest] *= p;
    else radices.push(p);
  }
  return radices;
}

/** A transform of a few values in registers, written out. */
function butterfly(x: readonly Complex[], sign: Sign): Complex[] {
  const n = x.length;
  const p = smallestFactor(n);
  if (n <= 2) return n === 1 ? [...x] : [x[0].add(x[1]), x[0].sub(x[1])];
  if (p < n) {
    const parts = range(p).map((r) =>
      butterfly(
        x.filter((_, i) => i % p === r),
        sign,
      ),
    );
    const columns = range(n / p).map((j) =>
      butterfly(
        parts.map((part, r) => part[j].mul(Complex.of(turn((sign * r * j) / n)))),
        sign,
      ),
    );
    return range(n).map((k) => columns[k % (n / p)][Math.floor(k / (n / p))]);
  }
  // An odd prime: the outputs k and n − k share their cosine and sine sums.
  const half = range((n - 1) / 2).map((i) => i + 1);
  const [even, odd] = [half.map((r) => x[r].add(x[n - r])), half.map((r) => x[r].sub(x[n - r]))];
  const y = [even.reduce((total, z) => total.add(z), x[0])];
  for (const k of half) {
    const phases = half.map((r) => turn((sign * r * k) / n));
    const cosines = even.reduce((total, z, i) => total.add(z.scale(phases[i].re)), x[0]);
    const sines = odd.map((z, i) => z.scale(phases[i].im)).reduce((total, z) => total.add(z));
    y[k] = new Complex(cosines.re.sub(sines.im), cosines.im.add(sines.re));
    y[n - k] = new Complex(cosines.re.add(sines.im), cosines.im.sub(sines.re));
  }
  return y;
}

interface Line {
  load(i: IndexLike): Complex;
  store(i: IndexLike, z: Complex): void;
}

/** Stockham's self-sorting passes from `source` to `sink`, to and fro between the two work lines. */
function transform(
  n: number,
  sign: Sign,
  roots: ComplexView,
  source: Line,
  sink: Line,
  work: readonly Line[],
): void {
  const radices = radicesOf(n);
  let done = 1;
  radices.forEach((radix, pass) => {
    const from = pass === 0 ? source : work[(pass + 1) % 2];
    const to = pass === radices.length - 1 ? sink : work[pass % 2];
    const rest = n / (done * radix);
    loop(0, done, (j) => {
      const twiddles = range(radix).map((r) =>
        r === 0 || done === 1 ? undefined : roots.load(j.mul(r * rest)),
      );
      loop(0, rest, (k) => {
        const first = j.mul(radix * rest).add(k);
        const x = twiddles.map((twiddle, r) => {
          const value = from.load(first.add(r * rest));
          return twiddle ? value.mul(twiddle) : value;
        });
        butterfly(x, sign).forEach((z, s) =>
          to.store(
            j
              .mul(rest)
              .add(k)
              .add(s * done * rest),
            z,
          ),
        );
      });
    });
    done *= radix;
  });
}

/** The length of the transforms that are really done. */
const innerLength = (n: number): number =>
  primeFactors(n).every((p) => p <= LARGEST_RADIX) ? n : 2 ** Math.ceil(Math.log2(2 * n - 1));

/** The constants of `fftKernel`, re and im in turn: the roots of unity and, for Bluestein, the chirp. */
export function fftConstants(n: number, sign: Sign): number[] {
  const m = innerLength(n);
  const roots = range(m).map((i) => turn((sign * i) / m));
  const chirp =
    m === n ? [] : range(n).map((i) => turn((sign * Number(BigInt(i) ** 2n % BigInt(2 * n))) / (2 * n)));
  const filter = m === n ? [] : range(m).map((i) => conj(chirp[Math.min(i, m - i)] ?? { re: 0, im: 0 }));
  return [...roots, ...chirp, ...filter].flatMap(({ re, im }) => [re, im]);
}

/** With c(j) = exp(±iπ j²/n), the transform is c times the convolution of c·x with conj c. */
function bluestein(
  n: number,
  sign: Sign,
  constants: ComplexView,
  source: Line,
  sink: Line,
  work: readonly Line[],
): void {
  const m = innerLength(n);
  const [chirp, filter] = [constants.from(m), constants.from(m + n)];
  const [padded, spectrum, response] = work.slice(2);
  loop(0, n, (i) => padded.store(i, source.load(i).mul(chirp.load(i))));
  loop(n, m, (i) => padded.store(i, Complex.of({ re: 0, im: 0 })));
  transform(m, sign, constants, padded, spectrum, work);
  transform(m, sign, constants, filter, response, work);
  // The inverse transform is the same one between two conjugations.
  loop(0, m, (i) => padded.store(i, spectrum.load(i).mul(response.load(i)).conj()));
  transform(m, sign, constants, padded, spectrum, work);
  loop(0, n, (i) =>
    sink.store(
      i,
      spectrum
        .load(i)
        .conj()
        .mul(chirp.load(i))
        .scale(1 / m),
    ),
  );
}

/**
 * out[batch][line][k] = Σⱼ exp(±2πi jk/n) in[batch][j][line], for n > 1. An item is one line of one batch.
 * The transformed axis moves from the front to the back, so one pass for each axis restores the order.
 */
export const fftKernel = memoize((n: number, sign: Sign) => {
  const m = innerLength(n);
  const workLines = m === n ? 2 : 5;
  return kernel(
    `fft-${n}`,
    {
      inRe: input(f64),
      inIm: input(f64),
      outRe: output(f64, { each: n }),
      outIm: output(f64, { each: n }),
      constants: input(f64),
      work: scratch(f64, 2 * workLines * m),
      lines: scalar(index),
    },
    ({ inRe, inIm, outRe, outIm, constants, work, lines }, { begin, end }) =>
      loop(begin.div(lines), end.sub(1).div(lines).add(1), (batch: Index) => {
        const first = batch.mul(lines);
        forLanes(begin.sub(first).max(0), end.sub(first).min(lines), (line) => {
          const source = new ComplexView(inRe, inIm).from(first.mul(n).add(line), lines);
          const sink = new ComplexView(outRe, outIm).from(first.add(line).mul(n));
          const buffers = range(workLines).map((i) =>
            ComplexView.interleaved(work.vectors(line)).from(i * m),
          );
          (m === n ? transform : bluestein)(
            n,
            sign,
            ComplexView.interleaved(constants),
            source,
            sink,
            buffers,
          );
        });
      }),
  );
});
