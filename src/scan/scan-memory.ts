import type { Batch } from '../columns/column.js';
import { HeldBatch, type Holder } from './held-batch.js';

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
  ) {}

  get bytes(): number {
    return this.#bytes;
  }

  get pressed(): boolean {
    return this.#bytes > (this.limit * 3) / 4;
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

  touch(held: HeldBatch): void {
    if (this.#held.delete(held)) this.#held.add(held);
  }

  forget(held: HeldBatch): void {
    if (this.#held.delete(held)) this.#bytes -= held.bytes;
  }
}
