/** Brings what each rank has written to all the others. */
import { offsetsOf, sum } from '../../math/lists';
import type { World } from './library';

/** Larger exchanges go in rounds, which bounds the extra memory and keeps counts within 32 bits. */
const ROUND_BYTES = 2 ** 25;

/** Goes through a list of views as if they were one array. */
class Cursor {
  private view = 0;
  private offset = 0;
  remaining: number;

  constructor(private readonly views: readonly Uint8Array[]) {
    this.remaining = sum(views.map(({ length }) => length));
  }

  /** Calls `visit` for the next `count` bytes, piece by piece, with the place of each piece among them. */
  take(count: number, visit: (piece: Uint8Array, at: number) => void): void {
    this.remaining -= count;
    for (let at = 0; at < count;) {
      const piece = this.views[this.view].subarray(this.offset, this.offset + count - at);
      visit(piece, at);
      at += piece.length;
      this.offset += piece.length;
      if (this.offset === this.views[this.view].length) [this.view, this.offset] = [this.view + 1, 0];
    }
  }
}

export class Exchange {
  private staging = new Uint8Array(0);

  constructor(
    private readonly world: Pick<World, 'rank' | 'size' | 'gather'>,
    private readonly roundBytes: number = ROUND_BYTES,
  ) {}

  /** `written` has the same places on every rank, listed by the rank that wrote them. It gives the bytes received. */
  run(written: readonly (readonly Uint8Array[])[]): number {
    const { rank, size } = this.world;
    const cursors = written.map((views) => new Cursor(views));
    const received = sum(cursors.map(({ remaining }) => remaining)) - cursors[rank].remaining;
    while (cursors.some(({ remaining }) => remaining > 0)) {
      const counts = cursors.map(({ remaining }) => Math.min(remaining, Math.ceil(this.roundBytes / size)));
      const starts = offsetsOf(counts);
      if (this.staging.length < starts[size]) this.staging = new Uint8Array(starts[size]);
      const { staging } = this;
      cursors[rank].take(counts[rank], (piece, at) => staging.set(piece, starts[rank] + at));
      this.world.gather(staging, Int32Array.from(counts), Int32Array.from(starts));
      cursors.forEach((cursor, other) => {
        if (other !== rank)
          cursor.take(counts[other], (piece, at) =>
            piece.set(staging.subarray(starts[other] + at, starts[other] + at + piece.length)),
          );
      });
    }
    return received;
  }
}
