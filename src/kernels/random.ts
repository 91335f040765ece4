/** Counter-based random numbers: a value depends on its key and counter alone, never on the thread that draws it. */
import { type Int, type Real, log, sinCos } from './language';

export type Words = readonly [Int, Int, Int, Int];

/** Philox4x32-10 (Salmon et al., 2011): 128 random bits for each counter. */
export function philox(counter: Words, key: readonly [Int, Int]): Words {
  let [a, b, c, d] = counter;
  for (let round = 0; round < 10; round++) {
    const [first, second] = [
      key[0].add(Math.imul(round, 0x9e3779b9)),
      key[1].add(Math.imul(round, 0xbb67ae85)),
    ];
    [a, b, c, d] = [
      c.mulHigh(0xcd9e8d57).xor(b).xor(first),
      c.mul(0xcd9e8d57),
      a.mulHigh(0xd2511f53).xor(d).xor(second),
      a.mul(0xd2511f53),
    ];
  }
  return [a, b, c, d];
}

/** 52 random bits as a double strictly between 0 and 1. */
export const uniform = (high: Int, low: Int): Real =>
  high
    .shiftRight(12)
    .or(0x3ff00000)
    .asHighWordOf('f64', low)
    .sub(1 - 2 ** -53);

/** Two independent standard normal numbers, by Box and Muller's transform. */
export function normalPair([a, b, c, d]: Words): readonly [Real, Real] {
  const radius = log(uniform(a, b)).mul(-2).sqrt();
  const { sin, cos } = sinCos(uniform(c, d).mul(2 * Math.PI));
  return [radius.mul(cos), radius.mul(sin)];
}
