import { describe, expect, it } from 'vitest';
import { eigenKernel } from '../../src/kernels/eigen';
import { ZERO, add, complex, conj, mul, turn } from '../../src/math/complex';
import { product, range } from '../../src/math/lists';
import { Matrix } from '../../src/math/matrix';
import { Fourier, complexBuffer } from '../../src/solvers/common/fourier';
import { EVERY_TARGET, expectNear, noise, onDevice } from '../support';

describe.each(EVERY_TARGET)('on %s', (_, choice) => {
  const x = noise(2);

  it.each([[[1]], [[2, 9]], [[60, 1]], [[7, 11]], [[29, 3]], [[8, 5, 3]], [[106]]])(
    'transforms a mesh of %j',
    (size) =>
      onDevice(choice, async (device) => {
        const [outer, inner, count] = [2, 3, product(size)];
        const sign = count % 2 ? 1 : -1;
        const fourier = new Fourier(device, { size, outer, inner, sign });
        const data = range(outer * count * inner).map(() => complex(x(), x()));
        data.forEach(({ re, im }, i) => ([fourier.input.re[i], fourier.input.im[i]] = [re, im]));
        await fourier.run();
        const digits = (i: number) =>
          size.map((n, axis) => Math.floor(i / product(size.slice(axis + 1))) % n);
        const phase = (j: number, k: number) =>
          digits(j).reduce((total, d, axis) => total + (d * digits(k)[axis]) / size[axis], 0);
        const expected = range(outer * inner * count).map((at) => {
          const [o, i, k] = [Math.floor(at / count / inner), Math.floor(at / count) % inner, at % count];
          return range(count).reduce(
            (total, j) => add(total, mul(data[(o * count + j) * inner + i], turn(sign * phase(j, k)))),
            ZERO,
          );
        });
        expectNear(
          [...fourier.output.re, ...fourier.output.im],
          [...expected.map(({ re }) => re), ...expected.map(({ im }) => im)],
          1e-13,
        );
      }),
  );

  it.each([1, 2, 3, 6])('diagonalizes %i-dimensional matrices in lanes', (n) =>
    onDevice(choice, async (device) => {
      const count = 11;
      const upper = range(n).flatMap((p) => range(n - p).map((offset) => [p, p + offset]));
      // The first matrices are zero, and degenerate.
      const entry = (k: number, p: number, q: number) =>
        k < 2 ? complex(k) : complex(x(), p === q ? 0 : x());
      const entries = upper.map(([p, q]) => range(count).map((k) => entry(k, p, q)));
      const [upperRe, upperIm] = (['re', 'im'] as const).map((part) =>
        device.upload(
          'f64',
          entries.flat().map((z) => z[part]),
        ),
      );
      const [values, vectors] = [device.allocate('f64', n * count), complexBuffer(device, n * n * count)];
      const args = { upperRe, upperIm, values, vectorsRe: vectors.re, vectorsIm: vectors.im, count };
      await device.bind(eigenKernel(n), args, { items: count, work: 1 })();
      for (const k of range(count)) {
        const at = (p: number, q: number) => entries[upper.findIndex(([i, j]) => i === p && j === q)][k];
        const a = Matrix.of(n, n, (p, q) => (p <= q ? at(p, q) : conj(at(q, p))));
        const u = Matrix.of(n, n, (p, q) =>
          complex(vectors.re[(p * n + q) * count + k], vectors.im[(p * n + q) * count + k]),
        );
        const levels = Matrix.diagonal(range(n).map((p) => values[p * count + k]));
        expect(u.times(levels).times(u.adjoint()).plus(a, -1).norm()).toBeLessThan(1e-13);
        expect(u.times(u.adjoint()).plus(Matrix.identity(n), -1).norm()).toBeLessThan(1e-13);
      }
    }),
  );
});
