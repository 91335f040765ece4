/** The flow equations on a grid. The state holds the channels at the irreducible momenta; the whole vertex exists once. */
import type { Device } from '../../backends/device';
import { LOOP_KINDS, type LoopKind, kindOf } from '../../ir/frg/pairs';
import type { FlowPlan } from '../../ir/frg/plan';
import { Mesh } from '../../ir/mesh';
import { CHANNELS, type Channel } from '../../ir/model/model';
import { LEGS } from '../../ir/model/vertices';
import { momentumAction } from '../../ir/symmetry/operation';
import { applyLoopsKernel, assembleKernel, gatherKernel } from '../../kernels/frg/grid';
import { ROW_MULTIPLE, TILE_ROWS, matrixProductKernel } from '../../kernels/matrix-product';
import { ZERO, abs, add, mul, turn } from '../../math/complex';
import { maxAbs, range, roundUp, sum } from '../../math/lists';
import * as v from '../../math/vec3';
import { bindLargest } from '../common/vectors';
import type { Electrons } from './electrons';
import { type FlowEquation, type Matrices, relativeError, splitter } from './equation';
import { gridBubbles, gridMatrices } from './grid-matrices';
import {
  type Groups,
  addEntry,
  bindChanges,
  bindGroupLoops,
  entryAt,
  fillDensity,
  fillSelfEnergyRate,
  pairImage,
  partsOf,
  sampledVertex,
} from './groups';
import { factorsOf } from './products';

/** The fine momenta in the Wigner-Seitz cell of each coarse one. Those on a border are shared. */
function cellsOf({ mesh, fine, refine, model: { geometry } }: FlowPlan): Groups {
  const reciprocal = v.dual(geometry.frame);
  const length = (offset: v.Vec3): number =>
    v.norm(
      v.combine(
        v.vec3((i) => offset[i] / fine.size[i]),
        reciprocal,
      ),
    );
  const around = (reach: v.Vec3): v.Vec3[] => {
    const half = v.vec3((i) => (i < geometry.dimension ? reach[i] : 0));
    const box = new Mesh(v.vec3((i) => 2 * half[i] + 1));
    return range(box.count).map((point) => v.minus(box.point(point), half));
  };
  const centres = around([2, 2, 2]).map((cell) => v.vec3((i) => cell[i] * refine[i]));
  const tie = 1e-10 * v.norm(reciprocal[0]);
  const offsets = around(refine).flatMap((offset) => {
    const distances = centres.map((centre) => length(v.minus(offset, centre)));
    const reach = Math.min(...distances) + tie;
    return length(offset) <= reach
      ? [{ offset, share: 1 / distances.filter((distance) => distance <= reach).length }]
      : [];
  });
  const total = sum(offsets.map(({ share }) => share)) * mesh.count;
  return range(mesh.count).map((k) =>
    offsets.map(({ offset, share }) => ({
      point: fine.indexOf(v.vec3((i) => mesh.point(k)[i] * refine[i] + offset[i])),
      weight: share / total,
    })),
  );
}

