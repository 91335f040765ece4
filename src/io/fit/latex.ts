/** LaTeX in pure ASCII, which needs only the packages of a basic installation. */
import { range, runsOf } from '../../math/lists';
import { type Block, type Table, widthOf } from './blocks';
import { printable } from './notation';

const pairs = (marks: string, names: string, form: (name: string) => string): [string, string][] =>
  names.split(' ').map((name, i) => [[...marks][i], form(name)]);

const REPLACEMENTS: ReadonlyMap<string, string> = new Map([
  ...pairs('#$%&', '# $ % &', (mark) => `\\${mark}`),
  // The text font has no glyphs for these, or others in their places.
  ...[...'\\_{}^~"`'].map((mark): [string, string] => [mark, `\\texttt{\\symbol{${mark.charCodeAt(0)}}}`]),
  ...pairs(
    '<>|–—ßøØłŁæÆ',
    'textless textgreater textbar textendash textemdash ss o O l L ae AE',
    (name) => `\\${name}{}`,
  ),
  ...pairs('[]*-', '[ ] * -', (mark) => `{${mark}}`),
  ...pairs('→←±×≤≥∞ℓħ·', 'to leftarrow pm times leq geq infty ell hbar cdot', (name) => `$\\${name}$`),
  ...pairs(
    'αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ',
    'alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega ' +
      'Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega',
    (name) => `$\\${name}$`,
  ),
  ['−', '$-$'],
]);

/** Combining accents, as they follow their letter. */
const ACCENTS: ReadonlyMap<string, string> = new Map(
  pairs(
    '\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327',
    '` \' ^ ~ = u . " r H v c',
    (name) => name,
  ),
);

const SUPERSCRIPTS = '[⁰¹²³⁴-⁹⁺⁻]';
const SUBSCRIPTS = '[₀-₉₊₋ₖₛ]';
const PIECE = new RegExp(
  `(${SUPERSCRIPTS}+${SUBSCRIPTS}*|${SUBSCRIPTS}+)|([A-Za-z])([\\u0300-\\u036f])|[^]`,
  'gu',
);

function scripts(run: string): string {
  const part = (sign: string, pattern: string): string => {
    const found = new RegExp(`${pattern}+`, 'u').exec(run)?.[0];
    return found ? `${sign}{${found.normalize('NFKC').replaceAll('−', '-')}}` : '';
  };
  return `$${part('^', SUPERSCRIPTS)}${part('_', SUBSCRIPTS)}$`;
}

/** Text that prints as it is written. A character that pdflatex lacks prints as its code point. */
export const latexText = (text: string): string =>
  printable(text)
    .normalize('NFD')
    .replace(PIECE, (piece: string, run?: string, letter?: string, accent: string = '') => {
      if (run) return scripts(run);
      if (letter && ACCENTS.has(accent)) return `\\${ACCENTS.get(accent)}{${letter}}`;
      const plain = (mark: string): string =>
        REPLACEMENTS.get(mark) ??
        (mark <= '~' ? mark : `{[U+${mark.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}]}`);
      return [...piece].map(plain).join('');
    });

/** A number gets a true minus sign and a power of ten. */
function cellText(cell: string): string {
  const number = /^(-?\d[\d.]*(?:\([\d.]+\))?)(?:e\+?(-?\d+))?$/.exec(cell);
  return number ? `$${number[1]}${number[2] ? `\\cdot10^{${number[2]}}` : ''}$` : latexText(cell);
}

/** What one piece of a table holds besides its first column, so that it fits a page. */
const PAGE = { columns: 8, rows: 40 };

function pieces({ header, rows }: Table): string[] {
  const count = header.length - 1;
  const groups = runsOf(
    range(count).map((i) => i + 1),
    Math.ceil(count / Math.ceil(count / PAGE.columns)),
  );
  return groups.flatMap((columns) =>
    runsOf(rows, PAGE.rows).map((part) => {
      const line = (cells: readonly string[]): string =>
        `${[0, ...columns].map((i) => cellText(cells[i])).join(' & ')} \\\\`;
      return [
        `\\begin{tabular}{l${'r'.repeat(columns.length)}}`,
        '\\hline',
        line(header),
        '\\hline',
        ...part.map(line),
        '\\hline',
        '\\end{tabular}',
      ].join('\n');
    }),
  );
}

/** Only tabular environments, to go into any other document. */
export const latexTable = (table: Table): string => `${pieces(table).join('\n\n')}\n`;

const PREAMBLE = String.raw`\documentclass[10pt]{article}
\usepackage[a4paper,margin=2cm]{geometry}
\usepackage{graphicx}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\renewcommand{\arraystretch}{1.2}
\raggedbottom
\sloppy
\newsavebox{\content}
% A caption and what it describes, on one page and shrunk to the width of the text.
\newcommand{\exhibit}[2]{\par\sbox{\content}{\small #2}\begin{minipage}{\linewidth}{\small #1\par}\smallskip
  \ifdim\wd\content>\linewidth\resizebox{\linewidth}{!}{\usebox{\content}}\else\usebox{\content}\fi\end{minipage}\par\medskip}`;

function blockText(block: Block<Buffer>): string {
  if ('text' in block)
    return block.kind === 'paragraph' ? latexText(block.text) : `\\${block.kind}*{${latexText(block.text)}}`;
  const parts =
    block.kind === 'table'
      ? pieces(block)
      : [`\\includegraphics[width=${Math.round(0.5 * widthOf(block.image))}pt]{figures/${block.name}.png}`];
  return parts
    .map((part, i) => `\\exhibit{${i === 0 ? latexText(block.caption) : 'Continued.'}}{${part}}`)
    .join('\n');
}

export const latexDocument = (title: string, blocks: readonly Block<Buffer>[]): string =>
  [
    PREAMBLE,
    '\\begin{document}',
    `{\\LARGE ${latexText(title)}\\par}`,
    ...blocks.map(blockText),
    '\\end{document}\n',
  ].join('\n\n');
