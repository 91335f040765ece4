import { complex } from './complex';
import { range } from './lists';
import { Matrix } from './matrix';

export interface Eigensystem {
  /** Ascending. */
  readonly values: Float64Array;
  /** One a column. */
  readonly vectors: Matrix;
}

/**
 * Householder reduction of a Hermitian matrix to a real tridiagonal one. The rows of `basis`, if given, are
 * carried along: they end as the vectors in which the matrix is tridiagonal.
 */
function tridiagonalize(matrix: Matrix, basis?: Matrix): { diagonal: Float64Array; coupling: Float64Array } {
  const n = matrix.rows;
  const [re, im] = [matrix.re.slice(), matrix.im.slice()];
  const [coupling, vRe, vIm, wRe, wIm] = range(5).map(() => new Float64Array(n));
  let [phaseRe, phaseIm] = [1, 0];
  for (let k = 0, first = 1; first < n; k++, first++) {
    let squares = 0;
    for (let i = first; i < n; i++) {
      vRe[i] = re[i * n + k];
      vIm[i] = im[i * n + k];
      squares += vRe[i] ** 2 + vIm[i] ** 2;
    }
    if (squares < 1e-280) {
      // The matrix falls apart here, and the next block starts without a phase.
      [phaseRe, phaseIm] = [1, 0];
      continue;
    }
    const length = Math.sqrt(squares);
    const head = Math.hypot(vRe[first], vIm[first]);
    const [uRe, uIm] = head > 1e-290 ? [vRe[first] / head, vIm[first] / head] : [1, 0];
    vRe[first] += uRe * length;
    vIm[first] += uIm * length;
    // The reflection is 1 − β v v†; with w = βAv − (β²/2)(v†Av) v it takes A to A − v w† − w v†.
    const beta = 1 / (squares + head * length);
    let overlap = 0;
    for (let i = first; i < n; i++) {
      let [x, y] = [0, 0];
      for (let j = first; j < n; j++) {
        x += re[i * n + j] * vRe[j] - im[i * n + j] * vIm[j];
        y += re[i * n + j] * vIm[j] + im[i * n + j] * vRe[j];
      }
      wRe[i] = beta * x;
      wIm[i] = beta * y;
      overlap += vRe[i] * wRe[i] + vIm[i] * wIm[i];
    }
    for (let i = first; i < n; i++) {
      wRe[i] -= 0.5 * beta * overlap * vRe[i];
      wIm[i] -= 0.5 * beta * overlap * vIm[i];
    }
    for (let i = first; i < n; i++)
      for (let j = first; j < n; j++) {
        re[i * n + j] -= vRe[i] * wRe[j] + vIm[i] * wIm[j] + wRe[i] * vRe[j] + wIm[i] * vIm[j];
        im[i * n + j] -= vIm[i] * wRe[j] - vRe[i] * wIm[j] + wIm[i] * vRe[j] - wRe[i] * vIm[j];
      }
    // The new coupling is −u · length; its phase goes into the basis vector.
    coupling[k] = length;
    [phaseRe, phaseIm] = [phaseIm * uIm - phaseRe * uRe, -phaseRe * uIm - phaseIm * uRe];
    if (!basis) continue;
    for (let c = 0; c < n; c++) {
      let [x, y] = [0, 0];
      for (let j = first; j < n; j++) {
        x += beta * (basis.re[j * n + c] * vRe[j] - basis.im[j * n + c] * vIm[j]);
        y += beta * (basis.re[j * n + c] * vIm[j] + basis.im[j * n + c] * vRe[j]);
      }
      for (let j = first; j < n; j++) {
        basis.re[j * n + c] -= x * vRe[j] + y * vIm[j];
        basis.im[j * n + c] -= y * vRe[j] - x * vIm[j];
      }
      [x, y] = [basis.re[first * n + c], basis.im[first * n + c]];
      basis.re[first * n + c] = x * phaseRe - y * phaseIm;
      basis.im[first * n + c] = x * phaseIm + y * phaseRe;
    }
  }
  return { diagonal: Float64Array.from(range(n), (i) => re[i * n + i]), coupling };
}

