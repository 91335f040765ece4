/** The static response of the amplitudes to small fields between the levels of two Hermitian matrices. */
import { memoize } from '../../math/lists';
import { jacobi } from '../eigen';
import {
  Complex,
  ComplexView,
  Index,
  type Real,
  complexSum,
  index,
  input,
  kernel,
  laneCount,
  loop,
  real,
  scalar,
  variable,
} from '../language';
import { BLOCH, Bloch, thermal } from './bloch';

/** A level with its occupations as a particle and as a hole. */
interface Level {
  readonly energy: Real;
  readonly full: Real;
  readonly empty: Real;
}

/** (f(b) − f(a)) / (a − b). Where that cancels, it is [f(a) f(−b) + f(b) f(−a)] tanh((a − b)/2T) / (a − b). */
function lindhard(a: Level, b: Level, beta: Real): Real {
  const difference = a.energy.sub(b.energy);
  const [up, down] = [a.full.mul(b.empty), b.full.mul(a.empty)];
  const y = difference.mul(beta).mul(0.5).square().min(1);
  const isClose = y.lt(2.5e-5);
  const series = y
    .mul(2 / 15)
    .sub(1 / 3)
    .mul(y)
    .add(1)
    .mul(beta)
    .mul(0.5);
  return down.sub(up).div(difference.unless(isClose, 1)).unless(isClose, up.add(down).mul(series)).max(0);
}

export const responseRoom = (n: number, cells: number, probes: number): number =>
  (9 + 2 * probes) * n * n + 4 * n + 2 * cells + 2 * probes * probes;

/**
 * The tables hold the two matrices as the nodes below n and those from n on. A probe is a row of the first, a column of the
 * second and a cell. The sums are X[probe][probe ≥] = −∂amplitude/∂field as complex numbers, and then the mean squared
 * number of particles in the second matrix.
 */
export const responseKernel = memoize((n: number) =>
  kernel(
    `mean-field-response-${n}`,
    { ...BLOCH, probes: input(index), count: scalar(index) },
    (tables, chunk) =>
      chunk.forEach((item) => {
        const { weights, work, batch, width, cells, probes, count, beta } = tables;
        const lanes = Index.ramp(laneCount());
        const memory = work.vectors(lanes);
        const matrices = ComplexView.interleaved(memory);
        const vectors = matrices.from(2 * n * n);
        const [roots, shares, phases] = [8 * n * n, 9 * n * n, 9 * n * n + 4 * n].map((at) =>
          memory.from(at),
        );
        const forms = ComplexView.interleaved(phases.from(cells.mul(2)));
        const sums = forms.from(count.mul(n * n));
        const squares = variable(real(0).spread(lanes));
        const energyOf = (node: Index): Real => matrices.re.load(node.mul(n).add(node.rem(n)));
        const levelOf = (node: Index): Level => ({
          energy: energyOf(node),
          full: shares.load(node.mul(2)),
          empty: shares.load(node.mul(2).add(1)),
        });
        const forPairs = (visit: (a: Index, b: Index, pair: Index) => void): void =>
          loop(0, n, (a) => loop(0, n, (b) => visit(a, b, a.mul(n).add(b))));
        loop(0, count.mul(count), (i) => sums.store(i, new Complex(real(0))));
        const visit = (first: Index): void => {
          const point = item.mul(batch).add(first).add(lanes);
          const [bloch, weight] = [new Bloch(tables, point, phases), weights.load(point)];
          loop(0, 2 * n * n, (i) => matrices.store(i, new Complex(real(0))));
          bloch.forElements((row, column, element) => {
            const value = bloch.valueOf(element);
            matrices.store(column.mul(n).add(row.rem(n)), value.conj());
            matrices.store(row.mul(n).add(column.rem(n)), value);
          });
          loop(0, 2, (side) =>
            jacobi(n, matrices.from(side.mul(n * n)), vectors.from(side.mul(n * n)), lanes),
          );
          loop(0, 2 * n, (node) => {
            const energy = energyOf(node);
            const { rarer } = thermal(tables, energy);
            const commoner = rarer.neg().add(1);
            shares.store(node.mul(2), rarer.unless(energy.lt(0), commoner));
            shares.store(node.mul(2).add(1), commoner.unless(energy.lt(0), rarer));
          });
          const particles = variable(real(0).spread(lanes));
          loop(n, 2 * n, (node) => particles.update((total) => total.add(levelOf(node).full)));
          squares.update((total) => total.add(particles.get().square().mul(weight)));
          forPairs((a, b, pair) =>
            roots.store(
              pair,
              lindhard(levelOf(a), levelOf(b.add(n)), beta)
                .mul(weight)
                .sqrt(),
            ),
          );
          loop(0, count, (probe) => {
            const [row, column, cell] = [0, 1, 2].map((part) => probes.load(probe.mul(3).add(part)));
            const [left, right] = [vectors.from(row.mul(n)), vectors.from(column.add(n).mul(n))];
            const phase = bloch.phases.load(cell);
            forPairs((a, b, pair) =>
              forms.store(
                probe.mul(n * n).add(pair),
                left.load(a).conj().mul(phase).mul(right.load(b)).scale(roots.load(pair)),
              ),
            );
          });
          loop(0, count, (p) =>
            loop(p, count, (q) => {
              const [sum, at] = [complexSum(lanes), p.mul(count).add(q)];
              const [x, y] = [p, q].map((probe) => forms.from(probe.mul(n * n)));
              loop(0, n * n, (pair) =>
                sum.update((total) => total.addConjugateProduct(x.load(pair), y.load(pair))),
              );
              sums.store(at, sums.load(at).add(sum.get()));
            }),
          );
        };
        loop(0, batch, visit, lanes.width);
        const result = tables.sums.from(item.mul(width));
        loop(0, count.mul(count), (i) => {
          const { re, im } = sums.load(i);
          ComplexView.interleaved(result).store(i, new Complex(re.sumLanes(), im.sumLanes()));
        });
        result.store(width.sub(1), squares.get().sumLanes());
      }),
  ),
);
