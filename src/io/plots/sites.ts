/** Sites of a lattice in a plane, with equal scales on both axes. */
import { maxAbs } from '../../math/lists';
import type { Heading } from './panels';
import type { Figure } from './render';

export interface DrawnSite {
  readonly x: number;
  readonly y: number;
  /** Sets colour and area. */
  readonly value?: number;
  /** A site with a label is drawn filled. */
  readonly label?: string;
}

export interface DrawnBond {
  readonly x: number;
  readonly y: number;
  readonly x2: number;
  readonly y2: number;
  /** Bonds of one name share a colour. */
  readonly name: string;
}

export function sitesPanel(
  title: Heading,
  sites: readonly DrawnSite[],
  bonds: readonly DrawnBond[] = [],
): Figure {
  const reach = 1.1 * maxAbs(sites.flatMap(({ x, y }) => [x, y])) || 1;
  const axis = (field: string): Figure => ({
    field,
    type: 'quantitative',
    title: null,
    scale: { domain: [-reach, reach], nice: false },
    axis: { grid: false, tickCount: 5, format: '.6~g' },
  });
  const at = { x: axis('x'), y: axis('y') };
  const largest = maxAbs(sites.map(({ value = 0 }) => value));
  const area = Math.min(400, 30_000 / sites.length);
  if (largest > 0) {
    const color = {
      field: 'value',
      type: 'quantitative',
      scale: { scheme: 'redblue', reverse: true, domain: [-largest, largest] },
      legend: { title: null, format: '.3~g' },
    };
    const values = sites.map((site) => ({ ...site, area: 6 + area * Math.abs((site.value ?? 0) / largest) }));
    return {
      title,
      data: { values },
      mark: { type: 'circle', opacity: 1, stroke: '#555', strokeWidth: 0.5 },
      encoding: { ...at, color, size: { field: 'area', type: 'quantitative', scale: null } },
    };
  }
  const labelled = { values: sites.filter(({ label }) => label !== undefined) };
  const color = {
    field: 'name',
    type: 'nominal',
    sort: null,
    legend: { title: null, orient: 'bottom', direction: 'vertical', labelLimit: 300, symbolLimit: 8 },
  };
  return {
    title,
    layer: [
      {
        data: { values: bonds },
        mark: { type: 'rule', strokeWidth: 1.5 },
        encoding: { ...at, x2: { field: 'x2' }, y2: { field: 'y2' }, color },
      },
      {
        data: { values: sites },
        mark: { type: 'point', size: area / 8, color: '#555', fill: 'white', opacity: 1, strokeWidth: 1 },
        encoding: at,
      },
      { data: labelled, mark: { type: 'circle', size: area / 5, color: 'black', opacity: 1 }, encoding: at },
      {
        data: labelled,
        mark: { type: 'text', dx: 8, dy: -7, fontSize: 9 },
        encoding: { ...at, text: { field: 'label' } },
      },
    ],
  };
}
