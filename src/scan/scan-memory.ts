import { type Batch, batchBytes } from '../columns/column.js';
import { DiskRoom } from '../common/disk-room.js';
import { limitGarbage } from '../common/garbage.js';
import { HeldBatch, type Holder } from './held-batch.js';

const GARBAGE_BYTES = 160 * 2 ** 20;

/**
 * Bounds the rows that wait for readers. No stream ever waits for another's memory, which could deadlock a client that
 * opens all endpoints and drains one: over the limit, the rows that have waited longest go to disk.
 */
export class ScanMemory implements Holder {
  /** Longest unread first. */
  readonly #held = new Set<HeldBatch>();
  #bytes = 0;

  constructor(
    private readonly limit: number,
    readonly directory: string,
    private readonly diskRoom = new DiskRoom(),
  ) {}

  get bytes(): number {
    return this.#bytes;
  }

  get pressed(): boolean {
    return this.#bytes > (this.limit * 3) / 4;
  }

  /** Counts a batch while it is being worked on. */
  async during<Result>(batch: Batch, work: (batch: Batch) => Promise<Result> | Result): Promise<Result> {
    const bytes = batchBytes(batch);
    this.#bytes += bytes;
    try {
      return await work(batch);
    } finally {
      this.#bytes -= bytes;
    }
  }

  async hold(batches: readonly Batch[], pieceBytes: number): Promise<HeldBatch> {
    const held = new HeldBatch(batches, pieceBytes, this);
    const spills: Promise<void>[] = [];
    this.#bytes += held.bytes;
    for (const other of this.#held) {
      if (this.#bytes <= this.limit) break;
      if (!other.pinned) spills.push(other.spill());
    }
    this.#held.add(held);
    await Promise.all(spills);
    return held;
  }

  reserveDisk(bytes: number): () => void {
    return this.diskRoom.reserve(bytes);
  }

  touch(held: HeldBatch): void {
    if (this.#held.delete(held)) this.#held.add(held);
  }

  forget(held: HeldBatch): void {
    if (this.#held.delete(held)) this.#bytes -= held.bytes;
    limitGarbage(GARBAGE_BYTES, this.#bytes);
  }
}
