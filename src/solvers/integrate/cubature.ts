/** Adaptive cubature over the unit cube, with Genz and Malik's rule of degree 7 and a probe next to each face. */
import { Heap } from '../../math/heap';
import { barycentricWeights, lagrangeBasis } from '../../math/interpolation';
import { range } from '../../math/lists';
import {
  EPSILON,
  type Estimate,
  type Goal,
  type Sampler,
  distance,
  failed,
  hypot,
  meets,
  norm,
  nothing,
  rethrowUnlessBudget,
  zeros,
} from './estimate';

const [INNER, OUTER, CORNER] = [9 / 70, 9 / 10, 9 / 19].map(Math.sqrt);
const PROBE = 1 - 2 ** -24;
const ALONG_AXIS = [-OUTER, -INNER, INNER, OUTER, -PROBE, PROBE];

interface Box {
  readonly centre: number[];
  readonly half: number[];
  readonly value: number[];
  readonly magnitude: number;
  readonly axis: number;
  error: number;
}

/** The points on [−1, 1]ᵈ, the centre and the axes first, with their weights for the mean at degrees 7 and 5. */
function genzMalik(d: number): { at: number[]; fine: number; coarse: number }[] {
  const origin = zeros(d);
  const onAxis = (t: number): number[] =>
    Math.abs(t) === INNER
      ? [980 / 6561, 245 / 486]
      : Math.abs(t) === OUTER
        ? [(1820 - 400 * d) / 19683, (265 - 100 * d) / 1458]
        : [0, 0];
  const signs = (bits: number, k: number): number => ((bits >> k) & 1 ? 1 : -1);
  return [
    {
      at: origin,
      fine: (12824 - 9120 * d + 400 * d * d) / 19683,
      coarse: (729 - 950 * d + 50 * d * d) / 729,
    },
    ...range(d).flatMap((k) =>
      ALONG_AXIS.map((t) => ({ at: origin.with(k, t), fine: onAxis(t)[0], coarse: onAxis(t)[1] })),
    ),
    ...range(d).flatMap((k) =>
      range(k).flatMap((j) =>
        range(4).map((bits) => ({
          at: origin.with(j, signs(bits, 0) * OUTER).with(k, signs(bits, 1) * OUTER),
          fine: 200 / 19683,
          coarse: 25 / 729,
        })),
      ),
    ),
    ...range(2 ** d).map((bits) => ({
      at: origin.map((_, k) => signs(bits, k) * CORNER),
      fine: 6859 / 19683 / 2 ** d,
      coarse: 0,
    })),
  ];
}

