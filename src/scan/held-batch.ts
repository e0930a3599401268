import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { type Batch, batchBytes, type Column } from '../columns/column.js';
import { cutBatch } from '../columns/slice.js';

export interface Holder {
  readonly directory: string;
  /** Whether memory is so short that a held batch may have to go to disk. */
  readonly pressed: boolean;
  touch(held: HeldBatch): void;
  forget(held: HeldBatch): void;
}

interface SpillFile {
  readonly handle: FileHandle;
  readonly sizes: number[];
  position: number;
}

/** Rows that wait for their reader, in memory or on disk. */
export class HeldBatch {
  readonly bytes: number;
  /** The reader has a piece that shares our memory, so that spilling would free nothing. */
  pinned = false;
  #pieces: Batch[];
  #spilled?: Promise<SpillFile>;

  constructor(
    batches: readonly Batch[],
    pieceBytes: number,
    private readonly holder: Holder,
  ) {
    this.bytes = batches.reduce((sum, batch) => sum + batchBytes(batch), 0);
    this.#pieces = batches.flatMap((batch) => [...cutBatch(batch, pieceBytes)]);
  }

  /** The next piece, or undefined after the last. */
  async next(): Promise<Batch | undefined> {
    if (this.#spilled) return readPiece(await this.#spilled);
    const piece = this.#pieces.shift();
    this.holder.touch(this);
    this.pinned = !this.holder.pressed || this.#pieces.length === 0;
    return piece && !this.pinned ? ownCopy(piece) : piece;
  }

  /** Never fails: the reader gets the error. */
  async spill(): Promise<void> {
    this.holder.forget(this);
    this.#spilled = writePieces(this.#pieces.splice(0), this.holder.directory);
    await this.#spilled.catch(() => undefined);
  }

  async release(): Promise<void> {
    this.holder.forget(this);
    this.#pieces = [];
    await this.#spilled?.then(({ handle }) => handle.close()).catch(() => undefined);
  }
}

async function writePieces(pieces: readonly Batch[], directory: string): Promise<SpillFile> {
  const path = join(directory, `rows-${randomUUID()}`);
  const handle = await open(path, 'wx+', 0o600);
  try {
    await rm(path); // The open file lives on, and nothing is left if we die.
    const sizes: number[] = [];
    for (const piece of pieces) {
      const bytes = serialize(piece);
      await handle.appendFile(bytes);
      sizes.push(bytes.length);
    }
    return { handle, sizes, position: 0 };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

async function readPiece(file: SpillFile): Promise<Batch | undefined> {
  const size = file.sizes.shift();
  if (size === undefined) return undefined;
  const { buffer, bytesRead } = await file.handle.read(Buffer.allocUnsafe(size), 0, size, file.position);
  if (bytesRead !== size) throw new Error('A spill file is shorter than what was written');
  file.position += size;
  return ownCopy(deserialize(buffer) as Batch); // Its buffers lie at any alignment.
}

function ownCopy({ length, columns }: Batch): Batch {
  const copy = ({ validity, offsets, values, children, ...rest }: Column): Column => ({
    ...rest,
    validity: validity && new Uint8Array(validity),
    offsets: offsets?.slice(),
    values: values && new Uint8Array(values),
    children: children?.map(copy),
  });
  return { length, columns: columns.map(copy) };
}
