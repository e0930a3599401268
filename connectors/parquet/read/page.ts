import zlib from 'node:zlib';
import { countIn, numberIn, type Struct, structIn, ThriftReader, Truncated } from '../format/thrift.js';
import type { LeafShape } from '../format/shape.js';
import { ByteReader, pageTooShort } from './byte-reader.js';
import type { ChunkWindow } from './chunk-window.js';
import { decompress } from './codecs.js';
import { BIT_PACKED, RLE } from './encodings.js';

const KINDS = ['data', 'index', 'dictionary', 'data-v2'] as const;
const MAX_PAGE_BYTES = 2 ** 30;
const MAX_HEADER_BYTES = 64 * 2 ** 20;
/** Node has it from 20.15 on. */
const { crc32 } = zlib as Partial<typeof zlib>;

export interface PageHeader {
  readonly kind: (typeof KINDS)[number];
  readonly start: number;
  readonly end: number;
  readonly uncompressedBytes: number;
  readonly checksum?: number;
  readonly entries: number;
  readonly encoding: number;
  /** The part of the header that depends on `kind`. */
  readonly detail: Struct;
}

export interface EncodedLevels {
  readonly bytes: Buffer;
  readonly bitWidth: number;
  readonly encoding: number;
}

export interface DataPage {
  readonly repetitions?: EncodedLevels;
  readonly definitions?: EncodedLevels;
  readonly values: Buffer;
}

export function readPageHeader(window: ChunkWindow, position: number): PageHeader {
  const [header, length] = readStruct(window, position);
  const kind = KINDS[countIn(header[1], 'page type')];
  if (!kind) throw new Error('a page is of an unknown type');
  const [uncompressedBytes, bytes] = [countIn(header[2], 'page size'), countIn(header[3], 'page size')];
  if (Math.max(bytes, uncompressedBytes) > MAX_PAGE_BYTES) throw new Error('a page is larger than the limit of 1 GiB');
  const detail = structIn(header[5 + KINDS.indexOf(kind)]) ?? [];
  const entries = kind === 'index' ? 0 : countIn(detail[1], 'value count');
  const encoding = numberIn(detail[kind === 'data-v2' ? 4 : 2]) ?? -1;
  const start = position + length;
  return {
    kind,
    start,
    end: start + bytes,
    uncompressedBytes,
    checksum: numberIn(header[4]),
    entries,
    encoding,
    detail,
  };
}

export function readWholePage(window: ChunkWindow, header: PageHeader): Buffer {
  return decompress(window.chunk.codec, storedBytes(window, header), header.uncompressedBytes);
}

export function readDataPage(window: ChunkWindow, header: PageHeader, leaf: LeafShape): DataPage {
  const { detail, entries } = header;
  const bitsOf = (level: number): number => 32 - Math.clz32(level);
  if (header.kind === 'data') {
    const reader = new ByteReader(readWholePage(window, header));
    const levels = (highest: number, encoding: Struct[number]): EncodedLevels | undefined => {
      if (highest === 0) return undefined;
      const bitWidth = bitsOf(highest);
      if (encoding === RLE) return { bytes: reader.takeWithLength(), bitWidth, encoding };
      if (encoding !== BIT_PACKED) throw new Error('a page has levels of an unknown encoding');
      return { bytes: reader.take(Math.ceil((entries * bitWidth) / 8)), bitWidth, encoding };
    };
    const repetitions = levels(leaf.depth, detail[4]);
    return { repetitions, definitions: levels(leaf.definedAt, detail[3]), values: reader.rest() };
  }
  const reader = new ByteReader(storedBytes(window, header));
  const levels = (highest: number, length: Struct[number]): EncodedLevels | undefined => {
    const bytes = reader.take(countIn(length, 'level size'));
    return highest === 0 ? undefined : { bytes, bitWidth: bitsOf(highest), encoding: RLE };
  };
  const [repetitions, definitions] = [levels(leaf.depth, detail[6]), levels(leaf.definedAt, detail[5])];
  const codec = detail[7] === false ? 0 : window.chunk.codec;
  const values = decompress(codec, reader.rest(), header.uncompressedBytes - reader.position);
  return { repetitions, definitions, values };
}

function storedBytes(window: ChunkWindow, { start, end, checksum }: PageHeader): Buffer {
  const bytes = window.from(start, end - start).subarray(0, end - start);
  if (bytes.length < end - start) throw pageTooShort();
  if (checksum !== undefined && crc32 && crc32(bytes) !== checksum >>> 0) throw new Error('a page fails its checksum');
  return bytes;
}

/** A header does not say how long it is, and its statistics may hold long values. */
function readStruct(window: ChunkWindow, position: number): readonly [Struct, number] {
  for (let length = 64; ; length *= 16) {
    const reader = new ThriftReader(window.from(position, length));
    try {
      return [reader.struct(), reader.position];
    } catch (error) {
      if (!(error instanceof Truncated) || reader.bytes.length < length || length >= MAX_HEADER_BYTES) throw error;
    }
  }
}
