import { curvesPanel, mapPanel, sideBySide } from '../../io/plots/panels';
import type { Figure } from '../../io/plots/render';
import type { SolutionRecord } from '../../ir/meanfield/record';
import type { Solution } from '../../ir/meanfield/solution';
import { fractionsOf } from '../../ir/model/geometry';
import { orbitalCount } from '../../ir/model/spin';
import { abs } from '../../math/complex';
import { maxAbs, minBy, range, sum } from '../../math/lists';
import * as v from '../../math/vec3';

export const MEAN_FIELD_PLOTS = ['bands', 'convergence', 'order'] as const;
export type MeanFieldPlotKind = (typeof MEAN_FIELD_PLOTS)[number];

/** Beyond so many states the bands are a blur, and the overview shows the order in space. */
const MOST_BANDS = 48;
/** Small cells are repeated until about so many sites show along each direction. */
const SITES_ACROSS = 6;

const convergence = (records: readonly SolutionRecord[]): Figure =>
  curvesPanel(
    { text: 'Convergence' },
    { title: 'pass' },
    { title: 'residual', log: true },
    records.map(({ start, history: { residual } }, i) => ({
      name: `${i + 1}: ${start}`,
      x: range(residual.re.length).map((pass) => pass + 1),
      y: residual.re,
    })),
  );

/** Charge, moment and pair field on each site, seen along z. In three dimensions it is the first layer of cells. */
function orderMaps(solution: Solution): Figure[] {
  const { geometry, folding } = solution;
  const { frame, sites, orbitals, dimension } = geometry;
  const perCell = dimension === 1 ? sites.length : Math.sqrt(sites.length);
  const [nx, ny] = range(2).map((axis) =>
    axis < dimension
      ? Math.max(Math.ceil(SITES_ACROSS / perCell), maxAbs(folding.matrix.map((row) => row[axis])))
      : 1,
  );
  const places = range(nx * ny).flatMap((i) =>
    sites.map(({ position, orbitals: states }, site) => {
      // Of the images of a site, the one nearest the origin.
      const fractions = fractionsOf(geometry, position);
      const nearest = (step: number, axis: number, count: number): number =>
        axis < dimension ? step - count * Math.round((step + fractions[axis]) / count) : 0;
      const cell: v.Vec3 = [nearest(i % nx, 0, nx), nearest(Math.floor(i / nx), 1, ny), 0];
      const own = states.filter((state) => state < orbitalCount(geometry));
      return { site, cell, own, at: v.plus(position, v.combine(cell, frame)) };
    }),
  );
  const size = (sites.length > 1 ? 0.9 : 1) / perCell;
  const edges = [0, 1].map((axis) => [size * frame[axis][0], size * frame[axis][1]] as const);
  const map = (text: string, signed: boolean, values: readonly number[]): Figure =>
    mapPanel(
      { text },
      ['x', 'y'],
      {
        edges: [edges[0], edges[1]],
        points: places.map(({ at }, i) => ({
          x: at[0],
          y: at[1],
          value: Number(values[i].toFixed(8)),
        })),
      },
      signed,
    );
  const moments = places.map(({ own, cell }) => solution.moment(own, cell));
  const axis = minBy([2, 0, 1], (i) => -Math.round(1e8 * sum(moments.map((moment) => moment[i] ** 2))));
  const strongest = new Map<string, number>();
  for (const { bond, origin = v.ORIGIN, value } of solution.fields.filter(({ bond }) => bond.pairing))
    for (const [state, cell] of [
      [bond.from, origin],
      [bond.to, v.plus(origin, bond.cell)],
    ] as const) {
      const key = `${orbitals[state].site} ${folding.copyOf(cell)}`;
      strongest.set(key, Math.max(strongest.get(key) ?? 0, abs(value)));
    }
  const pairs = places.map(({ site, cell }) => strongest.get(`${site} ${folding.copyOf(cell)}`) ?? 0);
  return [
    map(
      'Particles',
      false,
      places.map(({ own, cell }) => solution.occupation(own, cell)),
    ),
    ...(maxAbs(moments.flat()) > 1e-7
      ? [
          map(
            `Moment along ${'xyz'[axis]}`,
            true,
            moments.map((moment) => moment[axis]),
          ),
        ]
      : []),
    ...(solution.isPaired ? [map('Largest pair field', false, pairs)] : []),
  ];
}

export function meanFieldFigure(
  {
    solution,
    records,
    bands,
  }: { solution: Solution; records: readonly SolutionRecord[]; bands: () => Figure },
  kind?: MeanFieldPlotKind,
): Figure {
  if (kind === 'bands') return bands();
  if (kind === 'convergence') return convergence(records);
  if (kind === 'order') return sideBySide(orderMaps(solution));
  return sideBySide([
    ...(solution.states <= MOST_BANDS ? [bands()] : orderMaps(solution)),
    convergence(records),
  ]);
}
