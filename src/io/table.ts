/** Tables as CSV. */
import { writeFileSync } from 'node:fs';
import { replaceFile } from './files';

export type Cell = number | string | undefined;

/** A spreadsheet would run text that starts with one of these, so it gets an apostrophe in front. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

function cellText(cell: Cell): string {
  if (typeof cell !== 'string') return `${cell ?? ''}`;
  const text = FORMULA.test(cell) ? `'${cell}` : cell;
  // Where semicolons or tabs split cells, a formula could start behind one.
  const safe = text.replace(/([;\t\r\n]\s*)(?=[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]|^\s|\s$/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}

/** Numbers keep all their digits. */
export const writeCsv = (path: string, rows: readonly (readonly Cell[])[]): void =>
  replaceFile(path, (draft) =>
    writeFileSync(draft, rows.map((row) => `${row.map(cellText).join()}\n`).join('')),
  );
