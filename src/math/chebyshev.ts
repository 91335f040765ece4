/** Adaptive piecewise interpolation at Chebyshev points of the first kind, which avoid the ends of a piece. */
import { type Evaluator, combine, intervalOf, lagrangeBasis } from './interpolation';
import { maxAbs, range } from './lists';

export interface ChebyshevGoal {
  readonly degree: number;
  /** The error may reach max(abs, rel · the largest modulus seen). */
  readonly abs: number;
  readonly rel: number;
  /** The most evaluations, though the first pieces are always completed. */
  readonly budget: number;
}

export interface PiecewiseChebyshev {
  readonly edges: readonly number[];
  readonly evaluate: Evaluator;
  readonly error: number;
  /** The middle of the piece with the largest error. */
  readonly worstAt: number;
  readonly evaluations: number;
  readonly status: 'converged' | 'budget-spent' | 'roundoff';
}

interface Piece {
  readonly left: number;
  readonly right: number;
  readonly values: Float64Array;
  readonly error: number;
}

/** Where a piece is checked against the function: next to its ends, which no node sees, and inside. */
const CHECKS = [-1 + 2 ** -30, -0.37, 0.59, 1 - 2 ** -30];

/** Halves the pieces between ascending `edges` until their last coefficients and the checks meet the goal. */
export function piecewiseChebyshev(
  f: (x: number) => ArrayLike<number>,
  edges: readonly number[],
  { degree, abs, rel, budget }: ChebyshevGoal,
): PiecewiseChebyshev {
  const angles = Float64Array.from(range(degree + 1), (j) => (Math.PI * (j + 0.5)) / (degree + 1));
  const nodes = angles.map((angle) => -Math.cos(angle));
  const weights = angles.map((angle, j) => (-1) ** j * Math.sin(angle));
  const tails = [degree - 1, degree, degree >> 1, (degree >> 1) + 1].map((k) =>
    angles.map((a) => (2 * Math.cos(k * a)) / (degree + 1)),
  );
  const checks = CHECKS.map((t) => lagrangeBasis(nodes, weights, t));
  const cost = nodes.length + CHECKS.length;
  let [scale, evaluations] = [0, 0];

  function fit(left: number, right: number): Piece {
    const at = (t: number): number[] => Array.from(f(left / 2 + right / 2 + t * (right / 2 - left / 2)));
    const values = Float64Array.from(Array.from(nodes, at).flat());
    const out = new Float64Array(values.length / nodes.length);
    const miss = (row: Float64Array, truth?: number[]): number => {
      combine(row, values, 0, out);
      return maxAbs(truth ? out.map((y, c) => y - truth[c]) : out);
    };
    const misses = checks.map((row, i) => miss(row, at(CHECKS[i])));
    scale = Math.max(scale, maxAbs(values));
    evaluations += cost;
    const [last, middle] = [0, 2].map((k) => miss(tails[k]) + miss(tails[k + 1]));
    // Coefficients that fall slowly, as at a kink, add up to far more than the last.
    const tail = last > 0.01 * middle ? 4 * Math.max(last, middle) : last;
    return { left, right, values, error: 2 * Math.max(tail, ...misses) };
  }

  const rough = ({ error }: Piece): boolean => error > Math.max(abs, rel * scale);
  const divisible = ({ left, right }: Piece): boolean =>
    right - left > Math.max(1e-13 * Math.abs(left), 1e-280);
  let pieces = edges.slice(1).map((right, i) => fit(edges[i], right));
  for (let count = 0; count < pieces.length;) {
    count = pieces.length;
    pieces = pieces.flatMap((piece) => {
      if (!rough(piece) || !divisible(piece) || evaluations + 2 * cost > budget) return [piece];
      const middle = piece.left / 2 + piece.right / 2;
      return [fit(piece.left, middle), fit(middle, piece.right)];
    });
  }

  const cuts = [edges[0], ...pieces.map(({ right }) => right)];
  const worst = pieces.reduce((most, piece) => (piece.error > most.error ? piece : most));
  const basis = new Float64Array(nodes.length);
  return {
    edges: cuts,
    evaluate: (x, out) => {
      const { left, right, values } = pieces[intervalOf(cuts, x)];
      const t = (x - (left / 2 + right / 2)) / (right / 2 - left / 2);
      combine(lagrangeBasis(nodes, weights, t, basis), values, 0, out);
    },
    error: worst.error,
    worstAt: worst.left / 2 + worst.right / 2,
    evaluations,
    status: !rough(worst) ? 'converged' : divisible(worst) ? 'budget-spent' : 'roundoff',
  };
}
