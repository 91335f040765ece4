import { accessSync, constants } from 'node:fs';
import { cannotRead } from '../files';

/** Fails now if a file of a list would be missing after hours of work. */
export function checkReadable(path: string): void {
  try {
    accessSync(path, constants.R_OK);
  } catch (cause) {
    throw cannotRead(path, cause);
  }
}
