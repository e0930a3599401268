import { allocate, type Batch, bufferOf, type Column } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import { sliceBatch } from '../columns/slice.js';
import { takeBatch } from '../columns/take.js';
import { matchLeaf } from './match-leaf.js';
import { isAlways, type Junction, leavesOf, type Predicate } from './predicate.js';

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
  return matchJunction(predicate, length, (operand) => matchRows(operand, length, columnNamed));
}

/** The same, for a source that tests a column its own way. `match` gets the largest parts that read just one. */
export function matchByColumn(
  predicate: Predicate,
  length: number,
  match: (column: string, part: Predicate) => Uint8Array,
): Uint8Array {
  const column = onlyColumnOf(predicate);
  if (column !== undefined) return match(column, predicate);
  const { kind, operands } = predicate as Junction;
  const byColumn = new Map<string | Predicate, Predicate[]>();
  for (const operand of operands) {
    const key = onlyColumnOf(operand) ?? operand;
    if (!byColumn.get(key)?.push(operand)) byColumn.set(key, [operand]);
  }
  const parts = [...byColumn.values()].map((alike) => (alike.length === 1 ? alike[0]! : { kind, operands: alike }));
  return matchJunction({ kind, operands: parts }, length, (part) => matchByColumn(part, length, match));
}

function onlyColumnOf(predicate: Predicate): string | undefined {
  const [first, ...others] = new Set(leavesOf(predicate).map(({ column }) => column.name));
  return others.length === 0 ? first : undefined;
}

function matchJunction(
  { kind, operands }: Junction,
  length: number,
  match: (operand: Predicate) => Uint8Array,
): Uint8Array {
  const undecided = kind === 'and' ? 1 : 0;
  let mask: Uint8Array | undefined;
  for (const operand of operands) {
    if (!mask) mask = match(operand);
    else if (bufferOf(mask).includes(undecided)) combine(mask, match(operand), kind === 'and');
  }
  return mask ?? new Uint8Array(length).fill(undecided);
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
  const rows = new Uint32Array(allocate(4 * (mask.length + 1)).buffer);
  const view = new DataView(mask.buffer, mask.byteOffset, mask.length);
  let count = 0;
  let row = 0;
  for (; row + 4 <= mask.length; row += 4) {
    const four = view.getInt32(row, true);
    rows[count] = row;
    rows[(count += four & 1)] = row + 1;
    rows[(count += (four >> 8) & 1)] = row + 2;
    rows[(count += (four >> 16) & 1)] = row + 3;
    count += (four >> 24) & 1;
  }
  for (; row < mask.length; row++) if (mask[row]) rows[count++] = row;
  return rows.subarray(0, count);
}
