import { type Column, isValid } from '../../../src/columns/column.js';
import { convertColumn } from '../../../src/columns/convert.js';
import { type DataType, UTF8 } from '../../../src/columns/data-type.js';
import { takeColumn } from '../../../src/columns/take.js';
import { columnOf, valuesOf } from '../../../src/columns/values.js';
import { javaFloatText } from './java-text.js';

/** The same values in a type that `mergeColumns` chose: numbers as Druid prints them, and scalars as lists of one. */
export function widenColumn(column: Column, type: DataType, name: string): Column {
  const from = column.type;
  if (type.kind === 'list') {
    const lists = from.kind === 'list' ? column : listsOfOne(column);
    return { ...lists, type, children: [widenColumn(lists.children![0]!, type.item, name)] };
  }
  if (type.kind === 'utf8' && from.kind === 'float') {
    const texts = valuesOf(column).map((value) => (value === null ? null : javaFloatText(value as number, from.bits)));
    return columnOf(UTF8, texts);
  }
  return convertColumn(column, type, name, type.kind === 'utf8' && from.kind === 'int');
}

/** A null stays a null list. */
export function listsOfOne(column: Column): Column {
  const { length, validity } = column;
  const [offsets, rows] = [new Int32Array(length + 1), new Int32Array(length)];
  for (let row = 0, count = 0; row < length; row++) {
    if (isValid(column, row)) rows[count++] = row;
    offsets[row + 1] = count;
  }
  const items = validity ? takeColumn({ ...column, validity: undefined }, rows.subarray(0, offsets[length])) : column;
  return { type: { kind: 'list', item: column.type }, length, validity, offsets, children: [items] };
}
