/** Small spin models and flows for tests. */
import fc from 'fast-check';
import { type Model, SpinFlow, type SpinResult, lattice } from '../../src';
import { type Mat3, type Vec3, compose, cross, mat3, transpose, unit, vec3 } from '../../src/math/vec3';
import { noise, seeds } from '.';

export const TINY = {
  frequencies: { min: 0.1, max: 30, count: 6 },
  cutoffs: { max: 10, min: 0.5, step: 0.7 },
};

export const tiny = (model: Model, range = 2) => SpinFlow.of(model).range(range).spinParser(TINY);

/** Coarse, but with every diagram. */
export const smooth = (model: Model, loops: number, range = 1) =>
  SpinFlow.of(model)
    .range(range)
    .loops(loops, { start: 'bare' })
    .frequencies({ bosonic: 5, fermionic: 5, selfEnergy: 8, nodes: 8 })
    .cutoff({ from: 2, to: 1.2 });

/** Open chains of two and of three spins. The ends of the second differ from its middle. */
export const dimer = () => lattice.custom({ vectors: [[10]], sites: { A: [0], B: [0.1] } });
export const trimer = () => dimer().site('C', [0.2]);

export const matrices = seeds.map((seed) => {
  const next = noise(seed);
  return mat3(() => vec3(next));
});

export const rotations = matrices.map(([a, b]): Mat3 => {
  const [x, z] = [unit(a), unit(cross(a, b))];
  return [x, cross(z, x), z];
});

export const rotated = (R: Mat3, J: Mat3, other: Mat3 = R) => compose(R, compose(J, transpose(other)));

export const couplings = fc
  .integer({ min: -100, max: 100 })
  .filter((n) => Math.abs(n) > 9)
  .map((n) => n / 100);

export const last = (result: SpinResult) => ({ cutoff: result.cutoffs.data.at(-1) });

/** χ of each pair at the last cutoff. */
export function tensors(result: SpinResult, frequency = 0): Mat3[] {
  const chi = result.chi({ ...last(result), frequency });
  return result.pairs.from.map((_, pair) => mat3((a) => vec3((b) => chi.get(pair, a, b))));
}

export const separationsOf = ({ pairs }: SpinResult): Vec3[] =>
  pairs.from.map((_, pair) => vec3((i) => pairs.separations.get(pair, i)));
