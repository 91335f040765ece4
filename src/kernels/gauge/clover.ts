/** The clover field strength, and what is made of it: E, Q and the site term of the Dirac operator. An item is a block. */
import { memoize, range } from '../../math/lists';
import {
  Complex,
  type Index,
  type Real,
  f64,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  scratch,
} from '../language';
import {
  type Field,
  SLICE,
  SLICE_ROW,
  type Sign,
  Sites,
  TABLES,
  forBlocks,
  forRows,
  loadComplex,
  loadReals,
  storeComplex,
  storeReals,
} from './sites';
import { chiralProduct, storeHermitian } from './spin';
import { ZERO, ZEROS, adjoint, algebraOf, dot, matrixOf, rowOf, rowTimes } from './su3';

const PLANES = [
  [0, 1],
  [0, 2],
  [0, 3],
  [1, 2],
  [1, 3],
  [2, 3],
];
/** For each plane, the eight components of F and a third of the imaginary trace. */
export const STRENGTH = 9 * PLANES.length;

export const strengthKernel = memoize((lanes: number) =>
  kernel(
    'gauge-strength',
    {
      ...TABLES,
      links: input(f64),
      strength: output(f64, { each: STRENGTH * lanes }),
      work: scratch(f64, 18),
    },
    ({ hops, slices, links, strength, work }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        const factor = x
          .rowOf(slices, SLICE_ROW)
          .load(SLICE.interior)
          .mul(1 / 4);
        loop(0, PLANES.length, (plane) => {
          const mu = plane.div(3).add(plane.div(5));
          const nu = plane.add(1).sub(mu.mul(2)).add(plane.div(5));
          const turns: [Index, Sign][] = [
            [mu, 1],
            [nu, 1],
            [mu, -1],
            [nu, -1],
          ];
          const leaves = work.vectors(x);
          storeComplex(leaves, ZEROS);
          turns.forEach((a, i) => {
            const b = turns[(i + 1) % 4];
            const path = [x.step(...a).toward(links, ...b), adjoint(x.step(...b).toward(links, ...a))];
            forRows(leaves, (row, old) =>
              rowTimes(
                path.reduce((v, link) => rowTimes(v, link), rowOf(x.toward(links, ...a), row)),
                adjoint(x.toward(links, ...b)),
                old(),
              ),
            );
          });
          const q = loadComplex(leaves, 9);
          const trace = q[0].im
            .add(q[4].im)
            .add(q[8].im)
            .mul(1 / 3);
          storeReals(
            x.in(strength, STRENGTH).from(plane.mul(9)),
            [...algebraOf(q), trace].map((value) => value.mul(factor)),
          );
        });
      }),
  ),
);

/** E and the density of Q. */
export const densitiesKernel = memoize((lanes: number) =>
  kernel(
    'gauge-densities',
    { hops: input(index), strength: input(f64), densities: output(f64, { each: 2 * lanes }) },
    ({ hops, strength, densities }, chunk) =>
      chunk.forEach((block) => {
        const x = new Sites(hops, lanes, block);
        const F = PLANES.map((_, plane) => loadReals(x.in(strength, STRENGTH).from(9 * plane), 8));
        const charge = dot(F[0], F[5]).sub(dot(F[1], F[4])).add(dot(F[2], F[3]));
        storeReals(x.in(densities, 2), [
          dot(F.flat(), F.flat()).mul(0.5),
          charge.mul(1 / (8 * Math.PI ** 2)),
        ]);
      }),
  ),
);

/** Inverts a 6 x 6 matrix in place by Gauss and Jordan's elimination. The mass on the diagonal stands in for pivoting. */
function invert(matrix: Field): void {
  const entry = (i: Index, j: Index): Field => matrix.from(i.mul(12).add(j.mul(2)));
  const row = (i: Index): Field => matrix.from(i.mul(12));
  loop(0, 6, (k) => {
    const pivot = loadComplex(entry(k, k), 1)[0].inverse();
    storeComplex(entry(k, k), [new Complex(real(1))]);
    const scaledRow = loadComplex(row(k), 6).map((z) => z.mul(pivot));
    storeComplex(row(k), scaledRow);
    loop(1, 6, (turn) => {
      const i = k.add(turn).rem(6);
      const [factor] = loadComplex(entry(i, k), 1);
      storeComplex(entry(i, k), [ZERO]);
      storeComplex(
        row(i),
        loadComplex(row(i), 6).map((z, j) => z.sub(factor.mul(scaledRow[j]))),
      );
    });
  });
}

/** mass + boundaryMass − (csw/2) Σ γμγν F̂μν and its inverse, as two Hermitian blocks. Both are 0 in boundary slices. An item is a pair. */
export const siteTermKernel = memoize((lanes: number) =>
  kernel(
    'gauge-site-term',
    {
      ...TABLES,
      strength: input(f64),
      term: output(f64, { each: 72 * lanes, planes: 2 }),
      inverse: output(f64, { each: 72 * lanes, planes: 2 }),
      pairs: scalar(index),
      work: scratch(f64, 72),
      mass: scalar(f64),
      boundaryMass: scalar(f64),
      csw: scalar(f64),
    },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) => {
        const [slice, work] = [x.rowOf(args.slices, SLICE_ROW), args.work.vectors(x)];
        const mass = new Complex(slice.load(SLICE.besideBoundary).mul(args.boundaryMass).add(args.mass));
        const inside = (values: Complex[]): Complex[] =>
          values.map((z) => z.scale(slice.load(SLICE.interior)));
        const F = PLANES.map((_, plane) => {
          const stored = loadReals(x.in(args.strength, STRENGTH).from(9 * plane), 9).map((value): Real =>
            value.mul(args.csw.mul(-0.5)),
          );
          return matrixOf(stored.slice(0, 8)).map((z, i) =>
            i % 4 === 0 ? z.add(new Complex(real(0), stored[8])) : z,
          );
        });
        for (const chirality of [0, 1]) {
          const spins = PLANES.map(([mu, nu]) => chiralProduct(mu, nu, chirality));
          const entries = range(36).map((n) => {
            const [i, j] = [Math.floor(n / 6), n % 6];
            const [spin, colour] = [2 * Math.floor(i / 3) + Math.floor(j / 3), 3 * (i % 3) + (j % 3)];
            return F.reduce(
              (z, f, plane) => z.addProduct(f[colour], Complex.of(spins[plane][spin])),
              i === j ? mass : ZERO,
            );
          });
          storeComplex(work, entries);
          storeHermitian(x.inHalves(args.term, 72, args.pairs).from(36 * chirality), inside(entries));
          invert(work);
          storeHermitian(
            x.inHalves(args.inverse, 72, args.pairs).from(36 * chirality),
            inside(loadComplex(work, 36)),
          );
        }
      }),
  ),
);
