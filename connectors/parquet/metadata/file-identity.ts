import type { BigIntStats } from 'node:fs';
import { codeOf, damaged, JetwayError, messageOf, quoted, unavailable } from '../../../src/common/errors.js';

/** Changes whenever the file on this machine does, even if its modification time is set back. */
export function stampOf({ ino, size, mtimeNs, ctimeNs }: BigIntStats): string {
  return `${ino}:${size}:${mtimeNs}:${ctimeNs}`;
}

export function changedFile(name: string): JetwayError {
  return unavailable(`The file ${quoted(name)} was replaced or removed during the query. Run the query again`);
}

/** `name` is relative to the catalog, whose own place is not the client's business. */
export function unreadableFile(name: string, error: unknown): JetwayError {
  if (error instanceof JetwayError && error.status === 'UNAVAILABLE') return error;
  if (isMissing(error)) return changedFile(name);
  return damaged(`Cannot read ${quoted(name)}: ${causeOf(error)}`);
}

export const isMissing = (error: unknown): boolean => codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';

/** The message without the absolute paths that Node adds to a system error. */
export function causeOf(error: unknown): string {
  return error instanceof Error && 'syscall' in error ? error.message.split(', ')[0]! : messageOf(error);
}