function rotateRows(values: Float64Array, n: number, row: number, cos: number, sin: number): void {
  for (let at = row * n; at < (row + 1) * n; at++) {
    const upper = values[at];
    values[at] = cos * upper + sin * values[at + n];
    values[at + n] = cos * values[at + n] - sin * upper;
  }
}

/** Implicit QR steps with Wilkinson's shift, in place, until `d` holds the eigenvalues. */
function diagonalize(d: Float64Array, e: Float64Array, basis?: Matrix): void {
  const n = d.length;
  const negligible = Number.EPSILON * d.reduce((most, x, i) => Math.max(most, Math.abs(x) + e[i]), 0);
  for (let last = n - 1, budget = 60 * n; last > 0 && budget > 0; budget--) {
    let first = last;
    while (first > 0 && Math.abs(e[first - 1]) > negligible) first--;
    if (first === last) {
      last--;
      continue;
    }
    const half = (d[last - 1] - d[last]) / 2;
    const shift = d[last] - e[last - 1] ** 2 / (half + (half < 0 ? -1 : 1) * Math.hypot(half, e[last - 1]));
    let [x, bulge] = [d[first] - shift, e[first]];
    for (let k = first; k < last; k++) {
      const radius = Math.hypot(x, bulge);
      const [cos, sin] = radius > 0 ? [x / radius, bulge / radius] : [1, 0];
      if (k > first) e[k - 1] = radius;
      const mixed = sin * (d[k + 1] - d[k]) + 2 * cos * e[k];
      d[k] += sin * mixed;
      d[k + 1] -= sin * mixed;
      x = e[k] = cos * mixed - e[k];
      if (k + 1 < last) {
        bulge = sin * e[k + 1];
        e[k + 1] *= cos;
      }
      if (basis) for (const part of [basis.re, basis.im]) rotateRows(part, n, k, cos, sin);
    }
  }
}

/** The eigenvalues of a Hermitian matrix, ascending. */
export function eigenvalues(matrix: Matrix): Float64Array {
  const { diagonal, coupling } = tridiagonalize(matrix);
  diagonalize(diagonal, coupling);
  return diagonal.sort();
}

/** Eigenvalues and eigenvectors of a Hermitian matrix. */
export function eigensystem(matrix: Matrix): Eigensystem {
  const n = matrix.rows;
  const basis = Matrix.identity(n);
  const { diagonal, coupling } = tridiagonalize(matrix, basis);
  diagonalize(diagonal, coupling, basis);
  const order = range(n).sort((a, b) => diagonal[a] - diagonal[b]);
  return {
    values: Float64Array.from(order, (i) => diagonal[i]),
    vectors: Matrix.of(n, n, (row, column) => basis.get(order[column], row)),
  };
}

/** A = left · diag(values) · right† for a square A, values descending. Vectors of a zero value mean nothing. */
export function singularValues(a: Matrix): { values: Float64Array; left: Matrix; right: Matrix } {
  const n = a.rows;
  const adjoint = a.adjoint();
  // The eigenvalues of [[0, A], [A†, 0]] are ± the singular values; A†A would lose half the digits.
  const { values, vectors } = eigensystem(
    Matrix.of(2 * n, 2 * n, (i, j) =>
      i < n === j < n ? complex(0) : i < n ? a.get(i, j - n) : adjoint.get(i - n, j),
    ),
  );
  const top = range(n).map((i) => 2 * n - 1 - i);
  const half = (start: number): Matrix =>
    vectors.select(range(2 * n).slice(start, start + n), top).scaled(Math.SQRT2);
  return { values: Float64Array.from(top, (i) => Math.abs(values[i])), left: half(0), right: half(n) };
}

/** The unitary factor of the polar decomposition, or undefined if the matrix is close to singular. */
export function unitaryFactor(a: Matrix): Matrix | undefined {
  const { values, left, right } = singularValues(a);
  return values[values.length - 1] > 1e-4 * values[0] ? left.times(right.adjoint()) : undefined;
}
