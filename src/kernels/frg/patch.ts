/** The flow equations on patches, for V[p1][p2][p3][a1][a2][a3][a4]. */
import { CHANNELS, type Channel } from '../../ir/model/model';
import { memoize } from '../../math/lists';
import {
  Complex,
  type ComplexView,
  type Index,
  complexSum,
  f64,
  forLanes,
  index,
  input,
  kernel,
  loop,
  output,
  real,
  scalar,
  scratch,
} from '../language';
import { entriesOf } from '../matrix-product';
import { flatIndex, forStates } from './group-loops';

/** A vertex with its states named: w, x, y, z are the outer legs, and a, b, c, d those of the loop. */
type Factor = readonly [vertex: ComplexView, letters: string];

/** sums[wxyz] += factor · Σ left · loop[abcd] · right, where `left` holds a and b, and `right` c and d. */
function contract(
  n: number,
  sums: ComplexView,
  factor: number,
  [left, leftLetters]: Factor,
  loops: ComplexView,
  [right, rightLetters]: Factor,
  lanes: Index,
  isReal: boolean,
): void {
  const [rowLetters, columnLetters] = [leftLetters, rightLetters].map((letters) =>
    [...letters].filter((letter) => letter >= 'w'),
  );
  const at = (letters: string, states: Record<string, Index>): Index =>
    flatIndex(
      n,
      [...letters].map((letter) => states[letter]),
    );
  forStates(n, 4, (first, second, c, d) => {
    const known = { [rowLetters[0]]: first, [rowLetters[1]]: second, c, d };
    const half = complexSum(lanes, f64, isReal);
    forStates(n, 2, (a, b) =>
      half.update((sum) =>
        sum.addProduct(
          left.load(at(leftLetters, { ...known, a, b })),
          loops.load(flatIndex(n, [a, b, c, d])),
        ),
      ),
    );
    forStates(n, 2, (third, fourth) => {
      const states = { ...known, [columnLetters[0]]: third, [columnLetters[1]]: fourth };
      sums.store(
        at('wxyz', states),
        sums
          .load(at('wxyz', states))
          .addProduct(half.get().scale(factor), right.load(at(rightLetters, states))),
      );
    });
  });
}

/**
 * rate[channel] for the item (p1, p2), with p3 in the lanes. `fourth[x][y][z]` is the patch of x + y − z. The loops are
 * [transfer][patch][abcd], and `transferOf` is [pp, ph][x][y], for the transfers x + y and x − y.
 */
export const patchRateKernel = memoize(
  (n: number, isReal: boolean, su2: boolean, flowing: readonly Channel[]) =>
    kernel(
      'patch-rate',
      {
        vertex: input(f64),
        pp: input(f64),
        ph: input(f64),
        fourth: input(index),
        transferOf: input(index),
        rate: output(f64, { each: 'lineSize', planes: 3 }),
        work: scratch(f64, 6 * n ** 4),
        lineSize: scalar(index),
        count: scalar(index),
      },
      ({ vertex, pp, ph, fourth, transferOf, rate, work, count }, chunk) =>
        chunk.forEach((item) => {
          const [p1, p2] = [item.div(count), item.rem(count)];
          const triple = (x: Index, y: Index, z: Index): Index => x.mul(count).add(y).mul(count).add(z);
          const V = (x: Index, y: Index, z: Index, letters: string): Factor => [
            entriesOf(vertex, isReal).from(triple(x, y, z).mul(n ** 4)),
            letters,
          ];
          const near = (x: Index, y: Index, z: Index): Index => fourth.load(triple(x, y, z));
          forLanes(0, count, (p3) => {
            const [P, C, D] = CHANNELS.map((_, number) =>
              entriesOf(work.vectors(p3), isReal).from(number * n ** 4),
            );
            loop(0, 3 * n ** 4, (i) => P.store(i, new Complex(real(0))));
            const loopOf = (kind: number, x: Index, y: Index): Index =>
              transferOf.load(count.mul(kind).add(x).mul(count).add(y)).mul(count);
            const [total, crossed, direct, p4] = [
              loopOf(0, p1, p2),
              loopOf(1, p2, p3),
              loopOf(1, p3, p1),
              near(p1, p2, p3),
            ];
            loop(0, count, (p) => {
              const add = (
                sums: ComplexView,
                factor: number,
                left: Factor,
                transfer: Index,
                right: Factor,
              ): void =>
                contract(
                  n,
                  sums,
                  factor,
                  left,
                  entriesOf(sums === P ? pp : ph, isReal).from(transfer.add(p).mul(n ** 4)),
                  right,
                  p3,
                  isReal,
                );
              if (flowing.includes('P'))
                add(P, su2 ? 1 : 0.5, V(p1, p2, p, 'wxab'), total, V(p, near(p1, p2, p), p3, 'cdyz'));
              if (flowing.includes('C'))
                add(C, 1, V(p1, near(p, p2, p3), p, 'wbaz'), crossed, V(p, p2, p3, 'cxyd'));
              if (!flowing.includes('D')) return;
              const j = near(p, p3, p1);
              add(D, su2 ? -2 : -1, V(p1, j, p3, 'wbya'), direct, V(p, p2, j, 'cxdz'));
              if (!su2) return;
              add(D, 1, V(p1, j, p3, 'wbya'), direct, V(p, p2, p4, 'cxzd'));
              add(D, 1, V(p1, j, p, 'wbay'), direct, V(p, p2, j, 'cxdz'));
            });
            [P, C, D].forEach((sums, number) => {
              const target = entriesOf(rate, isReal).from(
                triple(count.mul(number).add(p1), p2, p3).mul(n ** 4),
              );
              loop(0, n ** 4, (i) => target.store(i, sums.load(i)));
            });
          });
        }),
    ),
);
