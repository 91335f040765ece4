/**
 * Rejection sampling of a Gaussian cut to two unit balls. Each ball has seen components v, which are an affine
 * function of standard normal numbers g, and d unseen ones w, which are uniform in what v leaves of the ball.
 */
import {
  Index,
  type Real,
  f64,
  i32,
  index,
  input,
  kernel,
  log,
  loop,
  output,
  real,
  scalar,
  when,
} from '../language';
import {
  GROUP,
  STREAM,
  affine,
  evenAbove,
  fillUniforms,
  forDraws,
  forTiles,
  tableAt,
  tileSum,
  toNormals,
} from './groups';

/** The rows of a group of proposals: s = |v|² for each ball, 1 if accepted and else 0, and from there on g. */
export const PROPOSAL = { accepted: 2, normals: 3 } as const;

/** A proposal is accepted with the probability Π (1 − s)^(d/2) exp(L s/2) / c. */
export const propose = kernel(
  'fit-propose',
  {
    ...STREAM,
    /** [component of v, 1 + normals] */
    seen: input(f64),
    /** Where the components of each ball start, and where the last end. */
    starts: input(index),
    /** d/2 and L/2 for each ball, then ln c. */
    envelope: input(f64),
    normals: scalar(index),
    proposals: output(f64, { each: 'proposalSize' }),
    proposalSize: scalar(index),
  },
  ({ seen, starts, envelope, normals, proposals, proposalSize, ...stream }, chunk) =>
    chunk.forEach((group) => {
      const table = tableAt(proposals, group.mul(proposalSize));
      const g = tableAt(table(PROPOSAL.normals));
      // The row of verdicts first holds the uniform number that decides.
      fillUniforms(tableAt(table(PROPOSAL.accepted)), evenAbove(normals).add(1), stream, group, 'proposal');
      toNormals(g, normals);
      loop(0, 2, (ball) => {
        const first = starts.load(ball);
        forTiles((draws) => {
          const squares = (i: Index): Real[] =>
            affine(seen.from(first.add(i).mul(normals.add(1))), g, normals, draws).map((v) => v.square());
          tileSum(real(0), starts.load(ball.add(1)).sub(first), squares).forEach((s, k) =>
            table(ball).store(draws[k], s),
          );
        });
      });
      const verdict = table(PROPOSAL.accepted);
      forDraws((draw) => verdict.store(draw, log(verdict.load(draw)).add(envelope.load(4))));
      loop(0, 2, (ball) =>
        forDraws((draw) => {
          const [s, halves] = [table(ball).load(draw), envelope.from(ball.mul(2))];
          const weight = log(real(1).sub(s).max(1e-300))
            .mul(halves.load(0))
            .add(s.mul(halves.load(1)));
          verdict.store(draw, verdict.load(draw).sub(weight).unless(s.ge(1), Infinity));
        }),
      );
      forDraws((draw) => verdict.store(draw, real(0).unless(verdict.load(draw).lt(0), 1)));
    }),
);

/** Gathers the accepted proposals and draws their w. A draw is then ξ = (g, w), and its first two quantities are the unitarity sums. */
export const complete = kernel(
  'fit-complete',
  {
    ...STREAM,
    proposals: input(f64),
    /** Where each accepted proposal starts. */
    chosen: input(index),
    count: scalar(i32),
    /** Where the w of each ball start in ξ, and where the last end. */
    starts: input(index),
    bounds: input(f64),
    xi: output(f64, { each: 'xiSize' }),
    xiSize: scalar(index),
    quantities: output(f64, { each: 'quantitySize' }),
    quantitySize: scalar(index),
  },
  ({ proposals, chosen, count, starts, bounds, xi, xiSize, quantities, quantitySize, ...stream }, chunk) =>
    chunk.forEach((group) =>
      when(group.mul(GROUP).lt(Index.of(count)), () => {
        const [table, sums] = [tableAt(xi, group.mul(xiSize)), tableAt(quantities, group.mul(quantitySize))];
        const normals = starts.load(0);
        loop(0, GROUP, (draw) => {
          const proposal = tableAt(proposals, chosen.load(group.mul(GROUP).add(draw)));
          for (const ball of [0, 1]) sums(ball).store(draw, proposal(ball).load());
          loop(0, normals, (i) => table(i).store(draw, proposal(i.add(PROPOSAL.normals)).load()));
        });
        const [fresh, wanted] = [tableAt(table(normals)), evenAbove(starts.load(2).sub(normals))];
        fillUniforms(fresh, wanted.add(2), stream, group, 'unseen');
        toNormals(fresh, wanted);
        // d of the d + 2 coordinates of a point on a sphere are uniform in the ball. The other two only add χ²₂ = −2 ln U.
        const chi = tableAt(fresh(wanted));
        loop(0, 2, (ball) => forDraws((draw) => chi(ball).store(draw, log(chi(ball).load(draw)).mul(-2))));
        loop(0, 2, (ball) => {
          const [w, unseen] = [
            tableAt(table(starts.load(ball))),
            starts.load(ball.add(1)).sub(starts.load(ball)),
          ];
          forTiles((draws) => {
            const squares = tileSum(real(0), unseen, (i) => draws.map((draw) => w(i).load(draw).square()));
            const scales = draws.map((draw, k) => {
              const s = sums(ball).load(draw);
              const ratio = real(1)
                .sub(s)
                .div(squares[k].add(chi(ball).load(draw)));
              sums(ball).store(draw, s.add(ratio.mul(squares[k])).mul(bounds.load(ball)));
              return ratio.max(0).sqrt();
            });
            loop(0, unseen, (i) =>
              draws.forEach((draw, k) => w(i).store(draw, w(i).load(draw).mul(scales[k]))),
            );
          });
        });
      }),
    ),
);

/** The coefficients as an affine function of ξ, written draw by draw. */
export const toCoefficients = kernel(
  'fit-coefficients',
  {
    /** [coefficient, 1 + dimension] */
    map: input(f64),
    size: scalar(index),
    dimension: scalar(index),
    xi: input(f64),
    xiSize: scalar(index),
    count: scalar(i32),
    coefficients: output(f64, { each: 'coefficientSize' }),
    coefficientSize: scalar(index),
  },
  ({ map, size, dimension, xi, xiSize, count, coefficients, coefficientSize }, chunk) =>
    chunk.forEach((group) =>
      when(group.mul(GROUP).lt(Index.of(count)), () =>
        forTiles((draws) =>
          loop(0, size, (k) => {
            const column = coefficients.from(group.mul(coefficientSize).add(k), size);
            const values = affine(
              map.from(k.mul(dimension.add(1))),
              tableAt(xi, group.mul(xiSize)),
              dimension,
              draws,
            );
            values.forEach((value, i) => column.store(draws[i], value));
          }),
        ),
      ),
    ),
);
