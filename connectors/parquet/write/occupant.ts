import { lstatSync } from 'node:fs';
import { alreadyExists, invalid, quoted } from '../../../src/common/errors.js';
import { listFiles, startsAsParquet } from '../metadata/listing.js';
import { Pace } from '../metadata/pace.js';
import { EXTENSION, findEntry, type TableEntry, tableEntries } from '../metadata/table-entry.js';
import { checkNewName } from './plan.js';

/** What has a table's name in the catalog, judged without footers, so that a damaged table can be replaced. */
export interface Occupant {
  readonly entry: TableEntry;
  /** A folder without data files is none. */
  readonly isTable: boolean;
  /** Fails if removing it would take files that are not Parquet. */
  checkRemovable(): void;
}

export async function findOccupant(root: string, table: string, signal: AbortSignal): Promise<Occupant | undefined> {
  const entry = findEntry(root, table);
  if (!entry) return undefined;
  const { files, others } = await listFiles(root, entry, new Pace(signal));
  const checkRemovable = (): void => {
    const other =
      others[0] ?? files.find(({ name }) => !name.endsWith(EXTENSION) && !startsAsParquet(root, name))?.name;
    if (other !== undefined)
      throw invalid(`This would remove ${quoted(other)}, which is not Parquet. Move it away first`);
  };
  return { entry, isTable: files.length > 0, checkRemovable };
}

/** For a name that has no occupant. */
export function checkVacant(root: string, table: string): void {
  checkNewName(table);
  const fold = (name: string): string => name.normalize().toLowerCase();
  const twin = tableEntries(root).find((entry) => fold(entry.table) === fold(table));
  if (twin) throw alreadyExists(`The table ${quoted(twin.table)} already exists`);
  checkFolderName(root, table);
}

export function checkFolderName(root: string, name: string): void {
  if (lstatSync(`${root}/${name}`, { throwIfNoEntry: false })) {
    throw invalid(`The table needs the folder ${quoted(name)}, but the catalog has a file of that name`);
  }
}