export function adaptiveCubature(sampler: Sampler, d: number, goal: Goal): Estimate {
  const { width } = sampler;
  const rule = genzMalik(d);
  const offsets = Float64Array.from(rule.flatMap(({ at }) => at));
  const [fine, coarse] = [
    Float64Array.from(rule, (point) => point.fine),
    Float64Array.from(rule, (point) => point.coarse),
  ];
  const line = [...ALONG_AXIS.slice(0, 4), 0];
  const toProbes = [-PROBE, PROBE].map((t) => lagrangeBasis(line, barycentricWeights(line), t));
  const [points, f] = [new Float64Array(offsets.length), new Float64Array(rule.length * width)];
  let hole: number[] | undefined;

  /** The fourth difference along an axis, and how far the polynomial along it misses the probes. */
  function roughness(axis: number): [fourth: number, hidden: number] {
    let fourth = 0;
    let hidden = 0;
    for (let c = 0; c < width; c++) {
      const at = (1 + 6 * axis) * width + c;
      fourth += Math.abs(
        f[at + width] + f[at + 2 * width] - 2 * f[c] - (f[at] + f[at + 3 * width] - 2 * f[c]) / 7,
      );
      for (let side = 0; side < 2; side++) {
        let miss = toProbes[side][4] * f[c] - f[at + (4 + side) * width];
        for (let j = 0; j < 4; j++) miss += toProbes[side][j] * f[at + j * width];
        if (Number.isFinite(miss))
          hidden += Math.min(Math.abs(miss), 100 * Math.abs(f[c]) + 100 * fourth || Infinity);
      }
    }
    // A smooth function misses by less than its fourth difference; a jump beyond the last node by far more.
    return [fourth, hidden > 2 * fourth ? hidden : 0];
  }

  function measure(centre: number[], half: number[]): Box {
    for (let at = 0; at < points.length;)
      for (let k = 0; k < d; k++, at++) points[at] = centre[k] + half[k] * offsets[at];
    sampler.sample(points, rule.length, f);
    // One point at which f is not finite is left out, and the box is then not trusted.
    let holes = 0;
    for (let i = 0; i < fine.length; i++) {
      if (fine[i] === 0 || norm(f, i * width, width) < Infinity) continue;
      f.fill(0, i * width, (i + 1) * width);
      if (++holes > 1) hole ??= Array.from(points.subarray(i * d, (i + 1) * d));
    }
    const volume = half.reduce((total, h) => total * 2 * h, 1);
    let [error, magnitude, axis, worst] = [0, 0, 0, -1];
    const value = zeros(width);
    for (let c = 0; c < width; c++) {
      let high = 0;
      let low = 0;
      for (let i = 0; i < fine.length; i++) {
        if (fine[i] === 0) continue;
        const y = f[i * width + c];
        high += fine[i] * y;
        low += coarse[i] * y;
        magnitude += Math.abs(y) / fine.length;
      }
      value[c] = volume * high;
      error = hypot(error, Math.abs(high - low));
    }
    const difference = error;
    error += holes * magnitude;
    for (let k = 0; k < d; k++) {
      const [fourth, hidden] = roughness(k);
      error += (hidden * (1 - OUTER)) / 2;
      // Where no axis explains the error, the widest is divided.
      const score =
        fourth + hidden + (1e-3 * difference + 1e-12 * magnitude + 1e-290) * (half[k] / Math.max(...half));
      if (score > worst) [worst, axis] = [score, k];
    }
    // Thinner slabs would never move a singular point off the middle of a face.
    const probes = (1 + 6 * axis + 4) * width;
    const thin = half[axis] < Math.max(...half);
    if (thin && norm(f, 0, width) > 0 && norm(f, probes, 2 * width) > 1e3 * magnitude)
      axis = half.indexOf(Math.max(...half));
    return {
      centre,
      half,
      value,
      axis,
      error: volume * Math.max(error, 20 * EPSILON * magnitude),
      magnitude: volume * magnitude,
    };
  }

  const boxes: Box[] = [];
  const heap = new Heap();
  let total = nothing(width);
  const tally = (box: Box, sign: number): void => {
    for (let c = 0; c < width; c++) total.value[c] += sign * box.value[c];
    total.error += sign * box.error;
    total.magnitude += sign * box.magnitude;
  };
  let status: Estimate['status'] = 'converged';
  let worst: Box | undefined;
  try {
    boxes.push(measure(zeros(d).fill(0.5), zeros(d).fill(0.5)));
    tally(boxes[0], 1);
    heap.push(0, 0);
    while (!hole && (boxes.length < 2 * d || !meets(goal, total))) {
      const index = heap.pop();
      const { centre, half, axis, value, error, magnitude } = (worst = boxes[index]);
      const stuck =
        half[axis] < 1e-14 ||
        (error <= 21 * EPSILON * magnitude &&
          boxes.length > 2 * d &&
          total.error < 100 * EPSILON * total.magnitude);
      if (stuck) {
        status = 'roundoff';
        break;
      }
      const h = half[axis] / 2;
      const halves = [-h, h].map((shift) =>
        measure(centre.with(axis, centre[axis] + shift), half.with(axis, h)),
      );
      const change = distance(
        value,
        halves[0].value.map((y, c) => y + halves[1].value[c]),
      );
      tally(worst, -1);
      halves.forEach((box, i) => {
        box.error = Math.max(box.error, change / 4);
        tally(box, 1);
        heap.push(i === 0 ? index : boxes.length, box.error);
        boxes[i === 0 ? index : boxes.length] = box;
      });
    }
  } catch (cause) {
    rethrowUnlessBudget(cause);
    status = 'budget-spent';
  }
  if (hole || boxes.length === 0) return failed(width, hole ? 'not-finite' : status, hole);
  total = nothing(width);
  for (const box of boxes) tally(box, 1);
  if (
    status === 'converged' &&
    !(total.error <= 1.01 * Math.max(goal.abs, goal.rel * norm(total.value), goal.floor * total.magnitude))
  )
    status = 'roundoff';
  return { ...total, status, where: status === 'converged' ? undefined : worst?.centre };
}
