/** One pass of the iterated or of the tree-adaptive rule. Both give [channel][values, errors] and then the evaluations. */
import type { Wedge } from '../../ir/zone/wedge';
import { minBy, range, sum } from '../../math/lists';
import { type Channel, type Family, type Span, normOf } from './job';
import { RULE, integrateSpans, rowLength, sumPanel } from './panels';

export interface Pass {
  readonly family: Family;
  readonly wedge: Wedge;
  readonly channels: readonly Channel[];
  /** Absolute, for the mean over the zone. */
  readonly tolerances: readonly number[];
  readonly guideTolerance: number;
  /** The part of its level's tolerance that one panel may use. */
  readonly share: number;
  /** For each channel. */
  readonly budget: number;
}

function overZone({ family, wedge, channels }: Pass, rows: Float64Array): Float64Array {
  const length = rowLength(family);
  const own = (c: number): Float64Array => rows.subarray(c * length, (c + 1) * length - 1);
  return Float64Array.from([
    ...channels.flatMap((_, c) => Array.from(own(c), (x) => x * wedge.order)),
    sum(channels.map((_, c) => rows[(c + 1) * length - 1])),
  ]);
}

const MOST_PANELS = 4000;

export async function iterated(pass: Pass): Promise<Float64Array> {
  const { family, wedge, channels, tolerances, guideTolerance, budget } = pass;
  const length = rowLength(family);
  const spent = channels.map(() => 0);
  const hasBudget = (): boolean => sum(spent) < budget * channels.length;
  const edgesOf = (axis: number, x: number, y: number): readonly number[] =>
    axis === 0 ? wedge.xEdges : axis === 1 ? wedge.yEdges(x) : wedge.zLimits(x, y);

  async function along(axis: number, spans: readonly Span[]): Promise<Float64Array> {
    if (axis === 2) {
      const rows = await family.sampler.onLines(channels, spans, hasBudget() ? MOST_PANELS : 1);
      spans.forEach(({ channel }, i) => (spent[channel] += rows[(i + 1) * length - 1]));
      return rows;
    }
    const inner = (span: Span, at: number): Span => {
      const { x, edges, channel, allowance, guideAllowance } = span;
      const extent = edges[edges.length - 1] - edges[0];
      return {
        x: axis === 0 ? at : x,
        y: at,
        edges: edgesOf(axis + 1, axis === 0 ? at : x, at),
        channel,
        allowance: allowance / extent,
        guideAllowance: guideAllowance / extent,
      };
    };
    return integrateSpans(
      family,
      spans,
      (owners, places) =>
        along(
          axis + 1,
          owners.map((span, i) => inner(span, places[i])),
        ),
      (panels) => panels < MOST_PANELS && hasBudget(),
    );
  }

  const [first, share] = [3 - wedge.dimension, pass.share / (wedge.order * wedge.dimension)];
  const edges = edgesOf(first, 0, 0);
  const spans = tolerances.map((tolerance, channel) => ({
    x: 0,
    y: 0,
    edges,
    channel,
    allowance: share * tolerance,
    guideAllowance: share * guideTolerance,
  }));
  return overZone(pass, await along(first, spans));
}

interface Box {
  readonly centre: readonly number[];
  readonly half: readonly number[];
}

interface Measured extends Box {
  readonly row: Float64Array;
  /** The error in units of the tolerance, and the axis that has the most of it. */
  readonly excess: number;
  readonly axis: number;
}

