import type { Batch } from '../columns/column.js';
import type { HeldBatch } from './held-batch.js';

/** Keeps a source of small batches working while its stream waits its turn. */
const AHEAD_BYTES = 16 * 2 ** 20;
const AHEAD_BATCHES = 256;

/** One open split, and the batches that have been read ahead of its consumer. */
export class Lane {
  /** Only the last one can be unsettled. */
  readonly #queue: Promise<HeldBatch | undefined>[] = [];
  #bytes = 0;
  #state: 'idle' | 'reading' | 'ended' = 'idle';

  constructor(
    private readonly batches: AsyncIterator<Batch>,
    private readonly hold: (batch: Batch) => Promise<HeldBatch>,
    private readonly mayReadAhead: () => boolean,
  ) {}

  readAhead(): void {
    if (this.#bytes < AHEAD_BYTES && this.#queue.length < AHEAD_BATCHES && this.mayReadAhead()) this.#start();
  }

  /** Undefined at the end. A failure comes in its turn, after the batches before it. */
  async take(): Promise<HeldBatch | undefined> {
    if (this.#queue.length === 0) this.#start();
    const held = await this.#queue[0];
    void this.#queue.shift();
    this.#bytes -= held?.bytes ?? 0;
    this.readAhead();
    return held;
  }

  /** Once `mayReadAhead` has turned false for good. */
  async close(): Promise<void> {
    for (const pending of this.#queue.splice(0)) await (await pending.catch(() => undefined))?.release();
    await this.batches.return?.();
  }

  #start(): void {
    if (this.#state !== 'idle') return;
    this.#state = 'reading';
    const pending = this.#read();
    pending.catch(() => (this.#state = 'ended'));
    this.#queue.push(pending);
  }

  async #read(): Promise<HeldBatch | undefined> {
    const next = await this.batches.next();
    const held = next.done ? undefined : await this.hold(takeOver(next.value));
    this.#bytes += held?.bytes ?? 0;
    this.#state = held ? 'idle' : 'ended';
    this.readAhead();
    return held;
  }
}

/** A suspended generator keeps what it yielded last. Emptying that object lets a spill really free the memory. */
function takeOver(batch: Batch): Batch {
  const { length, columns } = batch;
  Reflect.set(batch, 'columns', []);
  return { length, columns };
}
