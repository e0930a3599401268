import { clearBit, newBitmap } from '../../../../src/columns/bitmap.js';
import { type Column, isValid, rangeBytes } from '../../../../src/columns/column.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { STRING_FLAGS } from '../../format/constants.js';
import { arrowTypeOf, type StoredType } from '../../format/stored-type.js';
import {
  averageBytes,
  checkIds,
  type ColumnReader,
  type ColumnSource,
  dictionaryReader,
  fitByOffsets,
  fitRows,
  type PlainReader,
} from './column-reader.js';
import { openStringDictionary } from './dictionaries.js';
import { type IdLists, openCompressedIds, openCompressedLists, openPlainIds, openPlainLists } from './ids.js';
import { Indexed } from './indexed.js';
import { expectVersion, mistyped } from './refusal.js';

const VERSIONS = { plainSingle: 0, plainMulti: 1, compressed: 2, plainWithFlags: 3 } as const;

export function openStrings(source: ColumnSource, type: StoredType): ColumnReader {
  const { body } = source;
  const version = expectVersion(body.u8(), Object.values(VERSIONS), 'a string column');
  const impliedFlags = version === VERSIONS.plainMulti ? STRING_FLAGS.multiValue : 0;
  const flags = version >= VERSIONS.compressed ? body.i32() : impliedFlags;
  const dictionary = source.remember(openStringDictionary(body));
  const compressed = version === VERSIONS.compressed;
  const lists = flags & (STRING_FLAGS.multiValue | STRING_FLAGS.multiValueV3);
  if (type !== (lists ? 'MULTI_VALUE' : 'STRING')) throw mistyped(type);
  if (lists) {
    return multiValueReader(dictionary, compressed ? openCompressedLists(body) : openPlainLists(body));
  }
  const ids = compressed ? openCompressedIds(body) : openPlainIds(body);
  if (flags & STRING_FLAGS.noBitmaps) return dictionaryReader(dictionary, ids);
  return dictionaryReader(dictionary, ids, { bitmaps: new Indexed(body), kind: source.bitmaps });
}

/** To Druid, a row without values and a row with one null are both null. */
function multiValueReader(dictionary: Column, lists: IdLists): PlainReader {
  const rowsOf = (start: number, end: number): { offsets: Int32Array; ids: Int32Array } => {
    const positions = lists.offsets(start, end + 1);
    for (let row = 1; row < positions.length; row++) {
      if (positions[row]! < positions[row - 1]!) throw new RangeError('the offsets of its lists are out of order');
    }
    const first = positions[0]!;
    const ids = checkIds(lists.ids(first, positions[end - start]!), dictionary.length);
    return { offsets: positions.map((position) => position - first), ids };
  };
  const fit = (start: number, end: number, bytes: number): number => {
    end = fitByOffsets(start, end, bytes, (row) => 4 * lists.offsets(row, row + 1)[0]!);
    const { offsets, ids } = rowsOf(start, end);
    return fitRows(start, end, bytes, (row) => {
      let size = 4;
      for (let at = offsets[row - start]!; at < offsets[row - start + 1]!; at++) {
        size += rangeBytes(dictionary, ids[at]!, ids[at]! + 1);
      }
      return size;
    });
  };
  const read = (start: number, end: number): Column => {
    const length = end - start;
    const stored = rowsOf(start, end);
    const [offsets, ids] = [new Int32Array(length + 1), new Int32Array(stored.ids.length)];
    let validity: Uint8Array | undefined;
    for (let row = 0, count = 0; row < length; row++) {
      const from = stored.offsets[row]!;
      const to = stored.offsets[row + 1]!;
      if (to === from || (to === from + 1 && !isValid(dictionary, stored.ids[from]!))) {
        clearBit((validity ??= newBitmap(length).fill(0xff)), row);
      } else for (let at = from; at < to; at++) ids[count++] = stored.ids[at]!;
      offsets[row + 1] = count;
    }
    const items = takeColumn(dictionary, ids.subarray(0, offsets[length]));
    return { type: arrowTypeOf('MULTI_VALUE'), length, validity, offsets, children: [items] };
  };
  return { bytesPerRow: 4 + 2 * averageBytes(dictionary), fit, read };
}
