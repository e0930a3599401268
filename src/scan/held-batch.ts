import { type Batch, batchBytes, ownCopy } from '../columns/column.js';
import { disposableMemory, dispose } from '../columns/disposal.js';
import { cutBatch } from '../columns/slice.js';
import { SpillFile } from './spill-file.js';

export interface Holder {
  readonly directory: string;
  /** Whether memory is so short that a held batch may have to go to disk. */
  readonly pressed: boolean;
  touch(held: HeldBatch): void;
  forget(held: HeldBatch): void;
  /** Fails if the disk may hold no more. Returns the way to give the room back. */
  reserveDisk(bytes: number): () => void;
}

/** Rows that wait for their reader, in memory or on disk. */
export class HeldBatch {
  readonly bytes: number;
  /** The reader has a piece that shares our memory, so that spilling would free nothing. */
  pinned = false;
  #pieces: Batch[];
  #disposable: ArrayBuffer[];
  #spilled?: Promise<SpillFile>;
  #freeDisk?: () => void;

  constructor(
    batches: readonly Batch[],
    pieceBytes: number,
    private readonly holder: Holder,
  ) {
    this.bytes = batches.reduce((sum, batch) => sum + batchBytes(batch), 0);
    this.#pieces = batches.flatMap((batch) => [...cutBatch(batch, pieceBytes)]);
    this.#disposable = disposableMemory(batches);
  }

  /** The next piece, or undefined after the last. */
  async next(): Promise<Batch | undefined> {
    if (this.#spilled) return (await this.#spilled).next();
    const piece = this.#pieces.shift();
    this.holder.touch(this);
    this.pinned = !this.holder.pressed || this.#pieces.length === 0;
    return piece && !this.pinned ? ownCopy(piece) : piece;
  }

  /** Never fails: the reader gets the error. */
  async spill(): Promise<void> {
    this.holder.forget(this);
    this.#disposable = [];
    this.#spilled = this.#write(this.#pieces.splice(0));
    await this.#spilled.catch(() => undefined);
  }

  /** Only once the reader is done with every piece. */
  dispose(): void {
    dispose(this.#disposable.splice(0));
  }

  async release(): Promise<void> {
    this.holder.forget(this);
    this.#disposable = [];
    this.#pieces = [];
    await this.#spilled?.then((file) => file.close()).catch(() => undefined);
    this.#freeDisk?.();
    this.#freeDisk = undefined;
  }

  async #write(pieces: readonly Batch[]): Promise<SpillFile> {
    this.#freeDisk = this.holder.reserveDisk(this.bytes);
    return SpillFile.write(pieces, this.holder.directory);
  }
}
