/** The particle-particle and particle-hole loops at the irreducible momenta. */
import type { Device, Launch } from '../../backends/device';
import type { FlowPlan } from '../../ir/frg/plan';
import { Mesh } from '../../ir/mesh';
import { collectKernel, foldKernel, pickKernel } from '../../kernels/frg/fold';
import { PACK, mixRowsKernel } from '../../kernels/frg/rows';
import { Numbering, mod, range, roundUp, runsOf } from '../../math/lists';
import { type Vec3, keyOf, minus, negate, plus, times, vec3 } from '../../math/vec3';
import { type ComplexBuffer, Fourier } from '../common/fourier';
import { uploadSparse } from '../common/vectors';
import type { Layout } from './layout';
import { type LoopSums, loopSums, tileSums } from './loop-sums';
import type { Entry, Propagator } from './propagator';

/** The coarse cells with the halo that the shifts reach into. */
interface Slots {
  readonly box: Mesh;
  readonly corner: Vec3;
}

function slotsOf({ mesh }: FlowPlan, { sums }: LoopSums): Slots {
  const [corner, far] = [Math.min, Math.max].map((pick) =>
    vec3((i) => sums.reduce((end, { shift }) => pick(end, shift[i]), 0)),
  );
  return { box: new Mesh(plus(mesh.size, minus(far, corner))), corner };
}

/** Writes all sums of one entry from each list, the last list fastest. */
function writeSums(into: Int32Array, start: number, xs: Int32Array, ys: Int32Array, zs: Int32Array): void {
  let at = start;
  for (let i = 0; i < xs.length; i++)
    for (let j = 0; j < ys.length; j++)
      for (let k = 0; k < zs.length; k++) into[at++] = xs[i] + ys[j] + zs[k];
}

/** [R, −R][slot][image]: the fine cells that fold onto each slot. */
function fineCells(device: Device, { mesh, fine, refine }: FlowPlan, { box, corner }: Slots): Int32Array {
  const images = fine.count / mesh.count;
  const cells = device.allocate('index', 2 * box.count * images);
  const strides = [fine.size[1] * fine.size[2], fine.size[2], 1];
  [1, -1].forEach((sign, side) => {
    const [xs, ys, zs] = range(3).map((i) =>
      range(box.size[i]).map((r) =>
        Int32Array.from(
          range(refine[i]),
          (f) => mod(sign * (corner[i] + r + f * mesh.size[i]), fine.size[i]) * strides[i],
        ),
      ),
    );
    for (let slot = 0; slot < box.count; slot++) {
      const point = box.point(slot);
      writeSums(cells, (side * box.count + slot) * images, xs[point[0]], ys[point[1]], zs[point[2]]);
    }
  });
  return cells;
}

/** The two launches from g(R) to the sums on the coarse torus. */
function bindFold(
  device: Device,
  plan: FlowPlan,
  propagator: Propagator,
  table: LoopSums,
  out: ComplexBuffer,
): Launch[] {
  const { mesh, fine, realHoppings } = plan;
  const { entries, sums } = table;
  const slots = slotsOf(plan, table);
  const images = fine.count / mesh.count;
  const stride = roundUp(images, device.lanes('f64'));
  const slotSize = 2 * table.fields * stride;
  const fields = device.allocate('f64', slots.box.count * slotSize);
  const sourcesOf = ([a, b]: Entry): number[] => {
    const direct = [propagator.planeOf([a, b]) * fine.count, 0];
    const mirrored = [propagator.planeOf([b, a]) * fine.count, slots.box.count * images];
    return direct[0] < 0 ? [...mirrored, ...mirrored] : [...direct, ...mirrored];
  };
  const collect = device.bind(
    collectKernel(realHoppings),
    {
      greenRe: propagator.green.re,
      greenIm: propagator.green.im,
      cells: fineCells(device, plan, slots),
      entries: device.upload('index', entries.flatMap(sourcesOf)),
      ...{ fields, slotSize, images, stride, entryCount: entries.length },
    },
    { items: slots.box.count, work: 10 * slotSize },
  );
  const slotOf = (cell: Vec3): number => slots.box.indexOf(minus(cell, slots.corner));
  const { lefts, rights, tiles } = tileSums(sums);
  const describe = (tile: (typeof tiles)[number]): number[] => [
    ...tile.map(([i]) => 2 * sums[i].left * stride),
    ...tile[0].map(
      (i) => 2 * sums[i].right * stride + (slotOf(sums[i].shift) - slotOf([0, 0, 0])) * slotSize,
    ),
    ...tile.flat(),
  ];
  const fold = device.bind(
    foldKernel(lefts, rights),
    {
      slots: device.upload(
        'index',
        range(mesh.count).map((cell) => slotOf(mesh.point(cell))),
      ),
      tiles: device.upload('index', tiles.flatMap(describe)),
      ...{
        fields,
        slotSize,
        stride,
        sumsA: out.re,
        sumsB: out.im,
        sumCount: sums.length,
        tileCount: tiles.length,
      },
    },
    { items: mesh.count, work: 4 * sums.length * (stride + 8) },
  );
  return [collect, fold];
}

/** Gives a function that writes weight · L into `result`, from g(R) in the propagator. */
export function bindLoops(
  device: Device,
  layout: Layout,
  propagator: Propagator,
  result: Float64Array,
): (weight: number) => Promise<void> {
  const { plan, packs } = layout;
  const { mesh } = plan;
  const table = loopSums(layout);
  const fourier = new Fourier(device, { size: mesh.size, inner: table.sums.length, sign: -1 });
  const folding = bindFold(device, plan, propagator, table, fourier.input);
  const gauges = new Numbering<Vec3>((shift) => keyOf(times(shift, 2)));
  const phaseOfSum = device.upload(
    'index',
    table.sums.map(({ gauge }) => gauges.add(gauge)),
  );
  const opposite = (point: number): number => mesh.indexOf(negate(mesh.point(point)));
  const sourceRows = 4 * table.sums.length;
  const rows = device.allocate('f64', layout.lengthOf(sourceRows));
  const pick = device.bind(
    pickKernel,
    {
      zRe: fourier.output.re,
      zIm: fourier.output.im,
      momenta: device.upload(
        'index',
        runsOf(layout.points, PACK).flatMap((pack) => [...pack, ...pack.map(opposite)]),
      ),
      phases: device.upload('f64', layout.rowsOf(gauges.items.map((shift) => layout.wave(shift)))),
      ...{
        phaseOfSum,
        rows,
        packSize: sourceRows * PACK,
        phaseRows: 2 * gauges.items.length,
        count: mesh.count,
        weight: 0,
      },
    },
    { items: packs, work: 20 * sourceRows * PACK },
  );
  const assemble = device.bind(
    mixRowsKernel,
    {
      ...uploadSparse(device, table.assembly),
      source: rows,
      result,
      packSize: layout.loopRows * PACK,
      sourceRows,
    },
    { items: packs, work: 6 * table.assembly.values.length * PACK },
  );
  return async (weight) => {
    for (const launch of folding) await launch();
    await fourier.run();
    await pick({ weight: weight / Math.PI });
    await assemble();
  };
}