/** Boxes with the product of Kronrod rules, whose lines share their sums as those of the other rules do. The wedge must be a box. */
async function treeOf(pass: Pass, channel: number): Promise<Float64Array> {
  const { family, wedge, channels, tolerances, guideTolerance, budget } = pass;
  const { width, guides, steered } = family;
  const [length, first] = [rowLength(family), 3 - wedge.dimension];
  const excessOf = (errors: ArrayLike<number>): number =>
    wedge.order *
    Math.max(
      normOf(errors, guides, steered) / tolerances[channel] || 0,
      normOf(errors, 0, guides) / guideTolerance,
    );
  const nodesOf = ({ centre, half }: Box, axis: number): number[] =>
    axis < first ? [0] : Array.from(RULE.nodes, (node) => centre[axis] + half[axis] * node);
  let spent = 0;

  async function measure(boxes: readonly Box[]): Promise<Measured[]> {
    const spans = boxes.flatMap((box) => {
      const edges = [box.centre[2] - box.half[2], box.centre[2] + box.half[2]];
      return nodesOf(box, 0).flatMap((x) =>
        nodesOf(box, 1).map((y) => ({ x, y, edges, channel, allowance: 0, guideAllowance: 0 })),
      );
    });
    const lines = await family.sampler.onLines(channels, spans, 1);
    const each = lines.length / boxes.length;
    return boxes.map((box, b) => {
      let rows = lines.subarray(b * each, (b + 1) * each);
      const errorsOf = (): number[] =>
        range(width).map((c) => sum(range(rows.length / length).map((i) => rows[i * length + width + c])));
      // The errors add up level by level, so the share of an axis is what its level has added.
      const shares = [0, 0, 1];
      for (let axis = 1; axis >= first; axis--) {
        const [inner, misses, own] = [rows, new Float64Array(width), new Float64Array(width)];
        rows = new Float64Array(inner.length / RULE.nodes.length);
        for (let i = 0; i < rows.length / length; i++) {
          sumPanel(
            family,
            inner,
            i * RULE.nodes.length,
            box.half[axis],
            rows.subarray(i * length, (i + 1) * length),
            misses,
          );
          misses.forEach((miss, c) => (own[c] += Math.abs(miss)));
        }
        const part = excessOf(own) / excessOf(errorsOf()) || 0;
        shares.forEach((share, i) => (shares[i] = i === axis ? part : share * (1 - part)));
      }
      spent += rows[length - 1];
      return {
        ...box,
        row: rows.slice(),
        excess: excessOf(errorsOf()),
        axis: minBy([2, 1, 0], (axis) => -shares[axis]),
      };
    });
  }

  const limits = [wedge.xEdges, wedge.yEdges(wedge.xEdges[0]), wedge.zLimits(0, 0)];
  let boxes = await measure([
    { centre: limits.map(([a, b]) => (a + b) / 2), half: limits.map(([a, b]) => (b - a) / 2) },
  ]);
  const atOnce = Math.max(1, Math.floor(2e5 / length / RULE.nodes.length ** (wedge.dimension - 1)));
  for (
    let total = boxes[0].excess;
    total > 1 && spent < budget;
    total = sum(boxes.map(({ excess }) => excess))
  ) {
    boxes.sort((a, b) => b.excess - a.excess);
    let count = 0;
    for (let rest = total; rest > Math.max(0.8, total / 2) && count < boxes.length; count++)
      rest -= boxes[count].excess;
    const halves = boxes.slice(0, Math.max(count, 1)).flatMap(({ centre, half, axis }) =>
      [-0.5, 0.5].map((side) => ({
        centre: centre.with(axis, centre[axis] + side * half[axis]),
        half: half.with(axis, half[axis] / 2),
      })),
    );
    boxes = boxes.slice(halves.length / 2);
    for (let i = 0; i < halves.length; i += atOnce)
      for (const box of await measure(halves.slice(i, i + atOnce))) boxes.push(box);
  }
  return Float64Array.from(range(length), (c) =>
    c === length - 1 ? spent : sum(boxes.map(({ row }) => row[c])),
  );
}

export async function tree(pass: Pass): Promise<Float64Array> {
  const rows = new Float64Array(pass.channels.length * rowLength(pass.family));
  for (const channel of pass.channels.keys())
    rows.set(await treeOf(pass, channel), channel * rowLength(pass.family));
  return overZone(pass, rows);
}
