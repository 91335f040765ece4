import { memoize } from '../../math/lists';
import {
  Complex,
  ComplexView,
  Index,
  complexSum,
  f64,
  index,
  input,
  kernel,
  output,
  scalar,
  scratch,
  unrolled,
} from '../language';

/**
 * g(k) = weight · (iΛ + μ − T(k))⁻¹ for one block of n bands. Every array is [entry][k]. The entries of g are the
 * upper triangle by rows and then, unless `upperOnly`, their mirror images below the diagonal in the same order.
 * If `weighted`, each level counts with its entry of `shares`.
 */
export const propagatorKernel = memoize((n: number, upperOnly: boolean, weighted: boolean) => {
  const upper = (n * (n + 1)) / 2;
  const planes = upperOnly ? upper : n * n;
  return kernel(
    `propagator-${n}`,
    {
      energies: input(f64),
      shares: input(f64),
      vectorsRe: input(f64),
      vectorsIm: input(f64),
      greenRe: output(f64, { each: 1, planes }),
      greenIm: output(f64, { each: 1, planes }),
      work: scratch(f64, 2 * n),
      count: scalar(index),
      mu: scalar(f64),
      cutoff: scalar(f64),
      weight: scalar(f64),
    },
    ({ energies, shares, vectorsRe, vectorsIm, greenRe, greenIm, work, count, mu, cutoff, weight }, chunk) =>
      chunk.forLanes((k) => {
        const green = new ComplexView(greenRe, greenIm).from(k, count);
        const pole = (band: Index): Complex => {
          const z = new Complex(mu.sub(energies.from(k, count).load(band)), cutoff);
          return z.conj().scale(weight.mul(weighted ? shares.from(k, count).load(band) : 1).div(z.norm()));
        };
        if (n === 1) return green.store(0, pole(Index.of(0)));
        const vectors = new ComplexView(vectorsRe, vectorsIm).from(k, count);
        const poles = ComplexView.interleaved(work.vectors(k));
        const entry = (a: Index, b: Index): Complex => {
          const total = complexSum(k);
          unrolled(0, n, (band) => {
            const projector = vectors.load(a.mul(n).add(band)).mul(vectors.load(b.mul(n).add(band)).conj());
            total.update((sum) => sum.addProduct(projector, poles.load(band)));
          });
          return total.get();
        };
        unrolled(0, n, (band) => poles.store(band, pole(band)));
        unrolled(0, n, (a) => {
          const row = a.mul(a.mul(-1).add(2 * n - 1)).div(2);
          unrolled(a, n, (b) => green.store(row.add(b), entry(a, b)));
          if (!upperOnly)
            unrolled(a.add(1), n, (b) =>
              green.store(
                row
                  .add(b)
                  .sub(a)
                  .add(upper - 1),
                entry(b, a),
              ),
            );
        });
      }),
  );
});