/** The tables of `assembleKernel`. */
function unfoldingTables(
  device: Device,
  plan: FlowPlan,
): Record<'slots' | 'images', Int32Array> & Record<'signs' | 'phases' | 'bare', Float64Array> {
  const { mesh, wedge, reducers, model } = plan;
  const [n, count] = [model.hoppings.states, mesh.count];
  const mappers = reducers.map((operation) =>
    mesh.mapper(momentumAction(operation, model.geometry.dimension)),
  );
  const slotOf = new Map(wedge.points.map((point, slot) => [point, slot]));
  const [slots, signs] = [device.allocate('index', count), device.allocate('f64', count)];
  const images = device.allocate('index', 2 * (count * n) ** 2);
  const [phases, bare] = [images.length, 3 * count * n ** 4].map((entries) =>
    device.allocate('f64', entries * partsOf(plan)),
  );
  for (const q of range(count)) {
    const g = mappers.findIndex((map) => slotOf.has(map(q)));
    [slots[q], signs[q]] = [slotOf.get(mappers[g](q)) as number, reducers[g].antiunitary ? -1 : 1];
    LOOP_KINDS.forEach((kind, number) => {
      for (const k of range(count)) {
        const [anchor, transfer] = [mesh.momentum(mappers[g](k)), mesh.momentum(mappers[g](q))];
        const momenta = [anchor, kind === 'pp' ? v.minus(transfer, anchor) : v.minus(anchor, transfer)];
        for (const pair of range(n * n)) {
          const [at, image] = [
            ((number * count + q) * count + k) * n * n + pair,
            pairImage(plan, reducers[g], kind, pair, momenta),
          ];
          images[at] = mappers[g](k) * n * n + image.pair;
          addEntry(plan, phases, at, image.phase);
        }
      }
    });
    // Both pairs of a bare term are on a site, so that it depends on the transfer alone.
    for (const { channel, states, cells, value } of plan.bare) {
      const at = states.reduce((total, state) => total * n + state, CHANNELS.indexOf(channel) * count + q);
      addEntry(plan, bare, at, mul(value, turn(-v.dot(mesh.momentum(q), cells[LEGS[channel][2]]))));
    }
  }
  return { slots, signs, images, phases, bare };
}

