import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { Fit, decays, read } from '../../src';
import { withError } from '../../src/io/fit/notation';
import { failure, scratchFolder } from '../support';
import { published } from '../support/fit';

function file(name: string, content: string | Buffer) {
  const path = join(scratchFolder(), name);
  writeFileSync(path, content);
  return path;
}

describe('read.formFactors', () => {
  const table = 'form factor,q2,value,error\nf0,17.6,0.56,0.02\nf+,17.6,0.99,0.06\nf+,23.4,2.93,0.12\n';
  const matrix = '1,0.7,0.6\n0.7,1,0.8\n0.6,0.8,1\n';
  const german = `${table}correlation\n${matrix}`.replaceAll(',', ';').replaceAll('.', ',');

  it.each([
    ['a matrix below', `${table}\ncorrelation\n${matrix}`, undefined],
    ['a second file', table, matrix],
    ['a labelled triangle', table, ',a,b,c\na,1\nb,0.7,1\nc,0.6,0.8,1'],
    [
      'further columns',
      'Title\n# note\nFF,q² [GeV²],f,σ,corr1,corr2,corr3\nzero,17.6,0.56,0.02,1,0.7,0.6\n+,17.6,0.99,0.06,,1,0.8\n+,23.4,2.93,0.12,,,1',
      undefined,
    ],
    [
      'a German spreadsheet in UTF-16',
      Buffer.from(`\ufeff${german.replaceAll('\n', '\r\n')}`, 'utf16le'),
      undefined,
    ],
  ])('reads CSV with %s', async (_, content, second) => {
    const sets = await read.formFactors(file('mine.csv', content), {
      correlation: second && file('c.csv', second),
    });
    expect(sets).toEqual([
      {
        kind: 'points',
        name: 'mine',
        plus: { qsq: [17.6, 23.4], values: [0.99, 2.93] },
        zero: { qsq: [17.6], values: [0.56] },
        errors: [0.06, 0.12, 0.02],
        correlation: [
          [1, 0.8, 0.7],
          [0.8, 1, 0.6],
          [0.7, 0.6, 1],
        ],
      },
    ]);
  });

  it('reads a covariance in place of errors, with its columns in any order', async () => {
    const [set] = await read.formFactors(file('a.csv', 'cov2,q2,f0,cov1\n1e-4,1,0.3,4e-4\n9e-4,2,0.4,1e-4'));
    expect(set).toMatchObject({
      zero: { qsq: [1, 2] },
      covariance: [
        [4e-4, 1e-4],
        [1e-4, 9e-4],
      ],
    });
  });

  const json = (changes: object) =>
    JSON.stringify({ mine: { 'data type': 'ff', qsqp: [0], fp: [0.3], Cff: [[0.01]], ...changes } });
  it.each([
    [/line 3: the value is '=1\+1'/, table.replace('0.99', '=1+1')],
    [/line 2: the form factor is 'fT'/, table.replace('f0', 'fT')],
    [/line 2: column 5 holds '0.1'/, table.replace('0.02', '0.02,0.1')],
    [/line 6: the correlation has 2 rows/, `${table}correlation\n1\n0.5,1`],
    [/line 2: the error is 0.02, but the covariance/, `${table}covariance\n${matrix}`],
    [/Use one decimal mark/, german.replace('0,56', '1.056')],
    [/no line names the columns/, matrix],
    [/'mine', qsqp\[0\] is 'process.exit\(1\)'.*never evaluated/, json({ qsqp: ['process.exit(1)'] })],
    [/'mine', Np is 2, but qsqp has 1/, json({ Np: 2 })],
    [/'mine', Cff has 2 rows/, json({ Cff: [[1], [1]] })],
  ])('refuses with %s', async (pattern, content) => {
    expect((await failure(() => read.formFactors(file('a.txt', content)))).message).toMatch(pattern);
  });
});

it.each([
  [0.02464, 0.00171, '0.0246(17)'],
  [-0.084, 0.672, '-0.08(67)'],
  [2.71, 1.52, '2.7(1.5)'],
  [0.5, 0.0996, '0.50(10)'],
  [-0.001, 0.5, '0.00(50)'],
  [123.4, 45.2, '123(45)'],
  [1234, 452, '1.23(45)e3'],
  [3.76e-5, 5.2e-6, '3.76(52)e-5'],
])('prints %d ± %d as %s', (mean, error, text) => expect(withError({ mean, error })).toBe(text));

describe('a report', async () => {
  const label = String.raw`a_b 5% \input{x} <script> $&# Jüttner χ 格`;
  const [set] = await published('HPQCD 14');
  const write = async () => {
    const folder = scratchFolder();
    const fit = Fit.bgl({ ...decays.BsToK, name: label }).data({ ...set, label, journal: label });
    return { folder, ...(await (await fit.order(2).observables().samples(500).run()).report(folder)) };
  };

  it('echoes the constants, keeps labels as text and needs no other file for its page', async () => {
    const { latex, html } = await write();
    const [source, page] = [latex, html].map((path) => readFileSync(path, 'utf8'));
    for (const constant of [
      '5.36682',
      '0.495644',
      '29.349570696829012',
      '0.000603',
      '0.0148',
      '5.32471',
      '1.77686',
      '5.6794',
      '0.031',
    ])
      for (const text of [source, page]) expect(text).toContain(constant);
    expect(page).toContain(String.raw`a_b 5% \input{x} &#60;script&#62;`);
    expect(page).not.toMatch(/<script|href=|src="(?!data:)/);
    expect(source).toContain(String.raw`a\texttt{\symbol{95}}b 5\% \texttt{\symbol{92}}input`);
    expect(source).toMatch(/^[\n -~]*$/);
  });

  it.skipIf(spawnSync('pdflatex', ['--version']).status !== 0)('compiles with pdflatex', async () => {
    const { folder } = await write();
    const { status, stdout } = spawnSync('pdflatex', ['-halt-on-error', 'report.tex'], {
      cwd: folder,
      encoding: 'utf8',
    });
    expect(status, stdout).toBe(0);
  });
});
