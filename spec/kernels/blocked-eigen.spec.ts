import { describe, expect, it } from 'vitest';
import { BlockedEigensolver, blockedEigenRoom } from '../../src/kernels/blocked-eigen';
import {
  ComplexView,
  f64,
  index,
  input,
  kernel,
  loop,
  output,
  scalar,
  scratch,
} from '../../src/kernels/language';
import { complex } from '../../src/math/complex';
import { eigenvalues } from '../../src/math/eigen';
import { memoize, range } from '../../src/math/lists';
import { Matrix } from '../../src/math/matrix';
import { EVERY_TARGET, expectNear, noise, onDevice } from '../support';

const STRIDE = 96;

const eigenKernel = memoize((isReal: boolean) =>
  kernel(
    'test-blocked-eigen',
    {
      re: input(f64),
      im: input(f64),
      values: output(f64, { each: STRIDE }),
      vectorsRe: output(f64, { each: STRIDE ** 2 }),
      vectorsIm: output(f64, { each: STRIDE ** 2 }),
      work: scratch(f64, 'room'),
      room: scalar(index),
      n: scalar(index),
    },
    ({ re, im, values, vectorsRe, vectorsIm, work, n }) => {
      const solver = new BlockedEigensolver(n, work, isReal);
      solver.clear();
      loop(0, n, (i) => loop(i, n, (j) => solver.set(i, j, new ComplexView(re, im).load(i.mul(n).add(j)))));
      solver.solve();
      loop(0, n, (i) => values.store(i, solver.values.load(i)));
      const vectors = new ComplexView(vectorsRe, vectorsIm);
      solver.forPanels(({ levels, component }) =>
        loop(0, n, (i) =>
          levels.forEach((level, r) => vectors.store(i.mul(STRIDE).add(level), component(i, r))),
        ),
      );
    },
  ),
);

function matrices(isReal: boolean) {
  const random = noise(5);
  const hermitian = (n: number, weight: (i: number, j: number) => number) => {
    const half = Matrix.of(n, n, (i, j) =>
      complex(weight(i, j) * random(), isReal ? 0 : weight(i, j) * random()),
    );
    return half.plus(half.adjoint());
  };
  return [
    ...[1, 2, 13, 32, 67].map((n) => hermitian(n, () => 1)),
    hermitian(9, () => 0),
    hermitian(30, (i, j) => Number(i % 3 === j % 3)),
    hermitian(30, (i, j) => 10 ** (-(i + j) / 2)),
    hermitian(20, () => 1e-22),
    // A ring has levels in pairs, and a matrix of ones all but one alike.
    Matrix.of(40, 40, (i, j) => complex(Number([1, 39].includes(Math.abs(i - j))))),
    Matrix.of(70, 70, () => complex(1)),
  ];
}

describe.each(EVERY_TARGET)('the blocked eigensolver on %s', (_, backend) => {
  it.each([true, false])('diagonalizes random, degenerate and graded matrices (real: %s)', (isReal) =>
    onDevice(backend, async (device) => {
      for (const matrix of matrices(isReal)) {
        const n = matrix.rows;
        const [re, im] = [matrix.re, matrix.im].map((part) => device.upload('f64', part));
        const [values, vectorsRe, vectorsIm] = range(3).map(() => device.allocate('f64', STRIDE ** 2));
        const room = blockedEigenRoom(n, device.lanes('f64'));
        await device.bind(
          eigenKernel(isReal),
          { re, im, values, vectorsRe, vectorsIm, n, room },
          { items: 1, work: 1 },
        )();
        const vectors = new Matrix(STRIDE, STRIDE, vectorsRe, vectorsIm).select(range(n), range(n));
        const size = matrix.norm() || 1;
        expectNear(
          values
            .slice(0, n)
            .sort()
            .map((x) => x / size),
          eigenvalues(matrix).map((x) => x / size),
          1e-14,
        );
        expect(
          matrix
            .times(vectors)
            .plus(vectors.times(Matrix.diagonal(values.slice(0, n))), -1)
            .norm() / size,
        ).toBeLessThan(1e-14);
        expect(vectors.adjoint().times(vectors).plus(Matrix.identity(n), -1).norm()).toBeLessThan(1e-13);
      }
    }),
  );
});
