/** A report as plain text and tables, written as LaTeX and as HTML. All text is literal: no markup passes through. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { checkPath, readBytes, replaceFile } from '../files';
import { type Figure, writeFigure } from '../plots/render';
import type { Block } from './blocks';
import { htmlPage } from './html';
import { latexDocument, latexTable } from './latex';

/** `name`s become the names of files, so they hold no text of a user's. */
export async function writeReport(
  folder: string,
  title: string,
  blocks: readonly Block<Figure>[],
): Promise<{ latex: string; html: string }> {
  checkPath(folder);
  const write = (name: string, content: string): string => {
    replaceFile(join(folder, name), (draft) => writeFileSync(draft, content));
    return join(folder, name);
  };
  const drawn: Block<Buffer>[] = [];
  for (const block of blocks) {
    if (block.kind === 'table') write(`tables/${block.name}.tex`, latexTable(block));
    if (block.kind !== 'figure') drawn.push(block);
    else {
      const path = join(folder, 'figures', `${block.name}.png`);
      await writeFigure(path, block.image);
      drawn.push({ ...block, image: readBytes(path) });
    }
  }
  return {
    latex: write('report.tex', latexDocument(title, drawn)),
    html: write('report.html', htmlPage(title, drawn)),
  };
}
