/** The one place where text files are decoded, whatever program or system saved them. */
import { RenormError, messageOf } from '../errors';
import { show } from '../ir/codec';
import { readBytes } from './files';

function encodingOf(bytes: Uint8Array): string {
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || (bytes[0] !== 0 && bytes[1] === 0)) return 'utf-16le';
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || (bytes[0] === 0 && bytes[1] !== 0)
    ? 'utf-16be'
    : 'utf-8';
}

/** Without a byte-order mark, and with plain line ends. Bytes that are not UTF-8 are taken as Windows-1252. */
export function readText(path: string): string {
  const bytes = readBytes(path);
  let text: string;
  try {
    text = new TextDecoder(encodingOf(bytes), { fatal: true }).decode(bytes);
  } catch {
    text = new TextDecoder('windows-1252').decode(bytes);
  }
  return text.replace(/\r\n?/g, '\n');
}

export function readJson(path: string): unknown {
  const text = readText(path);
  try {
    return JSON.parse(text);
  } catch (cause) {
    throw new RenormError('bad-file', `${path} is not valid JSON: ${messageOf(cause)}.`, { cause });
  }
}

const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)([eEdD][+-]?\d+)?$/;

/** A decimal number, with a Fortran exponent too, or NaN. */
export const parseNumber = (word: string): number =>
  NUMBER.test(word) ? Number(word.replace(/[dD]/, 'e')) : NaN;

/** The words of a line of numbers. A minus sign after a digit starts a new one: fixed columns can touch. */
export const wordsOf = (line: string): string[] =>
  line
    .replaceAll('\u2212', '-')
    .trim()
    .split(/\s+|(?<=[\d.])(?=-)/);

/** A text file read line by line. Blank lines are passed over, and faults name the file and the line. */
export class Lines {
  private readonly lines: readonly string[];
  /** The number of the line last taken, from 1. */
  private position = 0;

  constructor(readonly path: string) {
    this.lines = readText(path).split('\n');
  }

  fail(problem: string): never {
    throw new RenormError('bad-file', `${this.path}, line ${this.position}: ${problem}`);
  }

  /** An upper bound on the lines to come, against which a count in a header can be checked before it is trusted. */
  get remaining(): number {
    return this.lines.length - this.position;
  }

  /** The next line that is not blank, without taking it. */
  peek(): string | undefined {
    for (let i = this.position; i < this.lines.length; i++)
      if (this.lines[i].trim() !== '') return this.lines[i];
    return undefined;
  }

  take(what: string): string {
    while (this.position < this.lines.length) {
      const line = this.lines[this.position++];
      if (line.trim() !== '') return line;
    }
    return this.fail(`the file ends where ${what} should follow. It seems to be cut short.`);
  }

  /** Moves past the first, or the last, line that matches, and gives the match. */
  seek(pattern: RegExp, which: 'first' | 'last' = 'first'): RegExpExecArray | undefined {
    const matches = (line: string): boolean => pattern.test(line);
    const found = which === 'first' ? this.lines.findIndex(matches) : this.lines.findLastIndex(matches);
    if (found < 0) return undefined;
    this.position = found + 1;
    return pattern.exec(this.lines[found]) ?? undefined;
  }

  /** `text`, by default the next line, as `count` numbers of which the first `whole` are integers. */
  numbers(
    what: string,
    count: number | undefined,
    whole: number = 0,
    text: string = this.take(what),
  ): number[] {
    const values = wordsOf(text).map(parseNumber);
    const isSound = values.every((value, i) =>
      i < whole ? Number.isInteger(value) : Number.isFinite(value),
    );
    if (!isSound || values.length !== (count ?? values.length))
      this.fail(`expected ${what}, but found ${show(text.trim())}.`);
    return values;
  }
}
