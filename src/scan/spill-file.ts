import { randomUUID } from 'node:crypto';
import { type FileHandle, open, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { allocate, type Batch, bytesOf, type Column } from '../columns/column.js';
import type { DataType } from '../columns/data-type.js';

/** A column with the sizes of its buffers in their place. */
interface Outline {
  readonly type: DataType;
  readonly length: number;
  readonly sizes: readonly (number | undefined)[];
  readonly children?: readonly Outline[];
}

/** Batches on disk, to be read once, in order. Only their bytes go there. */
export class SpillFile {
  #position = 0;

  private constructor(
    private readonly handle: FileHandle,
    private readonly outlines: { length: number; columns: Outline[] }[],
  ) {}

  static async write(batches: readonly Batch[], directory: string): Promise<SpillFile> {
    const path = join(directory, `rows-${randomUUID()}`);
    const handle = await open(path, 'wx+', 0o600);
    try {
      await rm(path); // The open file lives on, and nothing is left if we die.
      const buffers = batches.flatMap((batch) => batch.columns.flatMap(buffersOf));
      if (buffers.length > 0 && (await handle.writev(buffers)).bytesWritten !== sizeOf(buffers)) {
        throw new Error(`There is no room for a spill file in ${directory}`);
      }
      return new SpillFile(
        handle,
        batches.map(({ length, columns }) => ({ length, columns: columns.map(outlineOf) })),
      );
    } catch (error) {
      await handle.close();
      throw error;
    }
  }

  async next(): Promise<Batch | undefined> {
    const outline = this.outlines.shift();
    if (!outline) return undefined;
    const columns = outline.columns.map(emptyColumn);
    // One call takes a limited number of buffers.
    for (const buffers = columns.flatMap(buffersOf); buffers.length > 0;) {
      const some = buffers.splice(0, 512);
      const { bytesRead } = await this.handle.readv(some, this.#position);
      if (bytesRead !== sizeOf(some)) throw new Error('A spill file is shorter than what was written');
      this.#position += bytesRead;
    }
    return { length: outline.length, columns };
  }

  close(): Promise<void> {
    return this.handle.close();
  }
}

function buffersOf({ validity, offsets, values, children = [] }: Column): Uint8Array[] {
  const own = [validity, offsets, values].flatMap((buffer) => (buffer?.byteLength ? bytesOf(buffer) : []));
  return [...own, ...children.flatMap(buffersOf)];
}

function sizeOf(buffers: readonly Uint8Array[]): number {
  return buffers.reduce((sum, buffer) => sum + buffer.length, 0);
}

function outlineOf({ type, length, validity, offsets, values, children }: Column): Outline {
  return {
    type,
    length,
    sizes: [validity, offsets, values].map((b) => b?.byteLength),
    children: children?.map(outlineOf),
  };
}

function emptyColumn({ type, length, sizes, children }: Outline): Column {
  const [validity, offsets, values] = sizes.map((size) => (size === undefined ? undefined : allocate(size)));
  return {
    type,
    length,
    validity,
    offsets: offsets && new Int32Array(offsets.buffer),
    values,
    children: children?.map(emptyColumn),
  };
}
