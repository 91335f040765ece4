/**
 * The counters through which threads share out chunks. Each chunk of each launch has its own ticket number, and
 * the numbers only grow, so a thread that wakes late cannot take a chunk of one launch for that of another.
 */
export class Tickets {
  // A cache line apart.
  private static readonly NEXT = 0;
  private static readonly ISSUED = 16;
  private static readonly FIRST = 17;
  private static readonly BINDING = 18;
  private static readonly DONE = 32;

  constructor(readonly cells: Int32Array = new Int32Array(new SharedArrayBuffer(256))) {}

  /** Starts the chunks `first` to `end` − 1 of a launch. The one before must be complete. */
  issue(binding: number, first: number, end: number): void {
    Atomics.store(this.cells, Tickets.BINDING, binding);
    Atomics.store(this.cells, Tickets.FIRST, Atomics.load(this.cells, Tickets.ISSUED) - first);
    Atomics.add(this.cells, Tickets.ISSUED, end - first);
    Atomics.notify(this.cells, Tickets.ISSUED);
  }

  /** The number of a chunk that is now the caller's to run, or −1 if none is left. */
  claim(): number {
    for (;;) {
      const ticket = Atomics.load(this.cells, Tickets.NEXT);
      if (ticket === Atomics.load(this.cells, Tickets.ISSUED)) return -1;
      if (Atomics.compareExchange(this.cells, Tickets.NEXT, ticket, ticket + 1) === ticket)
        return (ticket - Atomics.load(this.cells, Tickets.FIRST)) | 0;
    }
  }

  /** The binding that a claimed chunk belongs to. */
  get binding(): number {
    return Atomics.load(this.cells, Tickets.BINDING);
  }

  finish(): void {
    Atomics.add(this.cells, Tickets.DONE, 1);
    if (this.complete) Atomics.notify(this.cells, Tickets.DONE);
  }

  get complete(): boolean {
    return Atomics.load(this.cells, Tickets.DONE) === Atomics.load(this.cells, Tickets.ISSUED);
  }

  /** Blocks until there are chunks to claim. */
  awaitWork(): void {
    const next = Atomics.load(this.cells, Tickets.NEXT);
    if (!spin(() => Atomics.load(this.cells, Tickets.ISSUED) !== next))
      Atomics.wait(this.cells, Tickets.ISSUED, next);
  }

  /** Settles when the launch is complete, or when `wake` is called. */
  async awaitCompletion(): Promise<void> {
    if (spin(() => this.complete)) return;
    const done = Atomics.load(this.cells, Tickets.DONE);
    if (done !== Atomics.load(this.cells, Tickets.ISSUED))
      await Atomics.waitAsync(this.cells, Tickets.DONE, done).value;
  }

  wake(): void {
    Atomics.notify(this.cells, Tickets.DONE);
  }
}

/** Launches follow each other faster than a sleeping thread wakes, so threads watch for a moment before they sleep. */
function spin(ready: () => boolean): boolean {
  const until = performance.now() + 0.3;
  do for (let i = 0; i < 50; i++) if (ready()) return true;
  while (performance.now() < until);
  return false;
}
