import type { RecordBatch } from 'apache-arrow/fb/record-batch';
import { CompressionType } from 'apache-arrow/fb/compression-type';
import { allocate, bytesOf } from '../columns/column.js';
import { invalid } from '../common/errors.js';
import type { Unpack } from './compression.js';
import { damagedMessage } from './message.js';
import type { SentField } from './read-schema.js';

/** What one message may grow by when dictionaries, views and runs are written out. */
export const LARGEST_EXPANSION = 2 ** 30;
const MOST_ROWS = 2 ** 27;

/** How to read a compressed body. */
export interface Inflation {
  readonly unpack: Unpack;
  readonly mostBytes: number;
}

/** Hands out a record batch's nodes and buffers in order, each checked against the bytes that really came. */
export class Body {
  readonly rows: number;
  private readonly bytes: Uint8Array;
  private nodes = 0;
  private buffers = 0;
  private viewColumns = 0;
  private inflatedBytes = 0;
  private allowance: number;

  constructor(
    private readonly batch: RecordBatch,
    bytes: Uint8Array,
    private readonly inflation?: Inflation,
  ) {
    const compression = batch.compression()?.codec();
    if (compression !== undefined && !inflation) {
      const name = compression === CompressionType.ZSTD ? 'Zstandard' : 'LZ4';
      throw invalid(`Arrow batches compressed with ${name} are not supported; turn IPC compression off`);
    }
    this.rows = Number(batch.length());
    if (this.rows < 0 || this.rows > MOST_ROWS) {
      throw invalid(`A batch may have at most ${MOST_ROWS} rows, not ${batch.length()}`);
    }
    this.bytes = bytesOf(bytes);
    this.allowance = LARGEST_EXPANSION + 2 * bytes.length;
  }

  nextNode(field: SentField): { length: number; nulls: number } {
    if (this.nodes >= this.batch.nodesLength()) field.refuse('is missing from a batch');
    const node = this.batch.nodes(this.nodes++)!;
    const [length, nulls] = [Number(node.length()), Number(node.nullCount())];
    if (length < 0 || length >= 2 ** 31 || nulls < 0 || nulls > length) field.refuse('has an impossible length');
    return { length, nulls };
  }

  /** All of the next buffer. */
  nextBuffer(field: SentField): Uint8Array {
    if (this.buffers >= this.batch.buffersLength()) field.refuse('lacks a buffer');
    const buffer = this.batch.buffers(this.buffers++)!;
    const [start, length] = [Number(buffer.offset()), Number(buffer.length())];
    if (start < 0 || length < 0 || start + length > this.bytes.length) field.refuse('lies outside its message');
    this.spend(field, length); // Buffers may overlap.
    const bytes = this.bytes.subarray(start, start + length);
    if (!this.inflation) return bytes;
    const { unpack, mostBytes } = this.inflation;
    return unpack(bytes, (inflated) => {
      this.inflatedBytes += inflated;
      if (this.inflatedBytes <= mostBytes) return;
      field.refuse(`makes one batch decompress to more than ${mostBytes / 2 ** 20} MiB; send smaller batches`);
    });
  }

  /** The next buffer's first `count` elements, aligned. */
  nextElements(field: SentField, count: number, width: number): Uint8Array {
    const buffer = this.nextBuffer(field);
    if (buffer.length < count * width) field.refuse('has a buffer that is too short for its rows');
    const elements = buffer.subarray(0, count * width);
    if (elements.byteOffset % Math.min(width & -width, 8) === 0) return elements;
    const copy = allocate(elements.length);
    copy.set(elements);
    return copy;
  }

  nextViewBuffers(field: SentField): Uint8Array[] {
    if (this.viewColumns >= this.batch.variadicBufferCountsLength()) field.refuse('lacks its count of buffers');
    const count = Number(this.batch.variadicBufferCounts(this.viewColumns++));
    if (count < 0 || count > this.batch.buffersLength()) field.refuse('lacks a buffer');
    return Array.from({ length: count }, () => this.nextBuffer(field));
  }

  /** Call before making anything whose size the sender chose. */
  spend(field: SentField, bytes: number): void {
    this.allowance -= bytes;
    if (this.allowance < 0) field.refuse('makes one batch expand to more than 1 GiB; send smaller batches');
  }

  finish(): void {
    if (this.nodes !== this.batch.nodesLength() || this.buffers !== this.batch.buffersLength()) {
      throw damagedMessage('a batch has more columns or buffers than its schema');
    }
  }
}
