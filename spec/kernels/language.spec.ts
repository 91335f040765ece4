import { describe, expect, it } from 'vitest';
import { type Backend, backend } from '../../src';
import * as L from '../../src/kernels/language';
import { range } from '../../src/math/lists';
import { EVERY_TARGET, expectNear, noise, onDevice } from '../support';

/** Does not fill the lanes of any target. */
const COUNT = 53;

/** Applies functions of one element to `values`, with lanes of the given type. */
function mapped<T extends 'f32' | 'f64' | 'i32'>(
  choice: Backend,
  type: T,
  values: number[],
  outputs: number,
  body: (x: T extends 'i32' ? L.Int : L.Real, k: L.Index) => (L.Real | L.Int)[],
  lanes: 'f32' | 'f64' = type === 'f64' ? 'f64' : 'f32',
) {
  const signature = { x: L.input(type), y: L.output(L.f64, { each: 1, planes: outputs }) };
  const kernel = L.kernel('map', signature, ({ x, y }, chunk) =>
    chunk.forLanes(
      (k) =>
        body((x as L.View<T>).load(k) as never, k).forEach((value, i) =>
          y.store(k.add(i * values.length), value.to(L.f64)),
        ),
      lanes,
    ),
  );
  return onDevice(choice, async (device) => {
    const y = device.allocate('f64', outputs * values.length);
    await device.bind(kernel, { x: device.upload(type, values), y } as never, {
      items: values.length,
      work: 1e4,
      inLanes: true,
    })();
    return range(outputs).map((i) => [...y.subarray(i * values.length, (i + 1) * values.length)]);
  });
}

describe.each(EVERY_TARGET)('on %s', (_, choice) => {
  describe.each([
    ['f64', 1e-15],
    ['f32', 4e-7],
  ] as const)('in %s', (type, epsilon) => {
    const x = noise(1);
    const values = range(COUNT).map(() => Math.fround(30 * x()));

    it('does arithmetic, comparisons and conversions', async () => {
      const got = await mapped(choice, type, values, 8, (v, k) => [
        v.mul(3).sub(1).div(v.square().add(2)).neg(),
        v.abs().sqrt(),
        v.floor(),
        v.min(4).max(-7),
        v.unless(v.gt(5).and(v.le(20)).or(v.lt(0).not().not()), 0.5),
        v.toInt(),
        k.toInt().unless(v.ge(0), -1),
        v.unless(k.rem(3).eq(1), 9),
      ]);
      const expected = [
        (v) => -(3 * v - 1) / (v * v + 2),
        (v) => Math.sqrt(Math.abs(v)),
        Math.floor,
        (v) => Math.max(Math.min(v, 4), -7),
        (v) => ((v > 5 && v <= 20) || v < 0 ? 0.5 : v),
        Math.trunc,
        (v, k) => (v >= 0 ? -1 : k),
        (v, k) => (k % 3 === 1 ? 9 : v),
      ] as ((v: number, k: number) => number)[];
      expected.forEach((f, i) => expectNear(got[i], values.map(f), epsilon));
    });

    it('has exp, log, sin and cos', async () => {
      const [exp, log, sin, cos] = await mapped(choice, type, values, 4, (v) => [
        L.exp(v),
        L.log(v.abs()),
        ...Object.values(L.sinCos(v)),
      ]);
      expectNear(
        exp.map((y, i) => y / Math.exp(values[i])),
        values.map(() => 1),
        epsilon,
      );
      expectNear(
        log,
        values.map((v) => Math.log(Math.abs(v))),
        epsilon,
      );
      expectNear([...sin, ...cos], [...values.map(Math.sin), ...values.map(Math.cos)], epsilon);
      const extremes = [-1e30, 1e30, NaN, -Infinity];
      expect((await mapped(choice, type, extremes, 1, (v) => [L.exp(v)]))[0]).toEqual([0, Infinity, NaN, 0]);
    });

    it('wraps integers around, in lanes of either count', async () => {
      const words = range(COUNT).map(() => Math.floor(x() * 2 ** 31));
      const body = (n: L.Int) => [
        n.mul(0xd2511f53).add(n.neg()),
        n.mulHigh(0xd2511f53),
        n.shiftRight(7).xor(n.shiftLeft(9)),
        n.and(255).or(n.sub(3)),
      ];
      expect(await mapped(choice, 'i32', words, 4, body, type)).toEqual([
        words.map((n) => (Math.imul(n, 0xd2511f53) - n) | 0),
        words.map((n) => Number((BigInt(n >>> 0) * 0xd2511f53n) >> 32n) | 0),
        words.map((n) => (n >>> 7) ^ (n << 9)),
        words.map((n) => (n & 255) | (n - 3)),
      ]);
    });
  });

  it('gathers, loops, branches, calls and sums over lanes', async () => {
    const signature = {
      table: L.input(L.f32),
      order: L.input(L.index),
      sums: L.output(L.f64),
      count: L.scalar(L.index),
      factor: L.scalar(L.f32),
    };
    const kernel = L.kernel('control', signature, ({ table, order, sums, count, factor }, chunk) => {
      const add = L.procedure((at: L.Index, value: L.Real) =>
        sums.store(at, sums.load(at).add(value.sumLanes().to(L.f64))),
      );
      chunk.forEach((item) =>
        L.when(
          item.rem(2).eq(0),
          () => L.forLanes(item, count, (k) => add(item, table.load(order.load(k)).mul(factor)), L.f32),
          () => {
            const power = L.variable(L.real(1));
            L.repeatWhile(
              () => power.get().lt(item.toInt().to(L.f64)),
              () => power.update((p) => p.mul(2)),
            );
            sums.store(item, power.get());
          },
        ),
      );
    });
    const order = range(COUNT).map((k) => (k * 7) % COUNT);
    const got = await onDevice(choice, async (device) => {
      const sums = device.allocate('f64', 8);
      const args = {
        table: device.upload('f32', range(COUNT)),
        order: device.upload('index', order),
        sums,
        count: COUNT,
        factor: 0,
      };
      await device.bind(kernel, args, { items: 8, work: 1e5 })({ factor: 2 });
      return [...sums];
    });
    expect(got).toEqual(
      range(8).map((i) =>
        i % 2 ? 2 ** Math.ceil(Math.log2(i)) : 2 * order.slice(i).reduce((a, b) => a + b),
      ),
    );
  });
});

