import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Gauge, GaugeConfiguration, read } from '../../src';
import { FORMATS, headerBytes, parseBdio, recordBytes, verified } from '../../src/io/gauge/bdio';
import { readInput, readList } from '../../src/io/gauge/input';
import { ROOT, failure, scratchFolder } from '../support';
import { BOUNDARIES, linkOf, randomField, saved } from '../support/gauge';

const field = randomField([2, 4, 2, 4], BOUNDARIES[0], 1);

describe.each(['cern', 'native'] as const)('a %s configuration', (format) => {
  it.each(BOUNDARIES)('comes back whole with $kind boundaries', async (boundary) => {
    const original = randomField([2, 4, 6, 4], boundary, 2);
    const back = await read.gaugeConfiguration(await saved(original, format), { boundary });
    const [before, after] = [await saved(original, 'cern'), await saved(back, 'cern')].map((path) =>
      readFileSync(path),
    );
    expect(after.equals(before)).toBe(true);
    expect(linkOf(back, [1, 3, 5, 2], 'y')).toEqual(linkOf(original, [1, 3, 5, 2], 'y'));
  });

  it('is refused if it is truncated or altered', async () => {
    const path = await saved(field, format);
    const bytes = readFileSync(path);
    for (const length of [10, 700, bytes.length - 24, bytes.length - 1]) {
      writeFileSync(path, bytes.subarray(0, length));
      expect((await failure(() => read.gaugeConfiguration(path))).message).toMatch(/truncated/);
    }
    bytes[bytes.length - 28] ^= 1;
    writeFileSync(path, bytes);
    expect((await failure(() => read.gaugeConfiguration(path))).message).toMatch(/altered/);
  });

  it('is refused as the other format, with another size and with other boundaries', async () => {
    const path = await saved(field, format);
    const other = format === 'cern' ? 'native' : 'cern';
    expect((await failure(() => read.gaugeConfiguration(path, { format: other }))).message).toMatch(
      new RegExp(`is in the ${format} format`, 'i'),
    );
    expect((await failure(() => Gauge.su3([4, 2, 2, 4]).configurations([path]).run())).message).toMatch(
      /2 x 4 x 2 x 4, not 4 x 2 x 2 x 4/,
    );
    for (const boundary of BOUNDARIES.slice(1))
      expect((await failure(() => read.gaugeConfiguration(path, { boundary }))).message).toMatch(
        /boundaries/,
      );
  });
});

it('begins a CERN file with T, X, Y, Z and the plaquette 3 of unit links', async () => {
  const bytes = readFileSync(await saved(GaugeConfiguration.of([2, 4, 6, 8]), 'cern'));
  expect([...[0, 4, 8, 12].map((at) => bytes.readInt32LE(at)), bytes.readDoubleLE(16), bytes.length]).toEqual(
    [8, 2, 4, 6, 3, 24 + 576 * 384],
  );
});

it('frames short and long BDIO records', () => {
  expect(recordBytes(FORMATS.float64, 8, Buffer.alloc(40)).subarray(0, 4).toString('hex')).toBe('91880200');
  const lengths = [0, 2 ** 20 - 1, 2 ** 20, 2 ** 21 + 5];
  const bytes = Buffer.concat([
    headerBytes('test'),
    ...lengths.map((length) => recordBytes(FORMATS.bytes, 7, Buffer.alloc(length, 1))),
  ]);
  const records = verified(parseBdio(bytes, 'test').records);
  expect(records.map(({ payload, checksum }) => [payload.length, checksum])).toEqual(
    lengths.map((length) => [length, 'good']),
  );
});

function written(content: string) {
  const path = join(scratchFolder(), 'text');
  writeFileSync(path, content);
  return path;
}

it.each([
  [3, 1, /tsource = 1 lies in a boundary slice.*from 2 to 7/],
  [3, 8, /tsource = 8 lies in a boundary slice.*from 2 to 7/],
  [2, 9, /tsource = 9 lies in a boundary slice.*from 2 to 8/],
  [0, 9, /tsource = 9 lies outside.*from 1 to 8/],
])(
  'refuses a source in the terms of the input file, with bc = %i and tsource = %i',
  (bc, tsource, message) => {
    const input = readFileSync(join(ROOT, 'examples/gauge.in'), 'utf8')
      .replace('bc = 3', `bc = ${bc}`)
      .replace('tsource = 2', `tsource = ${tsource}`);
    expect(() => readInput(written(input))).toThrow(message);
  },
);

it('reads a list as editors save it, and finds a file that it names in two ways', () => {
  expect(readList(written('\ufeffn1 \r\n\r\n\tb/n2'))).toEqual(['cnfg/n1', 'cnfg/b/n2']);
  expect(() => readList(written('n1\n./n1\n'))).toThrow(/cnfg\/n1 twice/);
});
