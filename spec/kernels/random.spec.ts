import { expect, it } from 'vitest';
import { f64, i32, int, kernel, output, scalar } from '../../src/kernels/language';
import { normalPair, philox } from '../../src/kernels/random';
import { EVERY_TARGET, onDevice } from '../support';

const draw = kernel(
  'draw',
  { words: output(i32, { each: 4 }), normals: output(f64, { each: 2 }), seed: scalar(i32) },
  ({ words, normals, seed }, chunk) =>
    chunk.forLanes((k) => {
      const bits = philox([k.toInt(), int(0), int(0), int(0)], [seed, int(0)]);
      bits.forEach((word, i) => words.store(k.mul(4).add(i), word));
      normalPair(bits).forEach((x, i) => normals.store(k.mul(2).add(i), x));
    }),
);

it.each(EVERY_TARGET)("gives Philox's published words, and normal numbers, on %s", (_, choice) =>
  onDevice(choice, async (device) => {
    const items = 20_001;
    const [words, normals] = [device.allocate('i32', 4 * items), device.allocate('f64', 2 * items)];
    await device.bind(draw, { words, normals, seed: 0 }, { items, work: 200, inLanes: true })();
    expect([...words.subarray(0, 4)].map((word) => word >>> 0)).toEqual([
      0x6627e8d5, 0xe169c58d, 0xbc57ac4c, 0x9b00dbd8,
    ]);
    for (const [power, mean, variance] of [
      [1, 0, 1],
      [2, 1, 2],
      [4, 3, 96],
    ]) {
      const moment = normals.reduce((total, x) => total + x ** power, 0) / normals.length;
      expect(Math.abs(moment - mean)).toBeLessThan(4 * Math.sqrt(variance / normals.length));
    }
  }),
);
