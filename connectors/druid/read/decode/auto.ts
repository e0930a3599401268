import { type Column, viewOf } from '../../../../src/columns/column.js';
import { concatColumns } from '../../../../src/columns/concat.js';
import { FLOAT64, INT64 } from '../../../../src/columns/data-type.js';
import { takeColumn } from '../../../../src/columns/take.js';
import { arrowTypeOf, type DimensionType, isArray, itemTypeOf } from '../../format/stored-type.js';
import { widenColumn } from '../../format/widen-column.js';
import { checkIds, type ColumnSource, type DictionaryReader, dictionaryReader } from './column-reader.js';
import type { Cursor } from '../../format/cursor.js';
import { openStringDictionary, readArrayDictionary, readNumberDictionary } from './dictionaries.js';
import { openCompressedIds } from './ids.js';
import { Indexed } from './indexed.js';
import { expectVersion } from './refusal.js';

type PartOpener = (part: string) => Cursor;

/** The name from which the inner files of an `auto` column take theirs. */
export function readBaseName(body: Cursor): string {
  expectVersion(body.u8(), [0], 'an auto column');
  return body.bytes(body.varint()).toString();
}

/** An `auto` column of scalars or arrays. A `mixed` one holds several types, and is read as the widest. */
export function openAuto(source: ColumnSource, type: DimensionType, mixed: boolean): DictionaryReader {
  const base = readBaseName(source.body);
  const open: PartOpener = (part) => source.innerFile(`${base}.${part}`);
  const dictionary = source.remember(() => {
    if (mixed || isArray(type)) return readAllDictionaries(open, type, base);
    if (type === 'STRING') return openStringDictionary(open('__stringDictionary'))();
    return readNumberDictionary(open(type === 'LONG' ? '__longDictionary' : '__doubleDictionary'), arrowTypeOf(type));
  });
  const index = { bitmaps: new Indexed(open('__valueIndexes')), kind: source.bitmaps };
  return dictionaryReader(dictionary, openCompressedIds(open('__encodedColumn')), index);
}

/** One sequence of ids numbers the strings, the longs, the doubles and then the arrays. */
function readAllDictionaries(open: PartOpener, type: DimensionType, name: string): Column {
  const scalars = concatColumns(
    [
      openStringDictionary(open('__stringDictionary'))(),
      readNumberDictionary(open('__longDictionary'), INT64),
      readNumberDictionary(open('__doubleDictionary'), FLOAT64),
    ].map((part) => widenColumn(part, arrowTypeOf(itemTypeOf(type)), name)),
  );
  if (!isArray(type)) return scalars;
  const lists = readArrayDictionary(open('__arrayDictionary'));
  const arrays: Column = {
    type: arrowTypeOf(type),
    length: lists.length,
    validity: lists.validity,
    offsets: lists.offsets!.map((offset) => offset / 4),
    children: [takeColumn(scalars, checkIds(viewOf(lists, Int32Array), scalars.length))],
  };
  return concatColumns([widenColumn(scalars, arrays.type, name), arrays]);
}
