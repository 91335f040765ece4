/** Gauge fields in the CERN format of openQCD's exports, and in the native one of LatticeGPU.jl. */
import { writeFileSync } from 'node:fs';
import { RenormError } from '../../errors';
import { BOUNDARIES, type Boundary, type Format, Size } from '../../ir/gauge/description';
import { Geometry } from '../../ir/gauge/geometry';
import { LINK, flawOf, headerPlaquette, linkAt, linksLength, setBoundary } from '../../ir/gauge/links';
import { sum } from '../../math/lists';
import { readBytes, replaceFile } from '../files';
import { FORMATS, bytesOf, doublesOf, headerBytes, isBdio, parseBdio, recordBytes, verified } from './bdio';

export interface Configuration {
  readonly geometry: Geometry;
  readonly links: Float64Array;
}

/** What a file must agree with. What is left out comes from the file. */
export interface Expected {
  readonly format?: Format;
  readonly size?: readonly number[];
  readonly boundary?: Boundary;
}

/** What a native file says of the action. */
export type Couplings = Readonly<Record<'beta' | 'c0' | 'cG', number>>;

const CERN_HEADER = 24;
const NATIVE = { magic: 1653996111, kind: 2, identity: 14, parameters: 1, links: 8 } as const;
const FETCH_AGAIN = 'Copy it again from its source.';

const refusal = (path: string, problem: string): RenormError =>
  new RenormError('bad-file', `${path} ${problem}`);
const integersOf = (bytes: Buffer, count: number): number[] =>
  Array.from({ length: count }, (_, i) => bytes.readInt32LE(4 * i));

function checkSize(path: string, found: readonly number[], { size }: Expected): void {
  if (!Size.is(found))
    throw refusal(
      path,
      `is no gauge configuration, or is damaged: its header gives the size ${String(found)}. Check the path.`,
    );
  if (size && size.join() !== found.join())
    throw refusal(
      path,
      `holds a lattice of ${found.join(' x ')}, not ${size.join(' x ')} (time last). Correct the size, or take another file.`,
    );
}

/** The links in the order of a CERN file: for each odd site, those that start and end there. */
function forCernLinks(
  geometry: Geometry,
  links: Float64Array,
  visit: (link: Float64Array, offset: number) => void,
): void {
  let offset = 0;
  for (let site = 0; site < geometry.volume; site++) {
    if (sum(geometry.coordinates(site)) % 2 === 0) continue;
    for (let axis = 0; axis < 4; axis++)
      for (const start of [site, geometry.neighbour(site, axis, -1, geometry.T)])
        visit(linkAt(links, start, axis), LINK * offset++);
  }
}

function readCern(path: string, bytes: Buffer, expected: Expected): Configuration {
  if (bytes.length < CERN_HEADER)
    throw refusal(path, `is truncated: it has only ${bytes.length} bytes. ${FETCH_AGAIN}`);
  const [T, ...space] = integersOf(bytes, 4);
  checkSize(path, [...space, T], expected);
  const geometry = new Geometry([...space, T], expected.boundary);
  const length = CERN_HEADER + 576 * geometry.volume;
  if (bytes.length !== length)
    throw refusal(
      path,
      `is ${bytes.length < length ? 'truncated' : 'too long'}: it has ${bytes.length} bytes, and its lattice needs ${length}. ${FETCH_AGAIN}`,
    );
  const [stored, links] = [doublesOf(bytes.subarray(CERN_HEADER)), new Float64Array(linksLength(geometry))];
  forCernLinks(geometry, links, (link, offset) => link.set(stored.subarray(offset, offset + LINK)));
  if (geometry.family === 'sf') setBoundary(geometry, links, T, geometry.boundary.phiT);
  const [claimed, found] = [bytes.readDoubleLE(16), headerPlaquette(geometry, links)];
  if (!(Math.abs(found - claimed) < 1e-11))
    throw refusal(
      path,
      `has the plaquette ${claimed} in its header, but its links give ${found}. Either it was altered, ` +
        `or its boundaries are not ${geometry.boundary.kind}${geometry.family === 'sf' ? ' with these angles phiT' : ''}. Check them, or copy it again.`,
    );
  return { geometry, links };
}

