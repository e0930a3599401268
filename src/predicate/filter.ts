import type { Batch, Column } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import { sliceBatch } from '../columns/slice.js';
import { takeBatch } from '../columns/take.js';
import { matchLeaf } from './match-leaf.js';
import { isAlways, type Predicate } from './predicate.js';

/**
 * The matching rows of the first `keep` columns. `fields` names the batch's columns: `withFilterFields` gives the
 * wanted ones first. The result may share memory with the input.
 */
export function filterBatch(batch: Batch, fields: readonly Field[], predicate: Predicate, keep: number): Batch {
  const wanted = { length: batch.length, columns: batch.columns.slice(0, keep) };
  if (isAlways(predicate)) return wanted;
  const columnNamed = (name: string): Column => batch.columns[fields.findIndex((field) => field.name === name)]!;
  const rows = rowsOfMask(matchRows(predicate, batch.length, columnNamed));
  const first = rows[0] ?? 0;
  const contiguous = rows.length > 0 && rows[rows.length - 1]! - first === rows.length - 1;
  // A slice keeps the whole batch alive, so a small share is copied.
  if (contiguous && rows.length * 4 >= batch.length) return sliceBatch(wanted, first, first + rows.length);
  return takeBatch(wanted, rows);
}

/** One byte per row: 1 where the predicate holds, else 0. */
export function matchRows(predicate: Predicate, length: number, columnNamed: (name: string) => Column): Uint8Array {
  if (!('operands' in predicate)) return matchLeaf(predicate, columnNamed(predicate.column.name));
  const mask = new Uint8Array(length).fill(predicate.kind === 'and' ? 1 : 0);
  for (const operand of predicate.operands) {
    combine(mask, matchRows(operand, length, columnNamed), predicate.kind === 'and');
  }
  return mask;
}

/** Four rows at a time. Each mask has its own buffer, so it is aligned. */
function combine(mask: Uint8Array, other: Uint8Array, both: boolean): void {
  const count = mask.length >>> 2;
  const words = new Int32Array(mask.buffer, 0, count);
  const others = new Int32Array(other.buffer, 0, count);
  if (both) for (let at = 0; at < count; at++) words[at]! &= others[at]!;
  else for (let at = 0; at < count; at++) words[at]! |= others[at]!;
  for (let row = 4 * count; row < mask.length; row++)
    mask[row] = both ? mask[row]! & other[row]! : mask[row]! | other[row]!;
}

export function rowsOfMask(mask: Uint8Array): Uint32Array {
  const rows = new Uint32Array(mask.length + 1);
  let count = 0;
  for (let row = 0; row < mask.length; row++) {
    rows[count] = row;
    count += mask[row]!;
  }
  return rows.subarray(0, count);
}
