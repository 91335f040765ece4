/** Passes over quark fields, which are [parity][pair][column][spin][colour][re, im][lane]. An item is a pair of blocks. */
import { memoize, range, runsOf } from '../../math/lists';
import {
  Complex,
  type Index,
  type IndexLike,
  complexSum,
  f64,
  i32,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  scratch,
  variable,
} from '../language';
import { RANDOM, draw } from './links';
import {
  type Field,
  SIGNS,
  SLICE,
  SLICE_ROW,
  type Sign,
  type Sites,
  TABLES,
  entriesOf,
  forBlocks,
  loadComplex,
  storeComplex,
  storeReals,
} from './sites';
import { type Colour, type Matrix, ZERO, loaded, overlap, rowsTimes, transposed } from './su3';

export const SPINOR = 24;

/** `stride` is the numbers in a block: SPINOR · columns · lanes. */
export const SPINORS = { columns: scalar(index), stride: scalar(index) } as const;
const WHOLE = { ...SPINORS, pairs: scalar(index) } as const;
const wholeOutput = output(f64, { each: 'stride', planes: 2 });

interface Whole {
  readonly columns: Index;
  readonly pairs: Index;
}

const spinorsAt = (field: Field, x: Sites, { columns, pairs }: Whole): Field =>
  x.inHalves(field, columns.mul(SPINOR), pairs);

/** exp(iθμ/Lμ) */
export const phaseOf = (phases: Field, mu: IndexLike): Complex =>
  new Complex(phases.from(0, 2).load(mu), phases.from(1, 2).load(mu));

/** The transport toward ±μ, times the phase of a step forward or its conjugate. */
export const phasedLink = (x: Sites, links: Field, mu: Index, sign: Sign, phase: Complex): Matrix =>
  loaded(x.toward(links, mu, sign)).map((z) => z.mul(sign > 0 ? phase : phase.conj()));

/** result ← keep · result + (shift + gain · Δ) field: a stage of the quark flow or of its adjoint. */
export const laplaceKernel = memoize((lanes: number) =>
  kernel(
    'gauge-laplace',
    {
      ...TABLES,
      ...WHOLE,
      links: input(f64),
      phases: input(f64),
      field: input(f64),
      result: wholeOutput,
      transports: scratch(f64, 8 * 18),
      keep: scalar(f64),
      shift: scalar(f64),
      gain: scalar(f64),
    },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) => {
        const { field, keep, shift, gain } = args;
        const transports = args.transports.vectors(x);
        const factor = x.rowOf(args.slices, SLICE_ROW).load(SLICE.interior).mul(gain);
        loop(0, 4, (mu) =>
          SIGNS.forEach((sign, side) => {
            const phase = phaseOf(args.phases, mu).scale(factor);
            storeComplex(
              transports.from(mu.mul(36).add(18 * side)),
              phasedLink(x, args.links, mu, sign, phase),
            );
          }),
        );
        const neighbours = range(4).flatMap((mu) => SIGNS.map((sign) => x.step(mu, sign)));
        const [own, result] = [spinorsAt(field, x, args), spinorsAt(args.result, x, args)];
        const others = neighbours.map((y) => spinorsAt(field, y, args));
        // Δ is blind to spin, so all columns are one list of colour vectors, which go two at a time.
        loop(
          0,
          args.columns.mul(SPINOR),
          (at) => {
            const diagonal = (i: number): Complex => {
              const [[z], [old]] = [own, result].map((view) => loadComplex(view.from(at.add(2 * i)), 1));
              return z.scale(shift.sub(gain.mul(8))).add(old.scale(keep));
            };
            const total = neighbours.reduce(
              (onto: Colour[], y, n) =>
                rowsTimes(
                  (row, c) => y.aligned([entriesOf(others[n].from(at))(row, c)])[0],
                  transposed(entriesOf(transports.from(18 * n))),
                  onto,
                ),
              runsOf(range(6).map(diagonal), 3),
            );
            storeComplex(result.from(at), total.flat());
          },
          12,
        );
      }),
  ),
);