export function grid(device: Device, plan: FlowPlan, electrons: Electrons): FlowEquation {
  const { mesh, fine, refine, wedge, model, channels, realVertex: isReal } = plan;
  const [n, count, stored, parts] = [model.hoppings.states, mesh.count, wedge.points.length, partsOf(plan)];
  const depth = count * n * n;
  const [rows, stride] = [roundUp(depth, TILE_ROWS), roundUp(depth, ROW_MULTIPLE)];
  const [matrixLength, loopLength] = [stored * rows * stride * parts, stored * count * n ** 4 * parts];
  const density = device.allocate('f64', plan.options.selfEnergy ? 2 * depth : 0);
  const [state, trial, rate] = range(3).map(() =>
    device.allocate('f64', 3 * matrixLength + 2 * loopLength + density.length),
  );
  const split = splitter(3 * matrixLength, 2 * loopLength);
  const [before, now, change] = [state, trial, rate].map(split);
  const loopsIn = (values: Float64Array, kind: LoopKind): Float64Array =>
    values.subarray(kind === 'pp' ? 0 : loopLength).subarray(0, loopLength);
  const rateOf = (channel: Channel): Float64Array =>
    change.vertex.subarray(CHANNELS.indexOf(channel) * matrixLength).subarray(0, matrixLength);

  const groups = cellsOf(plan);
  const loops = LOOP_KINDS.map((kind) => {
    const transfers = wedge.points.map((q) =>
      fine.indexOf(v.vec3((i) => (kind === 'pp' ? 1 : -1) * mesh.point(q)[i] * refine[i])),
    );
    return bindGroupLoops(
      device,
      plan,
      electrons.propagator,
      groups,
      kind,
      transfers,
      loopsIn(change.loops, kind),
    );
  });
  const propagate = electrons.bind([change.loops, density], async (factor) => {
    for (const launch of loops) await launch({ factor });
    fillDensity(plan, electrons.propagator, groups, density);
  });

  const differences = device.upload(
    'index',
    range(count * count).map((at) =>
      mesh.indexOf(v.minus(mesh.point(Math.floor(at / count)), mesh.point(at % count))),
    ),
  );
  const shape = { differences, count, stride, rows };
  const [vertex, peaks] = [
    device.allocate('f64', count ** 3 * n ** 4 * parts),
    device.allocate('f64', count * count),
  ];
  const extra = device.upload(
    'f64',
    sampledVertex(
      plan,
      range(count).map((k) => mesh.momentum(k)),
    ),
  );
  const assemble = device.bind(
    assembleKernel(n, isReal, channels, extra.length > 0),
    {
      ...shape,
      ...unfoldingTables(device, plan),
      channels: now.vertex,
      extra,
      vertex,
      peaks,
      stored,
      lineSize: count * n ** 4 * parts,
    },
    { items: count * count, work: 100 * count * n ** 4 },
  );
  // V_C stays in its buffer while V_D is gathered into the other.
  const [crossed, other] = range(2).map(() => device.allocate('f64', matrixLength));
  const panels = device.allocate('f64', stored * stride * depth * parts);
  const panelSize = 2 * device.lanes('f64') * depth;
  const momenta = device.upload('index', wedge.points);
  const stages = CHANNELS.map((channel) => {
    const matrix = channel === 'C' ? crossed : other;
    const [factor, admixture, carried] = factorsOf(model.su2)[channel];
    const product = {
      left: matrix,
      right: panels,
      addend: carried !== 0 ? rateOf('C') : matrix,
      result: rateOf(channel),
      stride,
      depth,
      tiles: rows / TILE_ROWS,
    };
    return {
      channel,
      matrix,
      admixture,
      gather: device.bind(
        gatherKernel(channel, n, isReal),
        {
          ...shape,
          vertex,
          previous: channel === 'D' ? crossed : vertex,
          momenta,
          matrix,
          rowSize: stride * parts,
          carried: 0,
        },
        { items: stored * rows, work: 20 * depth },
      ),
      apply: device.bind(
        applyLoopsKernel(n, isReal),
        { matrix, loops: loopsIn(change.loops, kindOf(channel)), panels, panelSize, count, stride, rows },
        { items: panels.length / panelSize, work: 8 * n * n * panelSize },
      ),
      multiply: device.bind(
        matrixProductKernel(isReal),
        {
          ...product,
          tileSize: TILE_ROWS * stride * parts,
          factor,
          carried,
        },
        { items: (stored * rows) / TILE_ROWS, work: 2 * parts ** 2 * TILE_ROWS * stride * depth },
      ),
    };
  });
  const needed = stages.filter(
    ({ channel }) => channels.includes(channel) || (channel === 'C' && channels.includes('D')),
  );
  const changes = bindChanges(device, plan, now, before);

  /** Between pairs on a site, as a measure that the other schemes share. */
  const onSiteMax = (kind: LoopKind): number =>
    maxAbs(
      range(stored * n ** 4).map((at) => {
        const first = Math.floor(at / n ** 4) * count * n ** 4 + (at % n ** 4);
        return abs(
          range(count).reduce(
            (total, k) => add(total, entryAt(plan, loopsIn(change.loops, kind), first + k * n ** 4)),
            ZERO,
          ),
        );
      }),
    );

  return {
    state,
    trial,
    rate,
    selfEnergy: now.selfEnergy,
    async evaluate(scale, weight) {
      await electrons.dress(now.selfEnergy);
      await propagate(scale, weight);
      await assemble();
      fillSelfEnergyRate(plan, vertex, density, weight, change.selfEnergy);
      for (const { gather, admixture, apply, multiply } of needed) {
        await gather({ carried: admixture });
        await apply();
        await multiply();
      }
    },
    async maxima() {
      await assemble();
      return { vertexMax: Math.sqrt(maxAbs(peaks)), channelMax: await changes() };
    },
    loopMax: () => Promise.resolve({ pp: onSiteMax('pp'), ph: onSiteMax('ph') }),
    relativeSize: (error) =>
      relativeError(plan.stepping.bareMax, [split(error), now], (_, values) =>
        bindLargest(device, isReal, values),
      ),
    async matrices() {
      await assemble();
      const matrices: Partial<Record<Channel, Matrices['vertex']['P']>> = {};
      for (const { channel, matrix, gather } of stages) {
        await gather({ carried: 0 });
        matrices[channel] = gridMatrices(plan, (slot, row, column) =>
          entryAt(plan, matrix, (slot * rows + row) * stride + column),
        );
      }
      return {
        vertex: matrices,
        bubble: {
          pp: gridBubbles(plan, loopsIn(now.loops, 'pp')),
          ph: gridBubbles(plan, loopsIn(now.loops, 'ph')),
        },
      };
    },
  };
}
