import { cpSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { type SpinResult, lattice, load, read } from '../../src';
import { readHdf5 } from '../../src/io/hdf5';
import { ROOT, cli, expectNear, failure, scratchFolder } from '../support';
import { tensors, tiny } from '../support/magnets';

type Edit = [string | RegExp, string];

/** A copy of the example, with its task and its resources edited. */
function taskWith(edits: Edit[] = [], resourceEdits: Edit[] = []) {
  const folder = scratchFolder();
  cpSync(join(ROOT, 'examples/spin/res'), join(folder, 'res'), { recursive: true });
  const copy = (name: string, changes: Edit[]) =>
    writeFileSync(
      join(folder, name),
      changes.reduce(
        (text, [old, next]) => text.replace(old, next),
        readFileSync(join(ROOT, 'examples/spin', name), 'utf8'),
      ),
    );
  copy('ladder.xml', edits);
  copy('res/chains.xml', resourceEdits);
  return (ending = '.xml') => join(folder, `ladder${ending}`);
}

const ladder = lattice
  .custom({
    vectors: [
      [1, 0],
      [0, 1],
    ],
    periodic: 1,
    sites: { A: [0, -0.5], B: [0, 0.5] },
  })
  .exchange({ shell: 1, from: 'A', to: 'A' }, 1)
  .exchange({ shell: 1, from: 'B', to: 'B' }, 1)
  .exchange({ shell: 1, from: 'A', to: 'B' }, 0.5)
  .dm({ shell: 1, from: 'A', to: 'B' }, [0, 0, 0.25]);

const probe = (result: SpinResult) =>
  (['trace', 'xx', 'zz'] as const).flatMap((component) => [
    ...result.structureFactorFlow([1, 2], { component }).data,
  ]);

describe('renorm run task.xml', () => {
  it("writes SpinParser's files, leaves the task alone, and replaces nothing without -f", async () => {
    const file = taskWith([
      ['</task>', '<calculation startTime="2020-Jan-01 10:30:26" status="finished"/></task>'],
    ]);
    const before = readFileSync(file());
    expect(await cli('run', file(), '-v', '-t', '100')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(/U\(1\)[^]*ladder.obs/),
    });
    const observed = await read.spinParserObservables(file('.obs'));
    expectNear(probe(observed), probe(await tiny(ladder).run()), 1e-6);
    expectNear(tensors(observed).flat(2), tensors(await load<SpinResult>(file('.h5'))).flat(2), 1e-7);
    const layout = await readHdf5(file('.obs'), (obs) => {
      const [sites, last] = ['meta/sites', 'data/measurement_8'].map(
        (name) => obs.get(`TRICorXY/${name}`) as never,
      ) as [{ shape: number[]; dtype: string }, { attrs: { cutoff: { shape: number[] } } }];
      return [obs.keys().length, sites.shape, sites.dtype, last.attrs.cutoff.shape];
    });
    expect(layout).toEqual([10, [2, 8, 3], '<f', [1]]);
    const lines = readFileSync(file('.ldf'), 'utf8').split('\n');
    expect(lines[1]).toBe('\t<site id="0" x="0.000000" y="-0.500000" z="0.000000" parametrized="true"/>');
    expect(
      ['<site', 'true', '<bond', '<interaction'].map(
        (word) => lines.filter((line) => line.includes(word)).length,
      ),
    ).toEqual([8, 5, 9, 9]);
    expect(lines.join()).toContain(
      'value="[[0.500000,0.250000,0.000000],[-0.250000,0.500000,0.000000],[0.000000,0.000000,0.500000]]"',
    );
    expect(await cli('run', file())).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/ladder.obs exists.*-f/),
    });
    expect((await cli('run', file(), '-f', '-r', join(file(), '../res'))).code).toBe(0);
    expect((await cli('plot', file('.obs'))).code).toBe(0);
    expect(readFileSync(file())).toEqual(before);
  });

  it('keeps to cutoff windows, and leaves deferred measurements to the next run', async () => {
    const file = taskWith([
      [
        '<measurement name="correlation" />',
        '<measurement name="correlation" minCutoff="4.9" maxCutoff="7"/><measurement name="correlation" output="ladder.late" method="defer"/>',
      ],
    ]);
    expect((await cli('run', file())).stdout).toMatch(/ladder.late is deferred/);
    expect(existsSync(file('.late'))).toBe(false);
    expectNear((await read.spinParserObservables(file('.obs'))).cutoffs.data, [7, 4.9], 1e-7);
    expect((await cli('run', file())).code).toBe(0);
    expect((await read.spinParserObservables(file('.late'))).cutoffs.size).toBe(9);
  });

  it('stops after the lattice with --debugLattice, defers all with -d, and goes on from a checkpoint', async () => {
    const file = taskWith();
    const present = () => ['.ldf', '.h5', '.obs'].filter((ending) => existsSync(file(ending)));
    await cli('run', file(), '--debugLattice');
    expect(present()).toEqual(['.ldf']);
    const [flow, stop] = [await read.spinParserTask(file()), new AbortController()];
    await failure(() =>
      flow.run({ out: file('.h5'), signal: stop.signal, progress: ({ step }) => step === 4 && stop.abort() }),
    );
    expect((await cli('run', file(), '-d')).stderr).toMatch(/^step 5,/);
    expect(present()).toEqual(['.ldf', '.h5']);
    await cli('run', file());
    expectNear(probe(await read.spinParserObservables(file('.obs'))), probe(await flow.run()), 1e-6);
  });

  it('says when sites are inequivalent, and fills their rows to one length', async () => {
    const file = taskWith([
      ['name="ladder"', 'name="comb"'],
      ['name="ladder-dm" symmetry="TRI"', 'name="comb-xxz" symmetry="XYZ"'],
    ]);
    expect((await cli('run', file())).stdout).toMatch(/2 inequivalent sites/);
    expectNear(
      probe(await read.spinParserObservables(file('.obs'))),
      probe(await load<SpinResult>(file('.h5'))),
      1e-6,
    );
  });
});

