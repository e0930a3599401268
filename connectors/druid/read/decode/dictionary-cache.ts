import { type Column, rangeBytes } from '../../../../src/columns/column.js';

const MOST_BYTES = 96 * 2 ** 20;
const IDLE_MILLISECONDS = 5000;

interface Entry {
  readonly dictionary: Column;
  readonly bytes: number;
  /** Its own, or a thread that is never idle would fill up with the dictionaries of scans that have ended. */
  readonly expiry: NodeJS.Timeout;
}

/** This thread's recent dictionaries, least recently used first. Every piece of a segment needs them again. */
const entries = new Map<string, Entry>();
let totalBytes = 0;

export function rememberDictionary(key: string, decode: () => Column): Column {
  const entry = entries.get(key) ?? admit(key, decode());
  entry.expiry.refresh();
  entries.delete(key);
  entries.set(key, entry);
  return entry.dictionary;
}

function admit(key: string, dictionary: Column): Entry {
  const bytes = rangeBytes(dictionary, 0, dictionary.length);
  totalBytes += bytes;
  for (const oldest of entries.keys()) {
    if (totalBytes <= MOST_BYTES) break;
    forget(oldest);
  }
  return { dictionary, bytes, expiry: setTimeout(forget, IDLE_MILLISECONDS, key).unref() };
}

function forget(key: string): void {
  const { bytes, expiry } = entries.get(key)!;
  clearTimeout(expiry);
  entries.delete(key);
  totalBytes -= bytes;
}
