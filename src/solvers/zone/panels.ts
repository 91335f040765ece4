/** Many adaptive Gauss-Kronrod integrals at once, so that their nodes can go to the kernels in large batches. */
import { DEEPEST, FAR_OFF } from '../../kernels/zone/rules';
import { gaussKronrod } from '../../math/gauss';
import { type Layout, type Span, normOf } from './job';

const { nodes, weights, gaussWeights } = gaussKronrod(7);

/** `differences` give Kronrod − Gauss. */
export const RULE = {
  nodes,
  weights,
  differences: weights.map((w, j) => w - (j % 2 ? gaussWeights[j >> 1] : 0)),
};

/** The length of a row [values, errors, evaluations]. */
export const rowLength = ({ width }: Layout): number => 2 * width + 1;

/** One panel's row from those of its nodes, and its own |Kronrod − Gauss| in `misses`. */
export function sumPanel(
  { width }: Layout,
  rows: Float64Array,
  first: number,
  half: number,
  row: Float64Array,
  misses: Float64Array,
): void {
  row.fill(0);
  misses.fill(0);
  for (let j = 0, at = first * row.length; j < nodes.length; j++, at += row.length) {
    for (let c = 0; c < 2 * width; c++) row[c] += half * weights[j] * rows[at + c];
    for (let c = 0; c < width; c++) misses[c] += half * RULE.differences[j] * rows[at + c];
    row[2 * width] += rows[at + 2 * width];
  }
  for (let c = 0; c < width; c++) row[width + c] += Math.abs(misses[c]);
}

/**
 * Cuts each panel whose error exceeds its span's allowance, while `maySplit`. `sample` gives a row for each span and
 * coordinate. The errors of the rows are integrated along with their values.
 */
export async function integrateSpans(
  layout: Layout,
  spans: readonly Span[],
  sample: (owners: readonly Span[], places: readonly number[]) => Promise<Float64Array>,
  maySplit: (panels: number) => boolean,
): Promise<Float64Array> {
  const length = rowLength(layout);
  const [totals, row, misses] = [spans.length * length, length, layout.width].map(
    (size) => new Float64Array(size),
  );
  const counts = new Int32Array(spans.length);
  const queue = spans.flatMap(({ edges }, owner) =>
    edges.slice(1).map((end, i) => ({ owner, centre: (edges[i] + end) / 2, half: (end - edges[i]) / 2 })),
  );
  const batchSize = Math.max(4, Math.min(256, Math.floor(20_000 / length)));
  for (let next = 0; next < queue.length;) {
    const batch = queue.slice(next, next + batchSize);
    next += batch.length;
    const owners: Span[] = [];
    const places: number[] = [];
    for (const { owner, centre, half } of batch)
      for (let j = 0; j < nodes.length; j++) {
        owners.push(spans[owner]);
        places.push(centre + half * nodes[j]);
      }
    const rows = await sample(owners, places);
    batch.forEach(({ owner, centre, half }, i) => {
      sumPanel(layout, rows, i * nodes.length, half, row, misses);
      const { allowance, guideAllowance } = spans[owner];
      const isRough =
        normOf(misses, layout.guides, layout.steered) > allowance ||
        normOf(misses, 0, layout.guides) > guideAllowance;
      const splits = maySplit(++counts[owner]) && isRough && half > 2 ** -DEEPEST;
      const pieces = !splits
        ? 0
        : normOf(misses, layout.guides, layout.steered) > FAR_OFF * allowance
          ? 3
          : 2;
      for (let j = 0; j < pieces; j++)
        queue.push({ owner, centre: centre - half + ((2 * j + 1) * half) / pieces, half: half / pieces });
      for (let c = splits ? length - 1 : 0; c < length; c++) totals[owner * length + c] += row[c];
    });
  }
  return totals;
}
