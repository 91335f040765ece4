/** The products Φ L Φ of the flow equations, with one momentum in each lane. */
import { memoize, range } from '../../math/lists';
import {
  Complex,
  ComplexView,
  Index,
  type View,
  complexSum,
  f64,
  index,
  input,
  kernel,
  laneCount,
  loop,
  output,
  procedure,
  registerCount,
  scalar,
  scratch,
  variable,
  when,
} from '../language';
import { entriesOf } from '../matrix-product';
import { PACK, packRows } from './rows';

/** The side of the largest square tile whose sums stay in registers. */
const tileSide = (isReal: boolean): number => (registerCount() >= 32 ? (isReal ? 4 : 3) : isReal ? 3 : 2);

/** The registers that one n x n matrix takes in working memory, with any tile. */
export const matrixVectors = (n: number, isReal: boolean): number => (isReal ? 1 : 2) * (n + 3) ** 2;

/** Matrices in working memory are panels of `side` columns, each contiguous: [panel][row][column in the panel]. */
class Panels {
  readonly padded: Index;

  constructor(
    readonly n: Index,
    readonly side: number,
  ) {
    this.padded = n
      .add(side - 1)
      .div(side)
      .mul(side);
  }

  /** Where a column starts. Its rows are `side` apart. */
  column(j: Index): Index {
    return j.div(this.side).mul(this.padded.sub(1).mul(this.side)).add(j);
  }

  /** Visits the upper triangle by rows, with the running number and the places of an entry and of its mirror image. */
  forUpper(visit: (entry: Index, here: Index, mirrored: Index) => void): void {
    const first = variable(Index.of(0));
    loop(0, this.n, (i) => {
      const [start, own] = [first.get().sub(i), this.column(i)];
      loop(i, this.n, (j) =>
        visit(start.add(j), this.column(j).add(i.mul(this.side)), own.add(j.mul(this.side))),
      );
      first.set(start.add(this.n));
    });
  }
}

/** c = a† b, or with `upper` = 1 only its tiles on and above the diagonal. */
function multiply(panels: Panels, [a, b, c]: readonly ComplexView[], upper: Index, lanes: Index): void {
  const { n, side, padded } = panels;
  const tile = (i: Index, j: Index): void => {
    const sums = range(side * side).map(() => complexSum(lanes, f64, !a.im));
    const [left, right] = [a.from(i.mul(padded)), b.from(j.mul(padded))];
    const accumulate = (k: Index): void => {
      const column = range(side).map((r) => left.load(k.add(r)));
      for (const s of range(side)) {
        const value = right.load(k.add(s));
        column.forEach((x, r) => sums[r * side + s].update((sum) => sum.addConjugateProduct(x, value)));
      }
    };
    loop(0, n.mul(side), accumulate, side);
    sums.forEach((sum, at) => c.store(j.mul(padded).add(i.mul(side)).add(at), sum.get()));
  };
  loop(0, n, (i) => loop(i.mul(upper), n, (j) => tile(i, j), side), side);
}

/** The entries of a task in `tasks`. */
const TASK = { size: 0, vertexRow: 1, loopRow: 2, channels: 3, firstFactor: 4, length: 5 } as const;

/**
 * Hermitian blocks are stored as their upper triangles by rows, complex ones with re and im in turn. An item is one
 * block in one pack, for one channel or for two that lie behind each other and share a loop. With the three
 * `factors` f, β and γ of a channel, its rate is f V L V + γ (the rate before), where V = Φ + β (the Φ before).
 */
export const productsKernel = memoize((isReal: boolean) =>
  kernel(
    isReal ? 'real-products' : 'complex-products',
    {
      vertex: input(f64),
      loops: input(f64),
      tasks: input(index),
      factors: input(f64),
      offsets: input(index),
      rate: output(f64, { offsets: 'offsets' }),
      work: scratch(f64, 'workSize'),
      workSize: scalar(index),
    },
    ({ vertex, loops, tasks, factors, rate, work, workSize }, chunk) => {
      const complexOf = (view: View<'f64'>): ComplexView => entriesOf(view, isReal);
      const ramp = Index.ramp(Math.min(laneCount(), PACK));
      const area = (number: Index | number): ComplexView =>
        complexOf(work.vectors(ramp).from(workSize.div(4).mul(number)));
      const [L, V, T, R] = range(4).map((number) => Index.of(number));
      const product = procedure((n: Index, a: Index, b: Index, c: Index, upper: Index) =>
        multiply(new Panels(n, tileSide(isReal)), [a, b, c].map(area), upper, ramp),
      );
      chunk.forEach((item) => {
        const task = tasks.from(item.mul(TASK.length));
        const panels = new Panels(task.load(TASK.size), tileSide(isReal));
        const { n } = panels;
        const blockRows = n.mul(n.add(1)).div(isReal ? 2 : 1);
        const unpack = (into: ComplexView, entryAt: (entry: Index) => Complex): void =>
          panels.forUpper((entry, here, mirrored) => {
            const z = entryAt(entry);
            into.store(mirrored, z.conj());
            into.store(here, z);
          });
        const forLaneGroup = (firstLane: Index): void => {
          const block = (buffer: View<'f64'>, row: Index): ComplexView =>
            complexOf(packRows(buffer, row, ramp.add(firstLane)));
          const loopBlock = block(loops, task.load(TASK.loopRow));
          unpack(area(L), (entry) => loopBlock.load(entry));
          loop(0, task.load(TASK.channels), (channel) => {
            const row = task.load(TASK.vertexRow).add(channel.mul(blockRows));
            const [f, beta, gamma] = range(3).map((i) =>
              factors.load(task.load(TASK.firstFactor).add(channel.mul(3)).add(i)),
            );
            const [own, before] = [row, row.sub(blockRows)].map((first) => ({
              vertex: block(vertex, first),
              rate: block(rate, first),
            }));
            const [into, result] = [area(V), area(R)];
            const firstOrLater = (body: (later: boolean) => void): void =>
              when(
                channel.eq(0),
                () => body(false),
                () => body(true),
              );
            firstOrLater((later) =>
              unpack(into, (entry) =>
                later
                  ? own.vertex.load(entry).add(before.vertex.load(entry).scale(beta))
                  : own.vertex.load(entry),
              ),
            );
            product(n, L, V, T, Index.of(0));
            product(n, V, T, R, Index.of(1));
            firstOrLater((later) =>
              panels.forUpper((entry, here) => {
                const z = result.load(here).scale(f);
                own.rate.store(entry, later ? z.add(before.rate.load(entry).scale(gamma)) : z);
              }),
            );
          });
        };
        loop(0, PACK, forLaneGroup, ramp.width);
      });
    },
  ),
);