it('reads a task in UTF-16 with Windows line ends', async () => {
  const file = taskWith();
  const expected = (await read.spinParserTask(file())).toJSON();
  writeFileSync(file(), `\ufeff${readFileSync(file(), 'utf8').replaceAll('\n', '\r\n')}`, 'utf16le');
  expect((await read.spinParserTask(file())).toJSON()).toEqual(expected);
});

it.each<[Edit[], Edit[], RegExp]>([
  [[['</cutoff>', '']], [], /ladder.xml, line \d+: .*'cutoff' \(opened in line 9/],
  [[['</task>', '']], [], /ladder.xml.*not well-formed.*'task'/],
  [
    [['<step>0.7</step>', '<steps>0.7</steps>']],
    [],
    /ladder.xml, line 12, <steps>: .*unknown inside <cutoff>.*'step'/,
  ],
  [[['range="2"', 'rnage="2"']], [], /line 14, <lattice>: the attribute 'rnage'/],
  [
    [['name="ladder"', 'name="lader"']],
    [],
    /<lattice>: there is no lattice 'lader'.*Known are: ladder, comb/,
  ],
  [[['ladder-dm', 'ladder']], [], /<model>: .*Known are: ladder-dm, comb-xxz/],
  [[['<d>0.25</d>', '']], [], /line 15, <model>: the parameter <d>/],
  [[['<d>0.25</d>', '<d>0,25</d>']], [], /line 18, <d>: .*no number/],
  [[['<d>0.25</d>', '<d>1+1</d>']], [], /<d>: .*sums/],
  [[['<d>0.25</d>', '<d>0</d><d>1</d>']], [], /<d>: it stands twice/],
  [[['<d>0.25</d>', '<d>0</d><spin>1</spin>']], [], /<spin>: this element is unknown/],
  [
    [['TRI', 'XYZ']],
    [],
    /chains.xml, line 17, <interaction>: the symmetry XYZ in .*ladder.xml, line 15 would drop.*"TRI"/,
  ],
  [
    [
      ['TRI', 'SU2'],
      ['name="ladder-dm"', 'name="comb-xxz"'],
    ],
    [],
    /chains.xml, line \d+, <interaction>: the symmetry SU2.*"XYZ"/,
  ],
  [
    [],
    [['to="1,0,0,0"', 'to="3,0,0,0"']],
    /chains.xml, line 14, <interaction>: .*beyond the range in .*line 14/,
  ],
  [[], [['to="1,0,0,0"', 'to="1,0,0,2"']], /line 14, <interaction>: to names the site 2/],
  [[], [['type="xy"', 'type="xw"']], /line 17, <interaction>: the type 'xw'/],
  [[], [['</unitcell>', '']], /chains.xml.*not well-formed/],
  [[], [['name="comb"', 'name="ladder"']], /also defined, differently/],
  [[['<task>', '<!DOCTYPE task [<!ENTITY a "1">]><task>']], [], /entities are not expanded/],
  [
    [['name="correlation"', 'name="correlation" output="ladder.xml"']],
    [],
    /<measurement>: its output would replace/,
  ],
])('refuses a faulty task, with the file and the element (%#)', async (edits, resourceEdits, message) => {
  const file = taskWith(edits, resourceEdits);
  expect((await failure(() => read.spinParserTask(file()))).message).toMatch(message);
});
