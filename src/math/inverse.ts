import { abs, complex, mul } from './complex';
import { minBy, range } from './lists';
import { Matrix } from './matrix';

/** Gauss-Jordan elimination with partial pivoting. A singular matrix gives entries that are not finite. */
export function inverseOf(matrix: Matrix): Matrix {
  const n = matrix.rows;
  const both = Matrix.of(n, 2 * n, (i, j) => (j < n ? matrix.get(i, j) : complex(j - n === i ? 1 : 0)));
  const { re, im } = both;
  const order = range(n);
  for (let column = 0; column < n; column++) {
    const best = minBy(range(n).slice(column), (i) => -abs(both.get(order[i], column)));
    [order[column], order[best]] = [order[best], order[column]];
    const pivot = both.get(order[column], column);
    const reciprocal = complex(pivot.re / abs(pivot) ** 2, -pivot.im / abs(pivot) ** 2);
    for (const row of [...order.filter((i) => i !== order[column]), order[column]]) {
      const factor =
        row === order[column]
          ? complex(1 - reciprocal.re, -reciprocal.im)
          : mul(both.get(row, column), reciprocal);
      for (let j = 0, from = 2 * n * order[column], to = 2 * n * row; j < 2 * n; j++, from++, to++) {
        const [x, y] = [re[from], im[from]];
        re[to] -= factor.re * x - factor.im * y;
        im[to] -= factor.re * y + factor.im * x;
      }
    }
  }
  return both.select(
    order,
    range(n).map((j) => n + j),
  );
}