/** Z₄ noise outside the boundary slices. */
export const noiseKernel = memoize((lanes: number) =>
  kernel(
    'gauge-noise',
    { ...TABLES, ...WHOLE, ...RANDOM, numbers: input(i32), result: wholeOutput },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) => {
        const interior = x.rowOf(args.slices, SLICE_ROW).load(SLICE.interior);
        loop(0, args.columns, (column) => {
          const [bits] = draw(args, 'noise', args.numbers.vectors(x).load(x.block), column.toInt());
          const values = range(12).map((i) => {
            const [isImaginary, isNegative] = [0, 1].map((bit) =>
              bits
                .shiftRight(2 * i + bit)
                .and(1)
                .to(f64),
            );
            return new Complex(real(1).sub(isImaginary), isImaginary).scale(
              isNegative.mul(-2).add(1).mul(interior),
            );
          });
          storeComplex(spinorsAt(args.result, x, args).from(column.mul(SPINOR)), values);
        });
      }),
  ),
);

/** The field times a factor for each slice. */
export const restrictionKernel = memoize((lanes: number) =>
  kernel(
    'gauge-restriction',
    { ...WHOLE, hops: input(index), factors: input(f64), field: input(f64), result: wholeOutput },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) => {
        const [factor, field, result] = [
          x.rowOf(args.factors, 1).load(),
          spinorsAt(args.field, x, args),
          spinorsAt(args.result, x, args),
        ];
        loop(0, args.columns.mul(SPINOR), (at) => result.store(at, field.load(at).mul(factor)));
      }),
  ),
);

/** For each site and column: Re left†right and −Re left†γ0 right. `size` is the numbers for a pair. */
export const contractionKernel = memoize((lanes: number) =>
  kernel(
    'gauge-contraction',
    {
      ...WHOLE,
      hops: input(index),
      left: input(f64),
      right: input(f64),
      densities: output(f64, { each: 'size' }),
      size: scalar(index),
    },
    (args, chunk) =>
      forBlocks(chunk, args, lanes, (x) =>
        loop(0, args.columns, (column) => {
          const [a, b] = [args.left, args.right].map((field) =>
            loadComplex(spinorsAt(field, x, args).from(column.mul(SPINOR)), 12),
          );
          const flipped = [...b.slice(6), ...b.slice(0, 6)];
          storeReals(x.in(args.densities, args.columns.mul(2)).from(column.mul(2)), [
            overlap(a, b).re,
            overlap(a, flipped).re,
          ]);
        }),
      ),
  ),
);

/** On one parity: result = Σ weightᵢ vectorᵢ, with three complex weights for each column. `result` may be one of the vectors. */
export const mixtureKernel = memoize((lanes: number) =>
  kernel(
    'gauge-mixture',
    {
      ...SPINORS,
      weights: input(f64),
      first: input(f64),
      second: input(f64),
      third: input(f64),
      result: output(f64, { each: 'stride' }),
    },
    ({ columns, weights, first, second, third, result }, chunk) =>
      chunk.forEach((pair) =>
        loop(0, columns, (column) => {
          const factors = loadComplex(weights.from(column.mul(6)), 3);
          const start = pair.mul(columns).add(column).mul(SPINOR);
          loop(
            start,
            start.add(SPINOR),
            (at) => {
              const [a, b, c, to] = [first, second, third, result].map((field) =>
                field.vectors({ width: lanes }).from(at),
              );
              storeComplex(to, [
                [a, b, c].reduce((z, field, i) => z.addProduct(factors[i], loadComplex(field, 1)[0]), ZERO),
              ]);
            },
            2,
          );
        }),
      ),
  ),
);

/** On one parity: left†right and left†left for each block and column. `size` is 3 · columns. */
export const overlapKernel = memoize((lanes: number) =>
  kernel(
    'gauge-overlap',
    {
      ...SPINORS,
      left: input(f64),
      right: input(f64),
      sums: output(f64, { each: 'size' }),
      size: scalar(index),
    },
    ({ columns, left, right, sums }, chunk) =>
      loop(chunk.begin.mul(columns), chunk.end.mul(columns), (spinor) => {
        const like = { width: lanes };
        const [product, norm] = [complexSum(like), variable(real(0).spread(like))];
        loop(
          0,
          SPINOR,
          (at) => {
            const [a, b] = [left, right].map((field) =>
              loadComplex(field.vectors(like).from(spinor.mul(SPINOR).add(at)), 3),
            );
            product.update((z) => z.add(overlap(a, b)));
            norm.update((total) => total.add(overlap(a, a).re));
          },
          6,
        );
        storeReals(
          sums.from(spinor.mul(3)),
          [product.get().re, product.get().im, norm.get()].map((total) => total.sumLanes()),
        );
      }),
  ),
);
