/** Where a function of k is lowest, between the points of a mesh too. */
import { Mesh } from '../../ir/mesh';
import { minBy, range } from '../../math/lists';
import { IDENTITY, type Vec3, pad, plus, times, vec3 } from '../../math/vec3';

/** The momenta that run along some axes, with a mesh for each. On any other axis they lie at the fraction `height`. */
export interface Region {
  readonly axes: readonly number[];
  readonly height: number;
  readonly mesh: readonly number[];
}

export interface Sample {
  readonly k: Vec3;
  readonly value: number;
}

const MOST_VALLEYS = 8;
const MOST_STEPS = 600;

export function momentaIn({ axes, height, mesh }: Region): Vec3[] {
  const grid = new Mesh(pad(mesh, 1));
  return range(grid.count).map((point) =>
    vec3((axis) => (axes.includes(axis) ? grid.momentum(point)[axes.indexOf(axis)] : height)),
  );
}

/** Walks down the deepest valleys of the mesh, until f falls to the floor or levels off above it. */
export function lowestOf(f: (k: Vec3) => number, region: Region, floor: number): Sample {
  const { axes, mesh } = region;
  const grid = new Mesh(pad(mesh, 1));
  const sampleAt = (k: Vec3): Sample => ({ k, value: f(k) });
  const samples = momentaIn(region).map(sampleAt);
  const moves = axes.flatMap((axis, i) => [1, -1].map((sign) => ({ axis, i, sign })));
  const isValley = ({ value }: Sample, point: number): boolean =>
    moves.every(
      ({ i, sign }) =>
        value <= samples[grid.indexOf(plus(grid.point(point), times(IDENTITY[i], sign)))].value,
    );
  function descend(start: Sample): Sample {
    let here = start;
    for (let [width, step] = [0.5, 0]; here.value > floor && width > 1e-13 && step < MOST_STEPS; step++) {
      const around = moves.map(({ axis, i, sign }) =>
        sampleAt(plus(here.k, times(IDENTITY[axis], (sign * width) / mesh[i]))),
      );
      const best = minBy(around, ({ value }) => value);
      if (best.value < here.value) here = best;
      else if (around.every(({ value }) => value - here.value < 1e-4 * (here.value - floor))) break;
      else width /= 2;
    }
    return here;
  }
  const valleys = samples.filter(isValley).sort((a, b) => a.value - b.value);
  return minBy(valleys.slice(0, MOST_VALLEYS).map(descend), ({ value }) => value);
}
