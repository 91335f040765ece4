/** The basis of pairs in which the channel matrices are block diagonal and, if symmetry allows, real. */
import { type Complex, I, ONE, ZERO, abs, add, conj, mul, scale, sub } from '../../math/complex';
import { groupBy, range, sum } from '../../math/lists';
import { ORIGIN, type Vec3, keyOf } from '../../math/vec3';
import type { ChargeOf } from '../symmetry/charges';
import { type Image, type Operation, mergeImages } from '../symmetry/operation';
import { LOOP_KINDS, type LoopKind, type Pairs } from './pairs';

/** A combination of pairs. */
export type PairVector = readonly Image[];

/**
 * The matrices that the flow works on are B† X̃(q) B, with X̃_mn(q) = X_mn(q) exp(−iq·(τₙ − τₘ)). The gauge τ
 * moves the centre of inversion into the phase, so that one basis B serves every q.
 */
export interface PairBasis {
  readonly isReal: boolean;
  /** −2τ of each site, in cells. */
  readonly gauge: readonly Vec3[];
  /** The columns of B, block by block. */
  readonly blocks: Readonly<Record<LoopKind, readonly (readonly PairVector[])[]>>;
}

const times = (vector: PairVector, factor: Complex): Image[] =>
  vector.map(({ state, value }) => ({ state, value: mul(value, factor) }));

function overlap(a: PairVector, b: PairVector): Complex {
  let total = ZERO;
  for (const x of a)
    for (const y of b) if (x.state === y.state) total = add(total, mul(conj(x.value), y.value));
  return total;
}

/** An orthonormal basis of a block that the antiunitary Θ v = K† conj(v) leaves fixed. It exists if Θ² = 1 on the block. */
function fixedBasis(block: readonly number[], k: readonly PairVector[]): PairVector[] | undefined {
  const rows = new Map(block.map((m): [number, Image[]] => [m, []]));
  for (const m of block)
    for (const { state, value } of k[m]) rows.get(state)?.push({ state: m, value: conj(value) });
  const theta = (vector: PairVector): Image[] =>
    mergeImages(vector.flatMap(({ state, value }) => times(rows.get(state) ?? [], conj(value))));
  const basis: PairVector[] = [];
  const touching = new Map(block.map((m): [number, PairVector[]] => [m, []]));
  for (const state of block) {
    const pair = [{ state, value: ONE }];
    if (abs(sub(overlap(pair, theta(theta(pair))), ONE)) > 1e-12) return undefined;
    for (const seed of [pair, times(pair, I)]) {
      let vector = mergeImages([...seed, ...theta(seed)]);
      for (const earlier of new Set(vector.flatMap((image) => touching.get(image.state) ?? [])))
        vector = mergeImages([...vector, ...times(earlier, scale(overlap(earlier, vector), -1))]);
      const length = Math.sqrt(sum(vector.map(({ value }) => abs(value) ** 2)));
      if (length < 0.1) continue;
      const unit = times(vector, scale(ONE, 1 / length));
      basis.push(unit);
      for (const image of unit) touching.get(image.state)?.push(unit);
    }
  }
  return basis.length === block.length ? basis : undefined;
}

/** `reversal` is an antiunitary symmetry that keeps every momentum: time reversal combined with inversion. */
export function pairBasis(pairs: Pairs, chargeOf: ChargeOf, reversal?: Operation): PairBasis {
  const partition = (kind: LoopKind): number[][] =>
    groupBy(range(pairs.count), (m) => {
      const { from, to } = pairs.list[m];
      return kind === 'pp' ? chargeOf([from, to], []) : chargeOf([from], [to]);
    });
  if (reversal?.sites.every((image, s) => keyOf(reversal.shifts[image]) === keyOf(reversal.shifts[s]))) {
    const [pp, ph] = LOOP_KINDS.map((kind) => {
      const k = pairs.images(reversal, kind);
      return partition(kind).map((block) => fixedBasis(block, k));
    });
    if (pp.every((block) => !!block) && ph.every((block) => !!block))
      return { isReal: true, gauge: reversal.shifts, blocks: { pp, ph } };
  }
  const [pp, ph] = LOOP_KINDS.map((kind) =>
    partition(kind).map((block) => block.map((state) => [{ state, value: ONE }])),
  );
  return { isReal: false, gauge: pairs.geometry.sites.map(() => ORIGIN), blocks: { pp, ph } };
}
