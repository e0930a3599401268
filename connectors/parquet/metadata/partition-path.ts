import { isUtf8 } from 'node:buffer';

export const NULL_MARKER = '__HIVE_DEFAULT_PARTITION__';

/** One `column=value` folder. */
export interface PartitionFolder {
  readonly column: string;
  /** The column as the folder spells it. */
  readonly key: string;
  readonly text: string | null;
  /** The bare word NULL, which DuckDB before 1.5 wrote for null. Every other writer means the word. */
  readonly bareNull: boolean;
}

/** The partition folders among a file's folders, outermost first. */
export function partitionsIn(folders: readonly string[]): PartitionFolder[] {
  return folders.flatMap((folder) => {
    const at = folder.indexOf('=');
    if (at <= 0) return [];
    const [key, value] = [folder.slice(0, at), folder.slice(at + 1)];
    const text = value === NULL_MARKER ? null : unescapeName(value);
    return [{ column: unescapeName(key), key, text, bareNull: value === 'NULL' }];
  });
}

/** Escapes what Hive, Spark and URLs give a meaning, and what Windows forbids. Other scripts stay readable. */
export function escapeName(text: string): string {
  const escape = (character: string): string =>
    Buffer.from(character).toString('hex').toUpperCase().replace(/../g, '%$&');
  // DuckDB reads the word as null, in any case, unless it is escaped.
  if (/^null$/i.test(text)) return escape(text[0]!) + text.slice(1);
  return text.replace(/[^\w.\-\u00a0-\uffff]/g, escape);
}

/** DuckDB does not unescape a column's name, so only what a folder cannot hold as it is gets escaped. */
export function escapeKey(column: string): string {
  return column.replace(/[/\\=%?\p{Control}]/gu, escapeName);
}

/** A `%` that starts no escape is itself, as in Spark. */
function unescapeName(name: string): string {
  return name.replace(/(%[\da-f]{2})+/gi, (escapes) => {
    const bytes = Buffer.from(escapes.replaceAll('%', ''), 'hex');
    return isUtf8(bytes) ? bytes.toString() : escapes;
  });
}
