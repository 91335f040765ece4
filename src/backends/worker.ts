/** A thread of the pool: it claims chunks and runs them until it is terminated. What it throws ends it. */
import { type MessagePort, parentPort, receiveMessageOnPort, workerData } from 'node:worker_threads';
import { type Binding, link } from './runtime';
import { Tickets } from './tickets';

const { cells, port } = workerData as { cells: Int32Array; port: MessagePort };
const tickets = new Tickets(cells);
const bindings: Binding[] = [];
const runners: ((chunk: number) => void)[] = [];

function runnerOf(number: number): (chunk: number) => void {
  while (bindings.length <= number) bindings.push(receiveMessageOnPort(port)?.message as Binding);
  return (runners[number] ??= link(bindings[number]));
}

parentPort?.postMessage('ready');
for (;;) {
  const chunk = tickets.claim();
  if (chunk < 0) {
    tickets.awaitWork();
  } else {
    runnerOf(tickets.binding)(chunk);
    tickets.finish();
  }
}
