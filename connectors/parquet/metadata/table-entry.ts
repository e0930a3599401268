import { type Dirent, readdirSync, statSync } from 'node:fs';
import { invalid, quoted } from '../../../src/common/errors.js';
import { isMissing, unreadableFile } from './file-identity.js';

export const SCHEMA = 'main';
export const EXTENSION = '.parquet';

/** A file or folder directly in the catalog. Paths are only ever built from these, never from a caller's name. */
export interface TableEntry {
  readonly table: string;
  readonly name: string;
  readonly isFolder: boolean;
}

export const isHidden = (name: string): boolean => name.startsWith('.') || name.startsWith('_');

export function tableEntries(root: string): TableEntry[] {
  let entries: Dirent[];
  try {
    entries = readdirSync(root, { withFileTypes: true });
  } catch (error) {
    if (isMissing(error) && !statSync(root, { throwIfNoEntry: false })) return [];
    throw unreadableFile('.', isMissing(error) ? new Error('the catalog is not a folder') : error);
  }
  return entries.flatMap((entry) => {
    const { name } = entry;
    const [kind, named] = [isHidden(name) ? undefined : kindOf(entry, root), name.endsWith(EXTENSION)];
    if (kind !== 'folder' && !(kind && named)) return [];
    // Spark's output folders are often named like files.
    return [{ table: named ? name.slice(0, -EXTENSION.length) : name, name, isFolder: kind === 'folder' }];
  });
}

export function findEntry(root: string, table: string): TableEntry | undefined {
  const [entry, other] = tableEntries(root).filter((candidate) => candidate.table === table);
  if (other)
    throw invalid(`Both ${quoted(entry!.name)} and ${quoted(other.name)} are the table ${quoted(table)}. Rename one`);
  return entry;
}

/** Follows links. A broken one counts as a file, so that reading it fails. Pipes and devices are neither. */
export function kindOf(entry: Dirent, folder: string): 'file' | 'folder' | undefined {
  try {
    const target = entry.isSymbolicLink() ? statSync(`${folder}/${entry.name}`) : entry;
    return target.isDirectory() ? 'folder' : target.isFile() ? 'file' : undefined;
  } catch {
    return 'file';
  }
}
