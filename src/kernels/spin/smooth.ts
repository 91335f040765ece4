/** Rungs of the smooth flow's vertex, and their products. */
import { memoize, range } from '../../math/lists';
import {
  Index,
  type Real,
  type RealType,
  type View,
  f64,
  index,
  input,
  kernel,
  laneCount,
  loop,
  output,
  scalar,
  scratch,
  when,
} from '../language';
import type { Traced } from '../language/kernel';
import { type RungShape, forRegisters, lineWeights, multiplyRungs, productSignature } from './product';

/**
 * An item is a transfer Ω, a mean frequency ν and the number of its rule, which gives `nodeCount` loop frequencies v > 0.
 * `table` holds γ as [Ω][ν][ν′][s, t][row], with ν and ν′ of both signs and a slice of zeros at infinite Ω.
 */
const readerSignature = (type: RealType) =>
  ({
    table: input(type),
    /** [bare vertex, signs of the crossing][row] */
    constants: input(type),
    points: input(type),
    rules: input(index),
    nodes: input(type),
    /** [s at v, s at −v, t][row] */
    rung: scratch(type, 'rungVectors'),
    bosonic: scalar(index),
    fermionic: scalar(index),
    nodeCount: scalar(index),
    rungVectors: scalar(index),
    bosonScale: scalar(type),
    fermionScale: scalar(type),
    /** The factor of the bare vertex, and 1 or 0 for the rung's own channel and for the other two. */
    bare: scalar(type),
    own: scalar(type),
    others: scalar(type),
  }) as const;

/** An interval of an axis, times the distance of its points in the table, and the fraction of it. */
interface Place {
  readonly offset: Index;
  readonly fraction: Real;
}

/** Calls `use` for each node of an item, with its rung in the scratch. */
function forRungs(
  { type, row }: RungShape,
  args: Traced<ReturnType<typeof readerSignature>>,
  item: Index,
  withChain: boolean,
  use: (node: Index, rule: Index) => void,
): void {
  const { table, constants, rung, bosonic, fermionic, nodeCount } = args;
  const lanes = { width: laneCount(type) };
  const side = fermionic.mul(2).add(1);
  const steps = [side.mul(side).mul(2 * row), side.mul(2 * row), Index.of(2 * row)];
  const [bosons, fermions] = [bosonic, fermionic].map((count) => count.toInt().to(type));
  const split = (place: Real, intervals: Index, axis: number): Place => {
    // The bounds hold even for a NaN.
    const interval = Index.of(place.toInt()).min(intervals.sub(1)).max(0);
    return { offset: interval.mul(steps[axis]), fraction: place.sub(interval.toInt().to(type)) };
  };
  /** A negative transfer is the same as negative ν and ν′. The second stencil has −ν′. */
  const stencils = (transfer: Real, left: Real, right: Real): Place[][] => {
    const size = transfer.abs();
    const reach = fermions.unless(transfer.lt(0), fermions.neg());
    const [nu, nuPrime] = [left, right].map((x) => x.mul(reach).div(x.abs().add(args.fermionScale)));
    const outer = [
      split(size.mul(bosons).div(size.add(args.bosonScale)), bosonic, 0),
      split(fermions.add(nu), side.sub(1), 1),
    ];
    return [fermions.add(nuPrime), fermions.sub(nuPrime)].map((place) => [
      ...outer,
      split(place, side.sub(1), 2),
    ]);
  };
  /** Adds γ_s, γ_t or γ_u to parts of the rung. */
  const read = (stencil: Place[], ...targets: [part: number, channel: 's' | 't' | 'u'][]): void => {
    const corner = table.from(stencil.map(({ offset }) => offset).reduce((a, b) => a.add(b)));
    const fractions = stencil.map(({ fraction }) => fraction.spread(lanes));
    const between = (at: Index, axis: number): Real => {
      if (axis === 3) return corner.load(at);
      const [near, far] = [between(at, axis + 1), between(at.add(steps[axis]), axis + 1)];
      return near.add(far.sub(near).mul(fractions[axis]));
    };
    forRegisters(type, row, (places) => {
      for (const [part, channel] of targets) {
        const value = between(places.add(channel === 't' ? row : 0), 0).mul(
          channel === 'u' ? constants.load(places.add(row)) : 1,
        );
        rung.store(places.add(part * row), rung.load(places.add(part * row)).add(value));
      }
    });
  };
  const [transfer, nu] = [0, 1].map((i) => args.points.load(item.mul(2).add(i)));
  const first = args.rules.load(item).mul(nodeCount);
  loop(0, nodeCount, (node) => {
    const v = args.nodes.load(first.add(node));
    forRegisters(type, row, (places) =>
      range(3).forEach((part) => rung.store(places.add(part * row), constants.load(places).mul(args.bare))),
    );
    when(args.own.gt(0), () => {
      const [plain, opposite] = stencils(transfer, nu, v);
      read(plain, [0, 's'], ...(withChain ? [[2, 't'] as [number, 't']] : []));
      read(opposite, [1, 's']);
    });
    when(args.others.gt(0), () => {
      [nu.sub(v), nu.add(v)].forEach((other, half, both) => {
        const third = both[1 - half];
        const [plain, opposite] = stencils(other, transfer.add(third).mul(0.5), transfer.sub(third).mul(0.5));
        read(plain, [half, 't'], [1 - half, 'u']);
        if (withChain) read(opposite, [2, half === 0 ? 'u' : 's']);
      });
    });
    use(node, first.add(node));
  });
}

