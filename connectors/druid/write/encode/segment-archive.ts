import { UTF8 } from '../../../../src/columns/data-type.js';
import { columnOf } from '../../../../src/columns/values.js';
import type { BitmapKind } from '../../format/constants.js';
import type { Interval } from '../../time/interval.js';
import { ByteSink, type Pieces, sizeOf } from '../../format/byte-sink.js';
import { encodeValues } from './indexed.js';
import { ZipWriter } from './zip-writer.js';

const MOST_CHUNK_BYTES = 2 ** 31 - 1;

export interface SegmentSummary {
  readonly dimensions: readonly string[];
  readonly metrics: readonly string[];
  readonly interval: Interval;
  readonly bitmaps: BitmapKind;
  /** What Druid's compaction needs to know about rollup. */
  readonly metadata: object;
}

/** A version 9 segment as index.zip, written one inner file at a time. */
export class SegmentArchive {
  readonly #zip: ZipWriter;
  readonly #lines: string[] = [];
  #chunks = 0;
  #chunkBytes = Infinity;

  constructor(path: string) {
    this.#zip = new ZipWriter(path);
  }

  add(name: string, pieces: Pieces): void {
    const size = sizeOf(pieces);
    if (size > MOST_CHUNK_BYTES) throw new RangeError('A column would exceed 2 GiB; lower druid.segment.max_rows');
    if (this.#chunkBytes + size > MOST_CHUNK_BYTES) {
      this.#zip.startEntry(`${String(this.#chunks++).padStart(5, '0')}.smoosh`);
      this.#chunkBytes = 0;
    }
    this.#lines.push(`${name},${this.#chunks - 1},${this.#chunkBytes},${this.#chunkBytes + size}\n`);
    this.#chunkBytes += size;
    for (const piece of pieces) this.#zip.write(piece);
  }

  /** Gives the size of the unzipped segment. */
  finish({ dimensions, metrics, interval, bitmaps, metadata }: SegmentSummary): number {
    const names = (list: readonly string[]): Pieces => encodeValues(columnOf(UTF8, list), false);
    const rest = new ByteSink().i64(interval.start).i64(interval.end);
    rest.text(JSON.stringify({ type: bitmaps }));
    this.add('index.drd', [...names([...metrics, ...dimensions]), ...names(dimensions), rest.result()]);
    this.add('metadata.drd', [Buffer.from(JSON.stringify(metadata))]);
    const entries = {
      'meta.smoosh': Buffer.from(`v1,${MOST_CHUNK_BYTES},${this.#chunks}\n${this.#lines.sort().join('')}`),
      'version.bin': Uint8Array.of(0, 0, 0, 9),
      'factory.json': Buffer.from('{"type":"mMapSegmentFactory"}'),
    };
    for (const [name, bytes] of Object.entries(entries)) {
      this.#zip.startEntry(name);
      this.#zip.write(bytes);
    }
    this.#zip.finish();
    return this.#zip.size;
  }

  close(): void {
    this.#zip.close();
  }
}
