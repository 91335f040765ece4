/** A gauge field outside the kernels: [site][axis][row][column][re, im] over all slices. A link that does not exist is 0. */
import type { Geometry } from './geometry';

export const LINK = 18;
export const linksLength = ({ slices, spaceVolume }: Geometry): number => slices * spaceVolume * 4 * LINK;
export const linkAt = (links: Float64Array, site: number, axis: number): Float64Array =>
  links.subarray((4 * site + axis) * LINK, (4 * site + axis + 1) * LINK);

function diagonal([first, second]: readonly number[], extent: number): Float64Array {
  const link = new Float64Array(LINK);
  [first, second, -first - second].forEach((phi, j) =>
    link.set([Math.cos(phi / extent), Math.sin(phi / extent)], 8 * j),
  );
  return link;
}

/** Fills the spatial links of the slice t with diag exp(iφ/L). */
export function setBoundary(
  geometry: Geometry,
  links: Float64Array,
  t: number,
  phi: readonly number[] = [0, 0],
): void {
  const { spaceVolume, extents } = geometry;
  for (const axis of [1, 2, 3]) {
    const link = diagonal(phi, extents[axis]);
    for (let site = t * spaceVolume; site < (t + 1) * spaceVolume; site++)
      linkAt(links, site, axis).set(link);
  }
}

/** The cold start. Between the boundaries of the Schrödinger functional the angles change linearly. */
export function coldLinks(geometry: Geometry): Float64Array {
  const {
    slices,
    spaceVolume,
    T,
    boundary: { phi = [0, 0], phiT = [0, 0] },
  } = geometry;
  const links = new Float64Array(linksLength(geometry));
  const unit = diagonal([0, 0], 1);
  for (let t = 0; t < slices; t++) {
    setBoundary(
      geometry,
      links,
      t,
      phi.map((angle, j) => (angle * (T - t) + phiT[j] * t) / T),
    );
    if (geometry.hasLink(t, 0))
      for (let site = t * spaceVolume; site < (t + 1) * spaceVolume; site++) linkAt(links, site, 0).set(unit);
  }
  return links;
}

function multiply(links: Float64Array, a: number, b: number, result: Float64Array): void {
  for (let i = 0; i < LINK; i += 6)
    for (let j = 0; j < 6; j += 2) {
      let [re, im] = [0, 0];
      for (let k = 0; k < 3; k++) {
        const left = a * LINK + i + 2 * k;
        const right = b * LINK + 6 * k + j;
        re += links[left] * links[right] - links[left + 1] * links[right + 1];
        im += links[left] * links[right + 1] + links[left + 1] * links[right];
      }
      result[i + j] = re;
      result[i + j + 1] = im;
    }
}

/** Σ Re tr P / 6V without weights, which CERN files carry as their check. */
export function headerPlaquette(geometry: Geometry, links: Float64Array): number {
  const [one, other] = [new Float64Array(LINK), new Float64Array(LINK)];
  let total = 0;
  for (let site = 0; site < geometry.slices * geometry.spaceVolume; site++) {
    const next = [0, 1, 2, 3].map((axis) => geometry.neighbour(site, axis));
    let here = 0;
    for (let mu = 0; mu < 4; mu++)
      for (let nu = 0; nu < mu; nu++) {
        multiply(links, 4 * site + mu, 4 * next[mu] + nu, one);
        multiply(links, 4 * site + nu, 4 * next[nu] + mu, other);
        for (let i = 0; i < LINK; i++) here += one[i] * other[i];
      }
    total += here;
  }
  return total / (6 * geometry.volume);
}

/** Zero on SU(3): the first two rows are orthonormal, and the third is the conjugate of their cross product. */
function distanceFromGroup(u: Float64Array): number {
  let [first, second, re, im, miss] = [-1, -1, 0, 0, 0];
  for (let j = 0; j < 6; j += 2) {
    const [k, l] = [(j + 2) % 6, (j + 4) % 6];
    first += u[j] ** 2 + u[j + 1] ** 2;
    second += u[6 + j] ** 2 + u[7 + j] ** 2;
    re += u[j] * u[6 + j] + u[j + 1] * u[7 + j];
    im += u[j] * u[7 + j] - u[j + 1] * u[6 + j];
    miss += (u[k] * u[6 + l] - u[k + 1] * u[7 + l] - u[l] * u[6 + k] + u[l + 1] * u[7 + k] - u[12 + j]) ** 2;
    miss += (u[k] * u[7 + l] + u[k + 1] * u[6 + l] - u[l] * u[7 + k] - u[l + 1] * u[6 + k] + u[13 + j]) ** 2;
  }
  return Math.sqrt(miss + first ** 2 + second ** 2 + re ** 2 + im ** 2);
}

const ROUNDING = 1e-10;

/** The first way in which the links break the group or the boundaries, if any. */
export function flawOf(geometry: Geometry, links: Float64Array): string | undefined {
  const { slices, spaceVolume, extents, boundary } = geometry;
  const flawAt = (site: number, axis: number): string | undefined => {
    const [link, t] = [linkAt(links, site, axis), Math.floor(site / spaceVolume)];
    const isZero = link.every((x) => x === 0);
    if (!geometry.hasLink(t, axis))
      return isZero ? undefined : `is not zero, as ${boundary.kind} boundaries need`;
    if (isZero) return `is zero, which does not fit ${boundary.kind} boundaries`;
    if (!(distanceFromGroup(link) < ROUNDING)) return 'is not in SU(3)';
    if (geometry.moves(t, axis)) return undefined;
    const first = linkAt(links, t * spaceVolume, axis);
    const given = t === 0 ? boundary.phi : boundary.phiT;
    const wanted = given
      ? diagonal(given, extents[axis])
      : diagonal(
          [0, 8].map((i) => Math.atan2(first[i + 1], first[i])),
          1,
        );
    if (link.every((x, i) => Math.abs(x - wanted[i]) < ROUNDING)) return undefined;
    return given
      ? `does not have the angles ${t === 0 ? 'phi' : 'phiT'}`
      : 'is not the constant diagonal matrix of a Schrödinger-functional boundary';
  };
  for (let site = 0; site < slices * spaceVolume; site++)
    for (let axis = 0; axis < 4; axis++) {
      const flaw = flawAt(site, axis);
      if (flaw === undefined) continue;
      const [t, ...space] = geometry.coordinates(site);
      return `the link at [${[...space, t].join(', ')}] in the direction ${'txyz'[axis]} ${flaw}`;
    }
  return undefined;
}
