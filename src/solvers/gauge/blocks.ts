/** Cuts the lattice into the blocks that `kernels/gauge/sites.ts` describes. */
import type { Geometry } from '../../ir/gauge/geometry';
import { HOPS_ROW } from '../../kernels/gauge/sites';
import { range, roundUp, sum } from '../../math/lists';

export interface Blocks {
  readonly count: number;
  /** Time wraps after this even number of slices. The Schrödinger functional gets one more, of zeros. */
  readonly period: number;
  /** The site in each lane of each block, and the inverse of that. */
  readonly sites: Int32Array;
  readonly places: Int32Array;
  readonly hops: Int32Array;
  /** How many slices each lane lies after the first. */
  readonly laneTimes: readonly number[];
}

/** Sets of axes as bits, with time last, which leaves the smallest slices to stream through the cache. */
const HALVINGS = [2, 4, 8, 6, 10, 12, 14, 1, 3, 5, 9, 7, 11, 13, 15];

/** Shifts by half the lattice that keep the parity. Of the 16 there are at least 8, whatever the even extents. */
function laneShifts(extents: readonly number[], lanes: number): number[][] {
  const shiftOf = (axes: number): number[] =>
    extents.map((extent, axis) => (((axes >> axis) & 1) * extent) / 2);
  let group = [0];
  for (const axes of HALVINGS)
    if (group.length < lanes && !group.includes(axes) && sum(shiftOf(axes)) % 2 === 0)
      group = [...group, ...group.map((member) => member ^ axes)];
  return group.map(shiftOf);
}

export function cutIntoBlocks(geometry: Geometry, lanes: number): Blocks {
  const period = roundUp(geometry.slices, 2);
  const volume = period * geometry.spaceVolume;
  const shifts = laneShifts([period, ...geometry.extents.slice(1)], lanes);
  const [sites, places] = [new Int32Array(volume), new Int32Array(volume).fill(-1)];
  const filled = [0, 0];
  for (let first = 0; first < volume; first++) {
    if (places[first] >= 0) continue;
    const position = geometry.coordinates(first);
    const parity = sum(position) % 2;
    const block = 2 * filled[parity]++ + parity;
    shifts.forEach((shift, lane) => {
      const site = geometry.siteAt(
        position.map((x, axis) => x + shift[axis]),
        period,
      );
      sites[block * lanes + lane] = site;
      places[site] = block * lanes + lane;
    });
  }
  const count = volume / lanes;
  const hops = new Int32Array(count * HOPS_ROW);
  for (let block = 0; block < count; block++) {
    const site = sites[block * lanes];
    const neighbours = range(8).map((n) => places[geometry.neighbour(site, n >> 1, n & 1 ? -1 : 1, period)]);
    const row = neighbours.flatMap((place) => [Math.floor(place / lanes), place % lanes]);
    hops.set([...row, Math.floor(site / geometry.spaceVolume)], block * HOPS_ROW);
  }
  return { count, period, sites, places, hops, laneTimes: shifts.map(([t]) => t) };
}
