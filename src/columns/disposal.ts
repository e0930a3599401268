import { MessageChannel, type MessagePort } from 'node:worker_threads';
import type { Batch, Column } from './column.js';

const disposables = new WeakSet<ArrayBufferLike>();
let nowhere: MessagePort | undefined;

/**
 * Promises that nothing but this batch uses any part of its ArrayBuffers, so that the server may free them once it has
 * sent the rows. Left to the collector, every 64 MiB of them cost a pass over the whole heap.
 */
export function disposable(batch: Batch): Batch {
  for (const buffer of batch.columns.flatMap(memoryOf))
    if (buffer.byteLength > Buffer.poolSize) disposables.add(buffer);
  return batch;
}

/** The part of the batches' memory that was promised so. */
export function disposableMemory(batches: readonly Batch[]): ArrayBuffer[] {
  const buffers = new Set(batches.flatMap(({ columns }) => columns.flatMap(memoryOf)));
  return [...buffers].filter((buffer): buffer is ArrayBuffer => disposables.has(buffer));
}

/** Frees the memory now. Node 20 has no other way to do that than sending it to a closed port. */
export function dispose(buffers: readonly ArrayBuffer[]): void {
  if (buffers.length === 0) return;
  if (!nowhere) (nowhere = new MessageChannel().port1).close();
  nowhere.postMessage(undefined, buffers);
}

function memoryOf({ validity, offsets, values, children = [] }: Column): ArrayBufferLike[] {
  return [...[validity, offsets, values].flatMap((view) => view?.buffer ?? []), ...children.flatMap(memoryOf)];
}
