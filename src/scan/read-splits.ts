import type { Batch } from '../columns/column.js';
import { controllerUnder, notWanted } from '../common/abort.js';
import type { HeldBatch } from './held-batch.js';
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
  readonly memory: ScanMemory;
}

interface Lane {
  readonly batches: AsyncIterator<Batch>;
  pending?: Promise<HeldBatch | undefined>;
}

/** The rows of all splits, in order, while the next ones are being read. */
export async function* readSplits<Split>(reading: SplitReading<Split>, callSignal: AbortSignal): AsyncGenerator<Batch> {
  const { splits, memory } = reading;
  const controller = controllerUnder(callSignal);
  const { signal } = controller;
  const lanes: Lane[] = [];
  let opened = 0;
  let current: HeldBatch | undefined;

  const pull = async (lane: Lane): Promise<HeldBatch | undefined> => {
    const next = await lane.batches.next();
    if (next.done) return undefined;
    return memory.hold(
      await memory.during(takeOver(next.value), (batch) => reading.transform(batch, signal)),
      reading.pieceBytes,
    );
  };
  const fill = (count: number): void => {
    while (lanes.length < count && opened < splits.length) {
      lanes.push({ batches: reading.open(splits[opened++]!, signal)[Symbol.asyncIterator]() });
    }
    for (const lane of lanes.slice(0, count)) (lane.pending ??= pull(lane)).catch(() => undefined);
  };

  try {
    for (let ahead = reading.eager; ; ahead = true) {
      signal.throwIfAborted();
      fill(ahead && !memory.pressed ? reading.parallel : 1);
      const lane = lanes[0];
      if (!lane) return;
      current = await lane.pending;
      lane.pending = undefined;
      if (!current) lanes.shift();
      else if (ahead && !memory.pressed) fill(1);
      for (let piece; (piece = await current?.next());) {
        signal.throwIfAborted();
        yield piece;
      }
      await current?.release();
    }
  } finally {
    controller.abort(notWanted());
    await current?.release();
    await Promise.allSettled(lanes.map(closeLane));
  }
}

async function closeLane({ batches, pending }: Lane): Promise<void> {
  await (await pending?.catch(() => undefined))?.release();
  await batches.return?.();
}

/** A suspended generator keeps what it yielded last. Emptying that object lets a spill really free the memory. */
function takeOver(batch: Batch): Batch {
  const { length, columns } = batch;
  Reflect.set(batch, 'columns', []);
  return { length, columns };
}
