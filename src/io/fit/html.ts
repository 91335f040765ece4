import { type Block, widthOf } from './blocks';
import { printable } from './notation';

const escaped = (text: string): string =>
  printable(text).replace(/[&<>"']/g, (mark) => `&#${mark.charCodeAt(0)};`);

const STYLE = `
body { font: 16px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem; color: #1a1a1a; background: white }
h2 { margin-top: 2.5rem; border-bottom: 1px solid #ccc }
figure { margin: 1.4rem 0; overflow-x: auto }
figcaption { color: #555; font-size: 0.9rem; margin-bottom: 0.3rem }
table { border-collapse: collapse; font-size: 0.9rem; font-variant-numeric: tabular-nums; border-block: 2px solid #333 }
th, td { padding: 0.15rem 0.6rem; text-align: right; white-space: nowrap }
th { border-bottom: 1px solid #333 }
th:first-child, td:first-child { text-align: left }
tr:nth-child(even) { background: #f4f4f4 }
img { max-width: 100% }`;

const row = (tag: string, cells: readonly string[]): string =>
  `<tr>${cells.map((cell) => `<${tag}>${escaped(cell)}</${tag}>`).join('')}</tr>`;

function blockText(block: Block<Buffer>): string {
  if ('text' in block) {
    const tag = { section: 'h2', subsection: 'h3', paragraph: 'p' }[block.kind];
    return `<${tag}>${escaped(block.text)}</${tag}>`;
  }
  const body =
    block.kind === 'table'
      ? ['<table>', row('th', block.header), ...block.rows.map((cells) => row('td', cells)), '</table>'].join(
          '\n',
        )
      : `<img alt="${escaped(block.caption)}" width="${Math.round(widthOf(block.image))}" src="data:image/png;base64,${block.image.toString('base64')}">`;
  return `<figure><figcaption>${escaped(block.caption)}</figcaption>\n${body}</figure>`;
}

/** One page that needs no other file. */
export const htmlPage = (title: string, blocks: readonly Block<Buffer>[]): string =>
  [
    '<!doctype html>',
    '<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<title>${escaped(title)}</title><style>${STYLE}</style></head><body>`,
    `<h1>${escaped(title)}</h1>`,
    ...blocks.map(blockText),
    '</body></html>\n',
  ].join('\n');
