/**
 * The flow of the static self-energy in the truncated unity: dΣ(1 → 3)/dΛ = −1/2π Σ V(1,2,3,4) ρ(4 → 2), with
 * ρ = g(iΛ) + g(−iΛ), and with 2V(1,2,3,4) − V(1,2,4,3) for SU(2). The sum over the irreducible momenta gives it up to an
 * average over the group.
 */
import type { Device } from '../../backends/device';
import type { FlowPlan } from '../../ir/frg/plan';
import { LEGS } from '../../ir/model/vertices';
import { twoPointAverage } from '../../ir/symmetry/two-point';
import { shortestImages, transformMesh } from '../../ir/torus';
import { PACK } from '../../kernels/frg/rows';
import { exchangeKernel, exchangeSumsKernel } from '../../kernels/frg/self-energy';
import { type Complex, scale } from '../../math/complex';
import { Numbering, offsetsOf, range } from '../../math/lists';
import { multiplySparse } from '../../math/sparse';
import { ORIGIN, type Vec3, keyOf, minus, negate, plus, times } from '../../math/vec3';
import { Fourier } from '../common/fourier';
import type { Layout } from './layout';
import type { Propagator } from './propagator';

/** The leg that goes out, the one that closes with leg 2, and the factor. */
const contractionsOf = ({ model }: FlowPlan): number[][] =>
  model.su2
    ? [
        [2, 3, 2],
        [3, 2, -1],
      ]
    : [[2, 3, 1]];

/** Gives a function that writes ρ on the coarse torus, as the mean over each cell's shortest images, from g(R). */
export function densityOnTorus(
  { model: { geometry }, mesh }: FlowPlan,
  propagator: Propagator,
  density: Float64Array,
): () => void {
  const { orbitals } = geometry;
  const n = orbitals.length;
  const imagesOf = shortestImages(geometry, mesh);
  return () => {
    density.fill(0);
    for (let at = 0; at < density.length / 2; at++) {
      const [a, b] = [Math.floor(at / n) % n, at % n];
      const images = imagesOf(Math.floor(at / (n * n)), orbitals[a].site, orbitals[b].site);
      for (const cell of images) {
        const [up, down] = [propagator.at(a, b, cell), propagator.at(b, a, negate(cell))];
        density[2 * at] += (up.re + down.re) / images.length;
        density[2 * at + 1] += (up.im - down.im) / images.length;
      }
    }
  };
}

/** Σ[target] += value · ρ[source], times the channel's row at q = 0 if there is one. */
interface LocalTerm {
  readonly target: number;
  readonly source: number;
  readonly value: Complex;
  readonly row?: number;
}

interface ExchangeSum {
  readonly target: number;
  readonly entry: number;
  /** ρ is taken in the cell sign · R + shift. */
  readonly sign: number;
  readonly shift: Vec3;
  readonly terms: { row: number; wave: number; value: Complex }[];
}

function termsOf(layout: Layout): { local: LocalTerm[]; sums: ExchangeSum[]; waves: Vec3[] } {
  const { plan } = layout;
  const { pairs, mesh, bare } = plan;
  const n = plan.model.hoppings.states;
  const place = (cell: Vec3, a: number, b: number): number => (mesh.indexOf(cell) * n + a) * n + b;
  const local: LocalTerm[] = [];
  const waves = new Numbering<Vec3>((d) => keyOf(times(d, 2)));
  const sums = new Numbering<ExchangeSum>(
    ({ target, entry, sign, shift }) =>
      ((mesh.indexOf(shift) * n * n + target) * n * n + entry) * 2 + (sign > 0 ? 1 : 0),
  );
  for (const [out, closed, factor] of contractionsOf(plan)) {
    const placesOf = (states: readonly number[], cells: readonly Vec3[]): Omit<LocalTerm, 'value'> => ({
      target: place(cells[out], states[0], states[out]),
      source: place(minus(cells[1], cells[closed]), states[closed], states[1]),
    });
    for (const { states, cells, value } of bare)
      local.push({ ...placesOf(states, cells), value: scale(value, factor) });
    for (const [channel, field] of layout.channels) {
      const slots = range(4).map((leg) => LEGS[channel].indexOf(leg));
      pairs.list.forEach((row, m) =>
        pairs.list.forEach((column, k) => {
          const rows = field.matrix
            .element(m, k)
            .map((term) => ({ row: field.startOf(m) + term.row, value: scale(term, factor) }));
          if (rows.length === 0) return;
          // The legs with the column pair in cell 0. Moving it by R moves the legs in the slots 2 and 3.
          const states = slots.map((slot) => [row.from, row.to, column.from, column.to][slot]);
          const cells = slots.map((slot) => [ORIGIN, row.cell, ORIGIN, column.cell][slot]);
          if (slots[out] === 1)
            return void local.push(...rows.map((term) => ({ ...placesOf(states, cells), ...term })));
          const sign = slots[1] >= 2 ? 1 : -1;
          const shift = minus(minus(cells[1], cells[closed]), times(cells[out], sign));
          const sum = sums.add({
            target: states[0] * n + states[out],
            entry: states[closed] * n + states[1],
            sign,
            shift,
            terms: [],
          });
          const wave = waves.add(minus(cells[out], layout.gaugeShift(m, k)));
          sums.items[sum].terms.push(...rows.map((term) => ({ ...term, wave })));
        }),
      );
    }
  }
  return { local, sums: sums.items.sort((a, b) => a.target - b.target), waves: waves.items };
}

