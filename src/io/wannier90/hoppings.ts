/** Wannier90's `_hr.dat` and `_wsvec.dat`. */
import { Hoppings } from '../../ir/model/hoppings';
import { FARTHEST_CELL } from '../../ir/model/model';
import { complex, scale } from '../../math/complex';
import { Numbering } from '../../math/lists';
import { ORIGIN, type Vec3, keyOf, minus, pad, plus } from '../../math/vec3';
import { Lines } from '../text';

/** ⟨i, 0| H |j, cell⟩ over the cell's degeneracy, at (cell number · count + i) · count + j. */
export interface HrFile {
  readonly count: number;
  readonly cells: Numbering<Vec3>;
  readonly re: Float64Array;
  readonly im: Float64Array;
}

function cellOf(lines: Lines, values: readonly number[]): Vec3 {
  const cell = pad(values);
  if (cell.some((x) => Math.abs(x) > FARTHEST_CELL / 2))
    lines.fail(`the cell (${cell.join(', ')}) is implausibly far away.`);
  return cell;
}

/** The place of the orbitals i and j, which count from 1, within a cell. */
function entryOf(lines: Lines, count: number, i: number, j: number): number {
  if (Math.min(i, j) < 1 || Math.max(i, j) > count)
    lines.fail(`the orbitals are ${i} and ${j}, but the model has 1 to ${count}.`);
  return (i - 1) * count + j - 1;
}

/** These files start with a comment, which may be empty or missing, and go on with whole numbers. */
function skipComments(lines: Lines): void {
  while (/[^\s\d+-]/.test(lines.peek() ?? '')) lines.take('a comment');
}

export function readHr(path: string): HrFile {
  const lines = new Lines(path);
  skipComments(lines);
  const [[count], [cellCount]] = ['the number of orbitals', 'the number of cells'].map((what) =>
    lines.numbers(what, 1, 1),
  );
  const rows = cellCount * count * count;
  if (Math.min(count, cellCount) < 1) lines.fail('there must be at least one orbital and one cell.');
  if (rows > lines.remaining)
    lines.fail(
      `${count} orbitals on ${cellCount} cells need ${rows} rows, but only ${lines.remaining} lines follow. The file seems to be cut short.`,
    );
  const degeneracies: number[] = [];
  while (degeneracies.length < cellCount)
    degeneracies.push(...lines.numbers('degeneracies', undefined, Infinity));
  if (degeneracies.length > cellCount || degeneracies.some((g) => g < 1))
    lines.fail(`expected ${cellCount} positive degeneracies in all.`);
  const cells = new Numbering<Vec3>(keyOf);
  const [re, im] = [new Float64Array(rows).fill(NaN), new Float64Array(rows)];
  for (let row = 0; row < rows; row++) {
    const values = lines.numbers('a row "n1 n2 n3 i j Re Im"', 7, 5);
    const cell = cells.add(cellOf(lines, values));
    if (cell >= cellCount)
      lines.fail(`there are more cells than the ${cellCount} that the header announces.`);
    const at = cell * count * count + entryOf(lines, count, values[3], values[4]);
    if (!Number.isNaN(re[at])) lines.fail('this cell and pair of orbitals was listed before.');
    [re[at], im[at]] = [values[5] / degeneracies[cell], values[6] / degeneracies[cell]];
  }
  if (lines.peek() !== undefined) {
    lines.take('more');
    lines.fail(`the file goes on after the ${rows} rows that the header announces.`);
  }
  return { count, cells, re, im };
}

/** For each entry of `hr`, the lattice vectors over which it is spread. */
export function readWsvec(path: string, hr: HrFile): Vec3[][] {
  const lines = new Lines(path);
  skipComments(lines);
  const shifts = new Array<Vec3[]>(hr.re.length);
  for (let entries = 0; entries < shifts.length; entries++) {
    const values = lines.numbers('a row "n1 n2 n3 i j"', 5, 5);
    const cell =
      hr.cells.find(cellOf(lines, values)) ??
      lines.fail('the _hr.dat file has no such cell. Take both files from one run.');
    const at = cell * hr.count ** 2 + entryOf(lines, hr.count, values[3], values[4]);
    if (shifts[at]) lines.fail('this cell and pair of orbitals was listed before.');
    const [count] = lines.numbers('the number of shifts', 1, 1);
    if (count < 1 || count > lines.remaining)
      lines.fail(`${count} shifts cannot follow here. The file is damaged or cut short.`);
    shifts[at] = Array.from({ length: count }, () =>
      cellOf(lines, lines.numbers('a shift of three whole numbers', 3, 3)),
    );
  }
  if (lines.peek() !== undefined)
    lines.fail('the file has more entries than the _hr.dat file. Take both from one run.');
  return shifts;
}

/** `homes[i]` is the cell in which orbital i of the file's cell 0 is now counted. */
export function hoppingsOf(
  { count, cells, re, im }: HrFile,
  shifts: Vec3[][] | undefined,
  homes: readonly Vec3[],
): Hoppings {
  const hoppings = new Hoppings(count);
  re.forEach((value, at) => {
    const [i, j] = [Math.floor(at / count) % count, at % count];
    const cell = plus(cells.items[Math.floor(at / count ** 2)], minus(homes[j], homes[i]));
    const spread = shifts?.[at] ?? [ORIGIN];
    // The file has the amplitude of the hop from j to i.
    for (const shift of spread)
      hoppings.add(plus(cell, shift), i, j, scale(complex(value, -im[at]), 1 / spread.length));
  });
  return hoppings;
}
