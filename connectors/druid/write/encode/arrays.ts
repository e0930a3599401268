import { bytesOf, type Column } from '../../../../src/columns/column.js';
import { UTF8 } from '../../../../src/columns/data-type.js';
import { nullColumn } from '../../../../src/columns/constant.js';
import { takeColumn } from '../../../../src/columns/take.js';
import type { BitmapKind } from '../../format/constants.js';
import type { ArrayType } from '../../format/stored-type.js';
import { encodeBitmapIndex } from './bitmaps.js';
import { ByteSink, type Pieces } from '../../format/byte-sink.js';
import { encodeDescriptor, encodeIds, layoutOf } from './columns.js';
import { compactIds } from './dictionary.js';
import { encodeValues } from './indexed.js';
import { encodeIdLists, encodeItems } from './ordered-bytes.js';

const BUCKET_SIZE = 4;
const SORTED = 2;

/** An array column keeps its parts in inner files of their own, named `<column>.<part>`. */
const ARRAY_PARTS = [
  '__stringDictionary',
  '__longDictionary',
  '__doubleDictionary',
  '__arrayDictionary',
  '__arrayElementDictionary',
  '__encodedColumn',
  '__valueIndexes',
  '__arrayElementIndexes',
] as const;

/**
 * The inner files of an array column. One sequence of ids numbers null, the items and then the arrays.
 * A null row must hold no items.
 */
export function encodeArrays(name: string, type: ArrayType, column: Column, bitmaps: BitmapKind): [string, Pieces][] {
  const items = column.children![0]!;
  const { dictionary, ids: itemIds } = encodeItems(items);
  const arrays = encodeIdLists(itemIds, column);
  const rowIds = arrays.ids.map((id) => (id === 0 ? 0 : id + dictionary.length - 1));
  const idCount = dictionary.length + arrays.dictionary.length - 1;
  const examples = new Int32Array(dictionary.length);
  for (let index = 0; index < itemIds.length; index++) examples[itemIds[index]!] = index;
  const numbers = (wanted: ArrayType): Pieces =>
    type === wanted
      ? encodeFixed(takeColumn(items, examples.subarray(1)).values!, 8)
      : encodeFixed(new Uint8Array(), 8);
  const usedItems = compactIds(itemIds, dictionary.length);
  const parts: Record<(typeof ARRAY_PARTS)[number], Pieces> = {
    __stringDictionary: encodeValues(type === 'ARRAY<STRING>' ? dictionary : nullColumn(UTF8, 1), true),
    __longDictionary: numbers('ARRAY<LONG>'),
    __doubleDictionary: numbers('ARRAY<DOUBLE>'),
    __arrayDictionary: encodeFrontCoded(arrays.dictionary),
    __arrayElementDictionary: encodeFixed(bytesOf(usedItems), 4),
    __encodedColumn: encodeIds(rowIds, idCount),
    __valueIndexes: encodeBitmapIndex(bitmaps, rowIds, idCount),
    __arrayElementIndexes: encodeBitmapIndex(bitmaps, itemIds, usedItems.length, column.offsets),
  };
  const descriptor = encodeDescriptor('COMPLEX', {
    type: 'nestedCommonFormat',
    logicalType: type,
    hasNulls: rowIds.includes(0),
    isVariantType: false,
    enforceLogicalType: true,
    ...layoutOf(bitmaps),
  });
  const encodedName = Buffer.from(name);
  const body = new ByteSink().u8(0).varint(encodedName.length).put(encodedName).result();
  return [[name, [descriptor, body]], ...ARRAY_PARTS.map((part): [string, Pieces] => [`${name}.${part}`, parts[part]])];
}

function encodeFixed(values: Uint8Array, width: number): Pieces {
  const count = values.length / width;
  return [new ByteSink().u8(0, SORTED).i32le(count).result(), values];
}

/** Each list of big-endian ids but the null, as the length that it shares with the one before and the rest. */
function encodeFrontCoded(lists: Column): Pieces {
  const [offsets, values] = [lists.offsets!, lists.values!];
  const view = new DataView(values.buffer, values.byteOffset, values.length);
  const [starts, buckets] = [new ByteSink(), new ByteSink()];
  for (let list = 1; list < lists.length; list++) {
    const start = offsets[list]!;
    const end = offsets[list + 1]!;
    let at = start;
    if ((list - 1) % BUCKET_SIZE !== 0) {
      for (let other = offsets[list - 1]!; other < start && view.getInt32(other) === view.getInt32(at); other += 4) {
        at += 4;
      }
      buckets.varint((at - start) / 4);
    } else if (list > 1) starts.i32le(buckets.length);
    buckets.varint((end - at) / 4);
    for (; at < end; at += 4) buckets.i32le(view.getInt32(at));
  }
  const [count, bytes] = [lists.length - 1, starts.length + buckets.length];
  return [new ByteSink().u8(0, BUCKET_SIZE, 0).varint(count).varint(bytes).result(), starts.result(), buckets.result()];
}
