import { getBit } from '../../../../src/columns/bitmap.js';
import { bytesOf, type Column, viewOf } from '../../../../src/columns/column.js';
import { byteWidth } from '../../../../src/columns/data-type.js';
import { type BitmapKind, BLOCK_BYTES, CODECS, STRING_FLAGS } from '../../format/constants.js';
import type { NumericType } from '../../format/stored-type.js';
import { BITMAP_WRITERS, encodeBitmapIndex } from './bitmaps.js';
import { ByteSink, type Pieces, sizeOf } from '../../format/byte-sink.js';
import { compactIds, type Encoded } from './dictionary.js';
import { encodeBlocks, encodeValues } from './indexed.js';

const COMPRESSED = 2;

export function encodeDescriptor(valueType: string, part: object, hasMultipleValues = false): Uint8Array {
  return new ByteSink().text(JSON.stringify({ valueType, hasMultipleValues, parts: [part] })).result();
}

export function layoutOf(bitmaps: BitmapKind): object {
  return { byteOrder: 'LITTLE_ENDIAN', bitmapSerdeFactory: { type: bitmaps } };
}

/** Sets the values under nulls to zero, so the column's memory must be the caller's own. */
export function encodeNumeric(type: NumericType, column: Column, bitmaps: BitmapKind): Pieces {
  const { length, validity } = column;
  const nulls = new ByteSink();
  if (validity) {
    const words = viewOf(column, Int32Array);
    const width = byteWidth(column.type) / 4;
    const rows = new Int32Array(length);
    let count = 0;
    for (let row = 0; row < length; row++) {
      if (getBit(validity, row)) continue;
      rows[count++] = row;
      words[width * row] = words[width * row + width - 1] = 0;
    }
    BITMAP_WRITERS[bitmaps](rows, 0, count, nulls);
  }
  const values = encodeWords(column.values!, byteWidth(column.type));
  return [
    encodeDescriptor(type, { type: `${type.toLowerCase()}V2`, ...layoutOf(bitmaps) }),
    new ByteSink().i32(sizeOf(values)).result(),
    ...values,
    ...(nulls.length > 0 ? [new ByteSink().i32(nulls.length).result(), nulls.result()] : []),
  ];
}

/** Renumbers the ids in place. With `offsets` the rows are lists, each of at least one id. */
export function encodeStrings(
  { dictionary, ids }: Encoded,
  bitmaps: BitmapKind,
  indexed: boolean,
  offsets?: Int32Array,
): Pieces {
  const used = compactIds(ids, dictionary.length);
  const lists = offsets && offsets.length - 1 < ids.length ? offsets : undefined;
  const flags = (lists ? STRING_FLAGS.multiValueV3 : 0) | (indexed ? 0 : STRING_FLAGS.noBitmaps);
  return [
    encodeDescriptor('STRING', { type: 'stringDictionary', ...layoutOf(bitmaps) }, lists !== undefined),
    new ByteSink().u8(COMPRESSED).i32(flags).result(),
    ...encodeValues(dictionary, true, used),
    ...(lists ? [Uint8Array.of(3), ...encodeWords(bytesOf(lists), 4)] : []),
    ...encodeIds(ids, used.length),
    ...(indexed ? encodeBitmapIndex(bitmaps, ids, used.length, lists) : []),
  ];
}

export function encodeComplex(typeName: string, images: Column): Pieces {
  return [encodeDescriptor('COMPLEX', { type: 'complex', typeName }), ...encodeValues(images, false)];
}

/** Ids in as few bytes as the largest needs. */
export function encodeIds(ids: Int32Array, idCount: number): Pieces {
  const width = Math.max(1, Math.ceil((32 - Math.clz32(idCount - 1)) / 8));
  const perBlock = BLOCK_BYTES / (width === 3 ? 4 : width);
  const header = new ByteSink().u8(COMPRESSED, width).i32(ids.length).i32(perBlock).u8(CODECS.lz4);
  return [header.result(), ...encodeBlocks(narrow(ids, width), perBlock * width)];
}

function narrow(ids: Int32Array, width: number): Uint8Array {
  if (width !== 3) return bytesOf(width === 1 ? new Uint8Array(ids) : width === 2 ? new Uint16Array(ids) : ids);
  const view = new DataView(new ArrayBuffer(3 * ids.length + 1));
  for (let index = 0; index < ids.length; index++) view.setInt32(3 * index, ids[index]!, true);
  return new Uint8Array(view.buffer, 0, 3 * ids.length);
}

function encodeWords(bytes: Uint8Array, width: number): Pieces {
  const [count, perBlock] = [bytes.length / width, BLOCK_BYTES / width];
  const header = new ByteSink().u8(COMPRESSED).i32(count).i32(perBlock).u8(CODECS.lz4);
  return [header.result(), ...encodeBlocks(bytes, BLOCK_BYTES)];
}
