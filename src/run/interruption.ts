/** Ctrl-C and the caller's signal, as one signal. */
export interface Interruption {
  readonly signal: AbortSignal;
  release(): void;
}

/**
 * The first Ctrl-C fires the signal, and a second one ends the process as usual. With `alsoTermination`, for a
 * run that has a checkpoint to write, so does the SIGTERM of a batch system.
 */
export function listenForInterruption(
  outer: AbortSignal | undefined,
  alsoTermination: boolean,
): Interruption {
  const controller = new AbortController();
  const names: NodeJS.Signals[] = alsoTermination ? ['SIGINT', 'SIGTERM'] : ['SIGINT'];
  const fire = (): void => controller.abort(outer?.reason);
  if (outer?.aborted) fire();
  outer?.addEventListener('abort', fire);
  for (const name of names) process.once(name, fire);
  return {
    signal: controller.signal,
    release() {
      outer?.removeEventListener('abort', fire);
      for (const name of names) process.off(name, fire);
    },
  };
}
