import { type DataType, DATE, type Field, INT64, UTF8 } from '../../../src/columns/data-type.js';
import { formatValue, parseValue } from '../../../src/columns/text.js';
import type { Scalar } from '../../../src/predicate/predicate.js';
import type { Footer } from '../format/footer.js';
import { changedFile } from './file-identity.js';
import type { ListedFile } from './listing.js';
import type { PartitionFolder } from './partition-path.js';

const WRITES_BARE_NULL = /^DuckDB($| \(| version v?(0\.|1\.[0-4]\.))/;

export function partitionText({ text, bareNull }: PartitionFolder, footer: Footer): string | null {
  return bareNull && WRITES_BARE_NULL.test(footer.createdBy) ? null : text;
}

/** The declared type if it fits. Otherwise integers or dates, if each prints as the same text, so `007` stays text. */
export function partitionType(texts: readonly string[], declared: DataType | undefined): DataType {
  if (declared && texts.every((text) => parseValue(text, declared) !== undefined)) return declared;
  const keeps = (type: DataType): boolean =>
    texts.length > 0 &&
    texts.every((text) => formatValue(parseValue(text, type) ?? null, type) === text && text !== 'NULL');
  return [INT64, DATE].find(keeps) ?? UTF8;
}

/** The value of a column that the file does not store: its folder's, or null. */
export function constantOf({ name, type }: Field, file: ListedFile, footer: Footer): Scalar | null {
  const folder = file.partitions.find(({ column }) => column === name);
  const text = folder ? partitionText(folder, footer) : null;
  const value = text === null ? null : parseValue(text, type);
  if (value === undefined) throw changedFile(file.name);
  return value as Scalar | null;
}
