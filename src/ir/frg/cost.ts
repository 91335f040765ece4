import { range, sum } from '../../math/lists';
import type { Vec3 } from '../../math/vec3';
import type { Cost } from '../cost';

/** The sizes that decide what a truncated-unity flow costs. */
export interface FlowSizes {
  readonly mesh: Vec3;
  readonly refine: Vec3;
  /** How many cells the longest pair spans in each direction. */
  readonly reach: Vec3;
  readonly momenta: number;
  readonly pairs: number;
  readonly states: number;
  /** The sizes of the blocks of T(k), and of one channel matrix. */
  readonly bandBlocks: readonly number[];
  readonly pairBlocks: readonly number[];
  readonly realHoppings: boolean;
  readonly realMatrices: boolean;
  readonly adaptive: boolean;
}

/** Node with the library loaded. */
const RUNTIME_BYTES = 90e6;

export function flowCost(sizes: FlowSizes): Cost {
  const { mesh, refine, reach, momenta, pairs, states, realHoppings, realMatrices, adaptive } = sizes;
  const volume = (extent: (i: number) => number): number =>
    range(3).reduce((total, i) => total * extent(i), 1);
  const [coarse, images] = [volume((i) => mesh[i]), volume((i) => refine[i])];
  const components = sum(sizes.bandBlocks.map((n) => n * n));
  const fields = components * (realHoppings ? 1 : 2);
  const slots = volume((i) => mesh[i] + 4 * reach[i]);
  const elements = sum(sizes.pairBlocks.map((n) => n * n));
  const rows = elements / (realMatrices ? 2 : 1);
  const sums = Math.min(
    (fields ** 2 * volume((i) => 4 * reach[i] + 1)) / 2,
    (realHoppings ? 0.5 : 2) * elements,
  );
  const propagator =
    coarse * images * (2 * states + 6 * components) + slots * (images + 4) * (2 * fields + 1);
  const loops = 4 * sums * (coarse + momenta);
  const vertices = (momenta + 8) * rows * (adaptive ? 56 : 21);
  const result = 10 * momenta * pairs ** 2;
  const tables = (100 * elements * pairs) / states ** 2;
  const products = 10 * momenta * sum(sizes.pairBlocks.map((n) => n ** 3)) * (realMatrices ? 1 : 4);
  const evaluation = products + coarse * images * (4 * sums + 200 * components);
  return {
    bytes: RUNTIME_BYTES + 8 * (propagator + loops + vertices + result + tables),
    operations: evaluation * (adaptive ? 120 : 60),
  };
}