/** The rungs of both channels, as [item][node][place]. */
export const rungKernel = memoize((shape: RungShape) => {
  const { type, slots, onSite, row, strides } = shape;
  return kernel(
    'spin-rungs',
    {
      ...readerSignature(type),
      chainOrder: input(index),
      ladder: output(type, { each: 'ladderLength' }),
      chain: output(type, { each: 'chainLength' }),
      ladderLength: scalar(index),
      chainLength: scalar(index),
    },
    (args, chunk) =>
      chunk.forEach((item) =>
        forRungs(shape, args, item, true, (node) => {
          const at = item.mul(args.nodeCount).add(node);
          const [ladder, chain] = [args.ladder.from(at.mul(strides.s)), args.chain.from(at.mul(strides.t))];
          forRegisters(type, 2 * row, (places) => ladder.store(places, args.rung.load(places)));
          loop(0, slots, (place) =>
            chain.store(place, args.rung.load(args.chainOrder.load(place).add(2 * row))),
          );
          loop(0, onSite, (slot) =>
            range(2).forEach((half) =>
              chain.store(slot.add(slots + half * onSite), args.rung.load(slot.add(half * row))),
            ),
          );
        }),
      ),
  );
});

/** The rungs summed over their nodes with two lines, as [item][s at v, s at −v, t][row]. */
export const rungSumKernel = memoize((shape: RungShape, withChain: boolean) => {
  const { type, row, kinds } = shape;
  return kernel(
    'spin-rung-sums',
    {
      ...readerSignature(type),
      weights: input(type),
      lineKinds: input(index),
      totals: output(type, { each: 3 * row }),
    },
    (args, chunk) =>
      chunk.forEach((item) => {
        const totals = args.totals.from(item.mul(3 * row));
        forRegisters(type, 3 * row, (places) => totals.store(places, 0));
        forRungs(shape, args, item, withChain, (_, node) => {
          const weight = lineWeights(shape, args.weights.from(node.mul(kinds ** 2)), args.lineKinds);
          forRegisters(type, (withChain ? 3 : 2) * row, (places) =>
            totals.store(places, totals.load(places).add(args.rung.load(places).mul(weight(places)))),
          );
        });
      }),
  );
});

/** One channel as a matrix product over the loop frequency. An item is (Ω, ν), and writes its results for all ν′. */
export const bubbleKernel = memoize((shape: RungShape, channel: 's' | 't') => {
  const { type, kinds } = shape;
  const stride = shape.strides[channel];
  return kernel(
    `spin-bubble-${channel}`,
    {
      ...productSignature(type),
      left: input(type),
      right: input(type),
      weights: input(type),
      weighted: scratch(type, 'rungVectors'),
      result: output(f64, { each: 'itemLength' }),
      side: scalar(index),
      nodeCount: scalar(index),
      rungVectors: scalar(index),
      itemLength: scalar(index),
    },
    (args, chunk) =>
      chunk.forEach((item) => {
        const { side, nodeCount, weighted } = args;
        const transfer = item.div(side);
        const rungsOf = (all: View<RealType>, which: Index): View<RealType> =>
          all.from(which.mul(nodeCount).mul(stride));
        loop(0, nodeCount, (node) => {
          const weight = lineWeights(
            shape,
            args.weights.from(
              transfer
                .mul(nodeCount)
                .add(node)
                .mul(kinds ** 2),
            ),
            args.lineKinds,
          );
          const [source, target] = [rungsOf(args.left, item), weighted].map((rungs) =>
            rungs.from(node.mul(stride)),
          );
          forRegisters(type, stride, (places) =>
            target.store(places, source.load(places).mul(weight(places))),
          );
        });
        loop(0, side, (nuPrime) => {
          const result = args.result.from(item.mul(side).add(nuPrime).mul(args.outputs));
          const right = rungsOf(args.right, transfer.mul(side).add(nuPrime));
          multiplyRungs(args, [weighted, right], stride, nodeCount, (place, value) =>
            result.store(place, value.to('f64')),
          );
        });
      }),
  );
});
