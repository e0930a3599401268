import { type Column, rangeBytes } from '../../../../src/columns/column.js';

const MOST_BYTES = 96 * 2 ** 20;
const IDLE_MILLISECONDS = 5000;

/** This thread's recent dictionaries, least recently used first. Every piece of a segment needs them again. */
const dictionaries = new Map<string, Column>();
const sizeOf = (column: Column): number => rangeBytes(column, 0, column.length);
let bytes = 0;

const idle = setTimeout(() => {
  dictionaries.clear();
  bytes = 0;
}, IDLE_MILLISECONDS).unref();

export function rememberDictionary(key: string, decode: () => Column): Column {
  idle.refresh();
  const dictionary = dictionaries.get(key) ?? decode();
  if (!dictionaries.delete(key)) bytes += sizeOf(dictionary);
  for (const [oldest, column] of dictionaries) {
    if (bytes <= MOST_BYTES) break;
    dictionaries.delete(oldest);
    bytes -= sizeOf(column);
  }
  dictionaries.set(key, dictionary);
  return dictionary;
}
