import { RenormError } from '../errors';

/** Fails if one of these flags, by its key and its spelling, was given. `complaint` follows the spelling. */
export function refuseFlags(
  flags: object,
  spellings: Readonly<Record<string, string>>,
  complaint: string,
): void {
  const given = Object.keys(flags).find((key) => key in spellings);
  if (given !== undefined) throw new RenormError('invalid-input', `${spellings[given]} ${complaint}`);
}
