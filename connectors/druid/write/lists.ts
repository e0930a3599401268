import { type Column, isValid } from '../../../src/columns/column.js';
import { takeColumn } from '../../../src/columns/take.js';
import { encodeColumn } from './encode/dictionary.js';
import { listsOfOne } from '../format/widen-column.js';
import type { ListHandling } from './spec/ingest-spec.js';

/** Lists with `convert` applied to their items. Scalars become lists of one, and a null row holds no items. */
export function mapItems(column: Column, convert: (items: Column) => Column): Column {
  if (column.type.kind !== 'list') return listsOfOne(convert(column));
  const { length, validity } = column;
  let [offsets, items] = [column.offsets!, column.children![0]!];
  if (validity) {
    const [kept, rows] = [new Int32Array(length + 1), new Int32Array(offsets[length]!)];
    for (let row = 0, count = 0; row < length; row++) {
      if (isValid(column, row)) for (let at = offsets[row]!; at < offsets[row + 1]!; at++) rows[count++] = at;
      kept[row + 1] = count;
    }
    [offsets, items] = [kept, takeColumn(items, rows.subarray(0, kept[length]))];
  }
  items = convert(items);
  return { type: { kind: 'list', item: items.type }, length, validity, offsets, children: [items] };
}

/** Lists of text as a multi-value column stores them. A row without values holds one null, which Druid treats alike. */
export function asMultiValue(lists: Column, handling: ListHandling): Column {
  const { type, length } = lists;
  const { dictionary, ids: given } = encodeColumn(lists.children![0]!);
  const [offsets, ids] = [new Int32Array(length + 1), new Int32Array(given.length + length)];
  for (let row = 0, count = 0; row < length; row++) {
    const from = lists.offsets![row]!;
    const to = lists.offsets![row + 1]!;
    if (handling !== 'ARRAY' && to - from > 1) given.subarray(from, to).sort();
    for (let at = from; at < to; at++) {
      if (handling !== 'SORTED_SET' || at === from || given[at] !== given[at - 1]) ids[count++] = given[at]!;
    }
    if (from === to) count++;
    offsets[row + 1] = count;
  }
  return { type, length, offsets, children: [takeColumn(dictionary, ids.subarray(0, offsets[length]))] };
}
