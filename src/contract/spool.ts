import { randomUUID } from 'node:crypto';
import { appendFile, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { type Batch, ownCopy } from '../columns/column.js';
import type { Turns } from '../common/turns.js';
import type { Services } from './connector-type.js';

export type Disk = Pick<Services, 'scratchDirectory' | 'diskRoom'>;

/** A read that holds something scarce, such as a connection or a child process, by one of its `turns`. */
export interface ScarceRead {
  readonly turns: Turns;
  done(): boolean;
  next(): Promise<Batch>;
  /** Gives the turn back, and makes a pending `next` fail. It is called more than once. */
  release(): Promise<void> | void;
}

/** The read's batches. If one is not taken while another call waits for a turn, the rest moves to disk. */
export async function* readOrSpool(read: ScarceRead, disk: Disk, signal: AbortSignal): AsyncGenerator<Batch> {
  let spool: Spool | undefined;
  const moveToDisk = async (): Promise<void> => {
    spool = new Spool(read, disk);
    await spool.filled;
  };
  try {
    while (!spool && !read.done()) {
      const batch = await read.next();
      const withdraw = read.done() ? undefined : read.turns.offer(moveToDisk);
      try {
        if (!withdraw) await read.release();
        yield batch;
      } finally {
        withdraw?.();
      }
    }
    if (spool) yield* spool.batches(signal);
  } finally {
    try {
      await read.release();
    } finally {
      await spool?.discard();
    }
  }
}

/** The rest of a read, on disk. */
class Spool {
  /** Settles when the read has ended or failed, and never rejects. */
  readonly filled: Promise<void>;
  readonly #path: string;
  readonly #parts: { readonly size: number; readonly free: () => void }[] = [];
  #failure: { readonly error: unknown } | undefined;

  constructor(
    read: ScarceRead,
    private readonly disk: Disk,
  ) {
    this.#path = join(disk.scratchDirectory, `spool-${randomUUID()}`);
    this.filled = this.#fill(read).catch(async (error: unknown) => {
      this.#failure = { error };
      // Its reader may not come back for minutes, and other reads need the room.
      await this.#remove().catch(() => undefined);
    });
  }

  async *batches(signal: AbortSignal): AsyncGenerator<Batch> {
    await this.filled;
    if (this.#failure) throw this.#failure.error;
    let position = 0;
    for (const { size } of this.#parts) {
      signal.throwIfAborted();
      yield await this.#load(position, size);
      position += size;
    }
  }

  /** Once the read has been released. */
  async discard(): Promise<void> {
    await this.filled;
    await this.#remove();
  }

  async #fill(read: ScarceRead): Promise<void> {
    try {
      while (!read.done()) {
        const bytes = serialize(await read.next());
        this.#parts.push({ size: bytes.length, free: this.disk.diskRoom.reserve(bytes.length) });
        await appendFile(this.#path, bytes);
      }
    } finally {
      await read.release();
    }
  }

  async #load(position: number, size: number): Promise<Batch> {
    const file = await open(this.#path);
    const { buffer, bytesRead } = await file
      .read(Buffer.allocUnsafe(size), 0, size, position)
      .finally(() => file.close());
    return ownCopy(deserialize(buffer.subarray(0, bytesRead)) as Batch);
  }

  async #remove(): Promise<void> {
    for (const { free } of this.#parts.splice(0)) free();
    await rm(this.#path, { force: true });
  }
}