describe('mistakes in a kernel', () => {
  const run = (body: (x: L.View<'f64'>, y: L.View<'f64'>, item: L.Index) => void, length = 4) =>
    onDevice(backend.cpu({ boundsChecks: true }), (device) => {
      const kernel = L.kernel('faulty', { x: L.input(L.f64), y: L.output(L.f64) }, ({ x, y }, chunk) =>
        chunk.forEach((item) => body(x, y, item)),
      );
      return device.bind(
        kernel,
        { x: device.allocate('f64', 4), y: device.allocate('f64', length) },
        { items: 4, work: 1e9 },
      )();
    });

  it('are caught', async () => {
    await expect(run((x, y, i) => y.store(i, x.load(i.add(1))))).rejects.toThrow('reads x[4]');
    await expect(run((_, y) => y.store(0, 1))).rejects.toThrow('writes y[0], outside [1, 2)');
    await expect(run((x, _, i) => x.store(i, 1))).rejects.toThrow('stores into an input');
    await expect(run((_, y, i) => y.store(i, 1), 3)).rejects.toThrow('too short');
    const escaping = (x: L.View<'f64'>, y: L.View<'f64'>, i: L.Index) => {
      let last = L.real(0);
      L.loop(0, i, (j) => (last = x.load(j)));
      y.store(i, last);
    };
    await expect(run(escaping)).rejects.toThrow('outside the block');
  });
});

describe.each(EVERY_TARGET)('lanes on %s', (_, choice) => {
  it.each(['f64', 'f32'] as const)('are exchanged by every mask, across a fence, in %s', (type) =>
    onDevice(choice, async (device) => {
      const width = device.lanes(type);
      const signature = { x: L.input(type), y: L.output(type, { each: width }) };
      const kernel = L.kernel('exchange', signature, ({ x, y }, chunk) =>
        chunk.forEach((mask) => {
          const value = x.vectors({ width }).load();
          L.fence();
          y.vectors({ width }).store(mask, value.exchangeLanes(mask.toInt()));
        }),
      );
      const [x, y] = [device.upload(type, range(width)), device.allocate(type, width * width)];
      await device.bind(kernel, { x, y }, { items: width, work: 1 })();
      expect([...y]).toEqual(range(width).flatMap((mask) => range(width).map((lane) => lane ^ mask)));
    }),
  );

  it('are prefetched without effect, even beyond their buffer', () =>
    onDevice(choice, async (device) => {
      const width = device.lanes('f64');
      const signature = { x: L.input(L.f64), y: L.output(L.f64, { each: width }) };
      const kernel = L.kernel('prefetch', signature, ({ x, y }, chunk) =>
        chunk.forEach((i) => {
          const from = x.vectors({ width }).from(i);
          from.from(2 ** 24).prefetch(8);
          y.vectors({ width }).store(i, from.load());
        }),
      );
      const [x, y] = [device.upload('f64', range(2 * width)), device.allocate('f64', 2 * width)];
      await device.bind(kernel, { x, y }, { items: 2, work: 1 })();
      expect([...y]).toEqual([...x]);
    }));
});
