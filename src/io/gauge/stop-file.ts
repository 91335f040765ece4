/** The file whose deletion ends a run. It names the process, so that two runs never share an output. */
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { RenormError } from '../../errors';
import { replaceFile } from '../files';

function isAlive(pid: number): boolean {
  try {
    return pid > 0 && pid !== process.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}

export class StopFile {
  private readonly owner = `${process.pid} ${hostname()}\n`;

  constructor(readonly path: string) {
    const [pid, host] = this.content.trim().split(' ');
    if (host === hostname() && isAlive(Number(pid)))
      throw new RenormError(
        'output-exists',
        `A run of this name is under way as process ${pid}. Delete ${path} and wait for it to end, or choose another name.`,
      );
    replaceFile(path, (draft) => writeFileSync(draft, this.owner));
  }

  private get content(): string {
    try {
      return existsSync(this.path) ? readFileSync(this.path, 'utf8') : '';
    } catch {
      return '';
    }
  }

  get isDeleted(): boolean {
    return this.content === '';
  }

  /** Whether another run of the same name has started since, and now owns the output. */
  get isTakenOver(): boolean {
    return ![this.owner, ''].includes(this.content);
  }

  remove(): void {
    if (!this.isTakenOver) rmSync(this.path, { force: true });
  }
}
