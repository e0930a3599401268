import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import type { Column } from '../../../../src/columns/column.js';
import { BINARY, INT64, UTF8 } from '../../../../src/columns/data-type.js';
import { columnOf } from '../../../../src/columns/values.js';
import { BLOCK_BYTES } from '../../format/constants.js';
import { doublesOfLongs } from '../../format/longs.js';
import { blockedValues, type FixedValues } from './blocks.js';
import { decompressorOf } from './codecs.js';
import { type ColumnSource, fitByOffsets, type PlainReader } from './column-reader.js';
import type { Cursor } from '../../format/cursor.js';
import { Indexed } from './indexed.js';
import { expectVersion } from './refusal.js';
import { smileToJson } from './smile.js';

const COMPRESSED_COMPLEX = 0x7f;

/** Sketches and other values of extensions, as their stored bytes. No bytes read as null. */
export function openComplex(source: ColumnSource): PlainReader {
  const { body } = source;
  if (body.peek(0, 1)[0] === COMPRESSED_COMPLEX) {
    expectVersion(body.bytes(2)[1]!, [0], 'a compressed complex column');
    return openBlobStore(source, `${readFileNameBase(body)}.__complexColumn`);
  }
  const values = new Indexed(body);
  return blobReader(
    values.length,
    (row) => values.startOf(row),
    (start, end) => values.column(BINARY, start, end),
  );
}

export function readFileNameBase(body: Cursor): string {
  return (JSON.parse(body.text()) as { fileNameBase: string }).fileNameBase;
}

/** JSON columns keep each row whole, in the binary form called Smile. They are read as JSON text. */
export function openJson(source: ColumnSource, base: string): PlainReader {
  const blobs = openBlobStore(source, `${base}.__raw`);
  const read = (start: number, end: number): Column => {
    const { offsets, values } = blobs.read(start, end);
    const texts = Array.from({ length: end - start }, (_, row) => {
      const smile = values!.subarray(offsets![row], offsets![row + 1]);
      const text = smile.length === 0 ? 'null' : smileToJson(smile);
      return text === 'null' ? null : text;
    });
    return columnOf(UTF8, texts);
  };
  return { ...blobs, read };
}

function openBlobStore(source: ColumnSource, name: string): PlainReader {
  const header = source.innerFile(name);
  expectVersion(header.u8(), [1], 'a blob store');
  const ends = openByteBlocks(source.innerFile(`${name}_offsets`));
  const data = openByteBlocks(source.innerFile(`${name}_compressed`));
  const endsOf = (start: number, end: number): Float64Array =>
    doublesOfLongs({ type: INT64, length: end - start, values: ends.read(8 * start, 8 * end) });
  const startOf = (row: number): number => (row === 0 ? 0 : endsOf(row - 1, row)[0]!);
  return blobReader(header.i32(), startOf, (start, end) => {
    const [base, offsets] = [startOf(start), new Int32Array(end - start + 1)];
    endsOf(start, end).forEach((position, row) => {
      if (position - base < offsets[row]!) throw new RangeError('the offsets of a blob store are out of order');
      offsets[row + 1] = position - base;
    });
    return { type: BINARY, length: end - start, offsets, values: data.read(base, base + offsets[end - start]!) };
  });
}

function openByteBlocks(cursor: Cursor): FixedValues {
  expectVersion(cursor.u8(), [1], 'compressed blocks');
  const [decompress, perBlock, count] = [decompressorOf(cursor.u8()), cursor.i32(), cursor.i32()];
  if (perBlock > BLOCK_BYTES) throw new RangeError('a block is too long');
  const ends = cursor.part(4 * count);
  const endOf = (index: number): number => (index < 0 ? 0 : ends.peek(4 * index, 4).readInt32LE());
  return blockedValues({ length: count * perBlock, perBlock, width: 1 }, (index) => {
    const start = endOf(index - 1);
    return decompress(cursor.peekPart(start, endOf(index) - start));
  });
}

function blobReader(
  rows: number,
  startOf: (row: number) => number,
  readBlobs: (start: number, end: number) => Column,
): PlainReader {
  const read = (start: number, end: number): Column => {
    const column = readBlobs(start, end);
    const [length, offsets] = [column.length, column.offsets!];
    let validity: Uint8Array | undefined;
    for (let row = 0; row < length; row++) {
      if (offsets[row] === offsets[row + 1]) clearBit((validity ??= newBitmap(length).fill(0xff)), row);
    }
    return { ...column, validity };
  };
  const fit = (start: number, end: number, bytes: number): number => fitByOffsets(start, end, bytes, startOf);
  return { bytesPerRow: 4 + (startOf(rows) / rows || 0), fit, read };
}