/** Gives a function that writes weight · dΣ(k)/dΛ on the coarse mesh, from the channels in `source` and ρ in `density`. */
export function bindSelfEnergy(
  device: Device,
  layout: Layout,
  source: Float64Array,
  density: Float64Array,
  rate: Float64Array,
): (weight: number) => Promise<void> {
  const { mesh, wedge, model, reducers } = layout.plan;
  const entries = model.hoppings.states ** 2;
  const { local, sums, waves } = termsOf(layout);
  const fourier = new Fourier(device, { size: mesh.size, inner: sums.length, sign: 1 });
  const slots = device.allocate('index', mesh.count).fill(-1);
  wedge.points.forEach((point, slot) => (slots[point] = slot));
  const [terms, phases] = [sums.flatMap((sum) => sum.terms), waves.map((d) => layout.wave(d))];
  const gather = device.bind(
    exchangeSumsKernel,
    {
      weights: device.upload(
        'f64',
        wedge.weights.map((weight) => weight / mesh.count),
      ),
      waves: device.upload(
        'f64',
        wedge.points.flatMap((_, q) => phases.flatMap((wave) => [wave[q].re, wave[q].im])),
      ),
      starts: device.upload('index', offsetsOf(sums.map((sum) => sum.terms.length))),
      rowOf: device.upload(
        'index',
        terms.map(({ row }) => row),
      ),
      waveOf: device.upload(
        'index',
        terms.map(({ wave }) => wave),
      ),
      coefficients: device.upload(
        'f64',
        terms.flatMap(({ value }) => [value.re, value.im]),
      ),
      ...{
        source,
        slots,
        sumsRe: fourier.input.re,
        sumsIm: fourier.input.im,
        sumCount: sums.length,
        waveCount: waves.length,
        rows: layout.vertexRows,
      },
    },
    { items: mesh.count, work: (12 * terms.length * wedge.points.length) / mesh.count },
  );
  const shifts = new Numbering<ExchangeSum>(({ sign, shift }) => sign * (mesh.indexOf(shift) + 1));
  const shiftOf = device.upload(
    'index',
    sums.map((sum) => shifts.add(sum)),
  );
  const result = device.allocate('f64', density.length);
  const contract = device.bind(
    exchangeKernel,
    {
      starts: device.upload(
        'index',
        offsetsOf(range(entries).map((entry) => sums.filter(({ target }) => target === entry).length)),
      ),
      entryOf: device.upload(
        'index',
        sums.map(({ entry }) => entry),
      ),
      cells: device.upload(
        'index',
        shifts.items.flatMap(({ sign, shift }) =>
          range(mesh.count).map((cell) => mesh.indexOf(plus(times(mesh.point(cell), sign), shift))),
        ),
      ),
      ...{
        sumsRe: fourier.output.re,
        sumsIm: fourier.output.im,
        density,
        shiftOf,
        result,
        cellSize: 2 * entries,
        count: mesh.count,
      },
    },
    { items: mesh.count, work: 12 * sums.length, inLanes: true },
  );
  const average = twoPointAverage(model.geometry, mesh, reducers);
  return async (weight) => {
    await gather();
    await fourier.run();
    await contract();
    for (const { target, source: from, value, row } of local) {
      // Γ is the first of the irreducible momenta.
      const factor = row === undefined ? 1 : source[row * PACK];
      result[2 * target] += factor * (value.re * density[2 * from] - value.im * density[2 * from + 1]);
      result[2 * target + 1] += factor * (value.re * density[2 * from + 1] + value.im * density[2 * from]);
    }
    rate.set(transformMesh(multiplySparse(average, result), mesh, entries, -1, -weight / (2 * Math.PI)));
  };
}
