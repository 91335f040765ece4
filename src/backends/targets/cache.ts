/** Compiled kernels on disk. They are code that we run, so the folder must belong to the user alone. */
import { createHash, randomUUID } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { memoize } from '../../math/lists';

const digest = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex');

function isPrivate(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    accessSync(folder, constants.W_OK);
    const { uid, mode } = statSync(folder);
    return !process.getuid || (uid === process.getuid() && (mode & 0o022) === 0);
  } catch {
    return false;
  }
}

/** The wanted folder if it is safe to use, or else one that lasts as long as the process. */
const usable = memoize((wanted: string): string => {
  if (isPrivate(wanted)) return wanted;
  const folder = mkdtempSync(join(tmpdir(), 'renorm-'));
  process.once('exit', () => rmSync(folder, { recursive: true, force: true }));
  return folder;
});

function cacheFolder(): string {
  const { RENORM_CACHE, XDG_CACHE_HOME } = process.env;
  return usable(resolve(RENORM_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'renorm')));
}

/** Loading a truncated library would crash the process, so a file has its checksum in its name. */
const nameOf = (stem: string, checksum: string, extension: string): string =>
  `${stem}-${checksum}${extension}`;
const checksumOf = (path: string): string => digest(readFileSync(path)).slice(0, 32);

/** The file that `<stem>.sha256` points to, if it is whole. */
function wholeFile(stem: string, extension: string): string | undefined {
  try {
    const checksum = readFileSync(`${stem}.sha256`, 'utf8');
    const path = nameOf(stem, checksum, extension);
    return checksumOf(path) === checksum ? path : undefined;
  } catch {
    return undefined;
  }
}

/** A whole file is never replaced: on a network file system that would pull it from under the processes that have it loaded. */
function publish(draft: string, path: string, checksum: string): void {
  try {
    linkSync(draft, path);
  } catch {
    if (!existsSync(path) || checksumOf(path) !== checksum) renameSync(draft, path);
  }
}

/** Yields where to build the file for `key`, unless it is there, and returns its path. Any number of processes may do so at once. */
function* obtain(key: string, extension: string): Generator<string, string> {
  const folder = cacheFolder();
  const stem = join(folder, digest(key).slice(0, 32));
  const found = wholeFile(stem, extension);
  if (found) return found;
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const [draft, pointer] = [extension, '.sha256'].map((end) => join(folder, `draft-${randomUUID()}${end}`));
  try {
    yield draft;
    const checksum = checksumOf(draft);
    const path = nameOf(stem, checksum, extension);
    publish(draft, path, checksum);
    writeFileSync(pointer, checksum);
    renameSync(pointer, `${stem}.sha256`);
    return path;
  } finally {
    for (const file of [draft, pointer]) rmSync(file, { force: true });
  }
}

/** The path of the file for `key`, which `build` writes unless it is there. */
export async function cached(
  key: string,
  extension: string,
  build: (path: string) => Promise<void>,
): Promise<string> {
  const steps = obtain(key, extension);
  const { done, value } = steps.next();
  if (done) return value;
  await build(value).catch((error: unknown) => steps.throw(error));
  return steps.next().value;
}

export function cachedSync(key: string, extension: string, build: (path: string) => void): string {
  const steps = obtain(key, extension);
  const { done, value } = steps.next();
  if (done) return value;
  try {
    build(value);
  } catch (error) {
    steps.throw(error);
  }
  return steps.next().value;
}
