/**
 * Loops at the coarse momenta only. Write g(R, ±iΛ) = A(R) ∓ iB(R), and call the real or imaginary part of one entry
 * a field. Every loop is made of the sums Σ A_u(R) A_v(R + e) and Σ B_u(R) B_v(R + e) over the fine cells R that
 * are the same modulo the coarse mesh, followed by a small Fourier transform.
 */
import { memoize, range } from '../../math/lists';
import {
  ComplexView,
  Index,
  f64,
  forLanes,
  index,
  input,
  kernel,
  laneCount,
  laneGroups,
  loop,
  output,
  real,
  scalar,
  variable,
} from '../language';
import { PACK, packRows } from './rows';

/**
 * Regroups g(R) as [slot][field][A, B][image], where a slot is a coarse cell or one of a halo around them, and the
 * images are the fine cells that fold onto it. `cells` is [R, −R][slot][image]. For each entry of g, `entries`
 * has where g_ab(R) and g_ba(−R) start in `green`, each followed by where its cells start.
 */
export const collectKernel = memoize((isReal: boolean) =>
  kernel(
    'collect-fields',
    {
      greenRe: input(f64),
      greenIm: input(f64),
      cells: input(index),
      entries: input(index),
      fields: output(f64, { each: 'slotSize' }),
      slotSize: scalar(index),
      entryCount: scalar(index),
      images: scalar(index),
      stride: scalar(index),
    },
    ({ greenRe, greenIm, cells, entries, fields, slotSize, entryCount, images, stride }, chunk) =>
      chunk.forEach((slot) =>
        loop(0, entryCount, (entry) => {
          const sources = range(isReal ? 1 : 2).map((side) => ({
            green: new ComplexView(greenRe, greenIm).from(entries.load(entry.mul(4).add(2 * side))),
            cells: cells.from(entries.load(entry.mul(4).add(2 * side + 1)).add(slot.mul(images))),
          }));
          const first = fields.from(slot.mul(slotSize).add(entry.mul(stride).mul(2 * sources.length)));
          forLanes(0, images, (image) => {
            const [here, mirrored] = sources.map((source) => source.green.load(source.cells.load(image)));
            const parts = isReal
              ? [here]
              : [here.add(mirrored).scale(0.5), mirrored.sub(here).timesI().scale(0.5)];
            parts.forEach((z, field) => ComplexView.interleaved(first.from(image, stride)).store(field, z));
          });
        }),
      ),
  ),
);

/**
 * sumsA[cell][sum] and sumsB likewise: dot products over the images, a tile of `lefts` x `rights` at a time.
 * A tile lists where its left and right fields lie from the cell's slot, and then which sum each product is.
 */
export const foldKernel = memoize((lefts: number, rights: number) =>
  kernel(
    `fold-${lefts}x${rights}`,
    {
      fields: input(f64),
      slots: input(index),
      tiles: input(index),
      sumsA: output(f64, { each: 'sumCount' }),
      sumsB: output(f64, { each: 'sumCount' }),
      sumCount: scalar(index),
      tileCount: scalar(index),
      slotSize: scalar(index),
      stride: scalar(index),
    },
    ({ fields, slots, tiles, sumsA, sumsB, sumCount, tileCount, slotSize, stride }, chunk) =>
      chunk.forEach((cell) => {
        const lanes = Index.ramp(laneCount());
        const slot = slots.load(cell).mul(slotSize);
        loop(0, tileCount, (number) => {
          const tile = tiles.from(number.mul(lefts + rights + lefts * rights));
          [sumsA, sumsB].forEach((sums, part) => {
            const lines = range(lefts + rights).map((i) =>
              fields.from(slot.add(stride.mul(part)).add(tile.load(i)).add(lanes)),
            );
            const totals = range(lefts * rights).map(() => variable(real(0).spread(lanes)));
            const accumulate = (image: Index): void => {
              const left = range(lefts).map((i) => lines[i].load(image));
              for (const j of range(rights)) {
                const right = lines[lefts + j].load(image);
                left.forEach((x, i) => totals[i * rights + j].update((total) => total.add(x.mul(right))));
              }
            };
            loop(0, stride, accumulate, lanes.width);
            totals.forEach((total, i) =>
              sums.store(cell.mul(sumCount).add(tile.load(lefts + rights + i)), total.get().sumLanes()),
            );
          });
        });
      }),
  ),
);

/**
 * Takes Z[sum][q], the transform of sumsA + i sumsB, at the irreducible momenta. Each sum gives four rows: the real
 * and imaginary parts of weight · phase · (Â + B̂), and of the same with Â − B̂. `momenta` is [pack][q, −q][lane].
 */
export const pickKernel = kernel(
  'pick-momenta',
  {
    zRe: input(f64),
    zIm: input(f64),
    momenta: input(index),
    phases: input(f64),
    phaseOfSum: input(index),
    rows: output(f64, { each: 'packSize' }),
    packSize: scalar(index),
    phaseRows: scalar(index),
    count: scalar(index),
    weight: scalar(f64),
  },
  ({ zRe, zIm, momenta, phases, phaseOfSum, rows, packSize, phaseRows, count, weight }, chunk) =>
    chunk.forEach((pack) =>
      loop(0, packSize.div(4 * PACK), (sum) => {
        const z = new ComplexView(zRe, zIm).from(sum.mul(count));
        for (const lanes of laneGroups(PACK)) {
          const [here, opposite] = [0, 1].map((side) =>
            z.load(packRows(momenta, pack.mul(2), lanes).load(side)),
          );
          const phase = ComplexView.interleaved(packRows(phases, pack.mul(phaseRows), lanes)).load(
            phaseOfSum.load(sum),
          );
          const factor = phase.scale(weight.mul(0.5));
          const [a, b] = [here.add(opposite.conj()), opposite.conj().sub(here).timesI()];
          const out = ComplexView.interleaved(rows.from(pack.mul(packSize).add(lanes), PACK));
          [a.add(b), a.sub(b)].forEach((value, i) => out.store(sum.mul(2).add(i), value.mul(factor)));
        }
      }),
    ),
);