function readNative(path: string, bytes: Buffer, expected: Expected): Configuration {
  const bdio = parseBdio(bytes, path);
  const records = verified(bdio.records);
  const [identity, parameters, field] = [NATIVE.identity, NATIVE.parameters, NATIVE.links].map((tag) =>
    records.find(({ uinfo }) => uinfo === tag),
  );
  if (
    records.length > 0 &&
    !(
      identity &&
      identity.payload.length >= 8 &&
      integersOf(identity.payload, 2).join() === [NATIVE.magic, NATIVE.kind].join()
    )
  )
    throw refusal(path, 'is a BDIO file, but does not begin like a gauge configuration. Check the path.');
  if (
    !identity ||
    !parameters ||
    !field ||
    [identity, parameters, field].some(({ checksum }) => checksum === 'missing')
  )
    throw refusal(path, `is truncated: it ends before its links and their checksum. ${FETCH_AGAIN}`);
  if ([identity, parameters, field].some(({ checksum }) => checksum === 'wrong'))
    throw refusal(path, `was altered: a checksum does not match its record. ${FETCH_AGAIN}`);
  const [dimensions, bc, colours, , ...rest] =
    parameters.payload.length >= 56 ? integersOf(parameters.payload, 14) : [];
  if (dimensions !== 4 || colours !== 3 || !(bc in BOUNDARIES) || rest.slice(4).some((twist) => twist !== 0))
    throw refusal(path, 'is not an untwisted SU(3) field in four dimensions, and only those can be read.');
  checkSize(path, rest.slice(0, 4), expected);
  const own = new Geometry(rest.slice(0, 4), { kind: BOUNDARIES[bc] });
  const geometry = new Geometry(own.size, expected.boundary ?? own.boundary);
  if (geometry.family !== own.family)
    throw refusal(
      path,
      `has ${own.boundary.kind} boundaries, not ${geometry.boundary.kind}. Correct the boundary, or take another file.`,
    );
  if (field.format !== FORMATS.float64 || field.payload.length !== 8 * linksLength(geometry))
    throw refusal(
      path,
      `has ${field.payload.length} bytes of links, but its lattice needs ${8 * linksLength(geometry)} in double precision. ${FETCH_AGAIN}`,
    );
  const links = doublesOf(field.payload);
  // Other programs may leave anything in the links that do not exist.
  for (
    let site = (geometry.slices - 1) * geometry.spaceVolume;
    !geometry.hasLink(geometry.slices - 1, 0) && site < links.length / 72;
    site++
  )
    linkAt(links, site, 0).fill(0);
  return { geometry, links };
}

export function readConfiguration(path: string, expected: Expected): Configuration {
  const bytes = readBytes(path);
  const format = isBdio(bytes) ? 'native' : 'cern';
  if (format === 'native' && expected.format === 'cern')
    throw refusal(
      path,
      "is in the native format, not the CERN one. Leave out --cern, or pass format: 'native'.",
    );
  if (format === 'cern' && expected.format === 'native')
    throw refusal(
      path,
      bytes.length >= CERN_HEADER && Size.is(integersOf(bytes, 4))
        ? "is in the CERN format, not the native one. Add --cern, or pass format: 'cern'."
        : 'is no gauge configuration in either format. Check the path.',
    );
  const configuration = (format === 'native' ? readNative : readCern)(path, bytes, expected);
  const flaw = flawOf(configuration.geometry, configuration.links);
  if (flaw)
    throw refusal(
      path,
      `was altered or has other boundaries: ${flaw}. Check the boundary, or copy the file again.`,
    );
  return configuration;
}

function cernBytes({ geometry, links }: Configuration): Buffer[] {
  const stored = new Float64Array(72 * geometry.volume);
  forCernLinks(geometry, links, (link, offset) => stored.set(link, offset));
  return [Int32Array.from(geometry.extents), Float64Array.of(headerPlaquette(geometry, links)), stored].map(
    bytesOf,
  );
}

function nativeBytes({ geometry, links }: Configuration, { beta, c0, cG }: Couplings): Buffer[] {
  const integers = Int32Array.of(
    4,
    BOUNDARIES.indexOf(geometry.boundary.kind),
    3,
    0,
    ...geometry.size,
    0,
    0,
    0,
    0,
    0,
    0,
  );
  return [
    headerBytes('SU(3) gauge configuration'),
    recordBytes(FORMATS.bytes, NATIVE.identity, bytesOf(Int32Array.of(NATIVE.magic, NATIVE.kind))),
    recordBytes(
      FORMATS.bytes,
      NATIVE.parameters,
      Buffer.concat([integers, Float64Array.of(beta, c0, cG, cG)].map(bytesOf)),
    ),
    recordBytes(FORMATS.float64, NATIVE.links, bytesOf(links), true),
  ];
}

export function writeConfiguration(
  path: string,
  configuration: Configuration,
  format: Format,
  couplings: Couplings = { beta: 0, c0: 1, cG: 1 },
): void {
  const parts = format === 'cern' ? cernBytes(configuration) : nativeBytes(configuration, couplings);
  replaceFile(path, (draft) => writeFileSync(draft, Buffer.concat(parts)));
}
