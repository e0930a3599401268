import type { Batch } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import { formatValue } from '../columns/text.js';
import { rowsOf } from '../columns/values.js';
import { printable } from './printable.js';

/** Turns a result into pieces of text as it arrives. */
export type Format = (fields: readonly Field[], batches: AsyncIterable<Batch>) => AsyncGenerator<string>;

/** Columns are as wide as they are in this many first rows, so that a table of any length can stream. */
const MEASURED_ROWS = 1000;

/** NULL is an empty field, and empty text is a pair of quotes. */
export const csv: Format = async function* (fields, batches) {
  const cell = (text: string): string =>
    text === '' || /[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  yield `${fields.map((field) => cell(field.name)).join(',')}\n`;
  for await (const batch of batches) {
    const rows = rowsOf(batch).map((row) =>
      row.map((value, at) => (value === null ? '' : cell(formatValue(value, fields[at]!.type)))),
    );
    yield rows.map((row) => `${row.join(',')}\n`).join('');
  }
};

export const table: Format = async function* (fields, batches) {
  const header = fields.map((field) => printable(field.name));
  const numeric = fields.map(({ type }) => ['int', 'float', 'decimal'].includes(type.kind));
  let waiting: string[][] = [];
  let widths: number[] | undefined;
  let count = 0;
  const line = (cells: readonly string[]): string => {
    const padded = cells.map((text, at) => (numeric[at] ? text.padStart(widths![at]!) : text.padEnd(widths![at]!)));
    return `${padded.join('  ').trimEnd()}\n`;
  };
  const flush = (): string => {
    const first = !widths;
    widths ??= header.map((name, at) =>
      waiting.reduce((width, row) => Math.max(width, Math.min(row[at]!.length, 80)), name.length),
    );
    const lines = [...(first ? [header, widths.map((width) => '-'.repeat(width))] : []), ...waiting];
    waiting = [];
    return lines.map(line).join('');
  };
  for await (const batch of batches) {
    for (const row of rowsOf(batch))
      waiting.push(row.map((value, at) => printable(formatValue(value, fields[at]!.type))));
    count += batch.length;
    if (count >= MEASURED_ROWS) yield flush();
  }
  yield `${flush()}(${count} ${count === 1 ? 'row' : 'rows'})\n`;
};
