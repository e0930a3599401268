import type { Batch } from '../columns/column.js';
import { controllerUnder, notWanted } from '../common/abort.js';
import type { HeldBatch } from './held-batch.js';
import { Lane } from './lane.js';
import type { ScanMemory } from './scan-memory.js';

export interface SplitReading<Split> {
  readonly splits: readonly Split[];
  readonly open: (split: Split, signal: AbortSignal) => AsyncIterable<Batch>;
  /** Applied to each batch as it is read, so that splits are transformed in parallel too. */
  readonly transform: (batch: Batch, signal: AbortSignal) => Promise<Batch[]> | Batch[];
  /** The most that one yielded batch holds. */
  readonly pieceBytes: number;
  /** How many splits to read at once. */
  readonly parallel: number;
  /** Read ahead from the start, and not only once the consumer has shown that it wants more than one batch. */
  readonly eager: boolean;
  /** The consumer is done with a batch when it asks for the next, so that its memory can be freed. */
  readonly lent: boolean;
  readonly memory: ScanMemory;
}

/** The rows of all splits, in order, while the next ones are being read. */
export async function* readSplits<Split>(reading: SplitReading<Split>, callSignal: AbortSignal): AsyncGenerator<Batch> {
  const { splits, memory } = reading;
  const controller = controllerUnder(callSignal);
  const { signal } = controller;
  const lanes: Lane[] = [];
  let opened = 0;
  let ahead = reading.eager;
  let current: HeldBatch | undefined;
  const mayReadAhead = (): boolean => ahead && !memory.pressed && !signal.aborted;
  const hold = async (batch: Batch): Promise<HeldBatch> =>
    memory.hold(await memory.during(batch, (input) => reading.transform(input, signal)), reading.pieceBytes);

  try {
    for (; ; ahead = true) {
      signal.throwIfAborted();
      while (lanes.length < (mayReadAhead() ? reading.parallel : 1) && opened < splits.length) {
        lanes.push(new Lane(reading.open(splits[opened++]!, signal)[Symbol.asyncIterator](), hold, mayReadAhead));
      }
      if (!lanes[0]) return;
      for (const lane of lanes) lane.readAhead();
      current = await lanes[0].take();
      if (!current) lanes.shift();
      for (let piece; (piece = await current?.next());) {
        signal.throwIfAborted();
        yield piece;
      }
      // Not after a failure, when a socket may still be sending the last piece.
      if (reading.lent) current?.dispose();
      await current?.release();
    }
  } finally {
    controller.abort(notWanted());
    await current?.release();
    await Promise.allSettled(lanes.map((lane) => lane.close()));
  }
}
