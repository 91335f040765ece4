/** A process of a local sweep. If the sweep dies, it writes a checkpoint and ends. */
import { type PointTask, runPoint } from './point';

const orphaned = new AbortController();
process.on('disconnect', () => orphaned.abort());
process.on('message', (task: PointTask) => {
  const answer = (): unknown => process.connected && process.send?.('done');
  runPoint({ ...task, options: { ...task.options, signal: orphaned.signal } }).then(answer, answer);
});
