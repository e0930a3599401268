import { existsSync } from 'node:fs';
import { mkdir } from 'node:fs/promises';
import { formatValue, parseValue } from '../../../src/columns/text.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import type { Move } from './commit/journal.js';
import { OWN } from './commit/layout.js';
import { type PartitionFolder, partitionsIn } from '../metadata/partition-path.js';
import { partitionText } from '../metadata/partition-values.js';
import { EXTENSION } from '../metadata/table-entry.js';
import { isPlaceholder } from '../schema/table-schema.js';
import type { Snapshot, Tables } from '../metadata/tables.js';
import { checkFolderName, checkVacant, findOccupant } from './occupant.js';
import { checkModes, checkReplaceablePartitions, checkUnchanged, type Plan } from './plan.js';

/** A staged file. `from` is its path in the catalog, and `to` its path in the table. */
export interface NewFile {
  readonly from: string;
  readonly to: string;
}

export interface Commit {
  readonly plan: Plan;
  /** The commit's own folder. */
  readonly work: string;
  readonly files: readonly NewFile[];
  /** Whether `files` is just the placeholder of an empty table. */
  readonly isEmpty: boolean;
}

/** Under the lock: checks the table as it is now, and gives the renames that publish the files. */
export async function movesOf(commit: Commit, tables: Tables, signal: AbortSignal): Promise<Move[]> {
  const { plan, work, files } = commit;
  const [{ root }, { table, ifExists }] = [tables, plan.detail];
  const occupant = await findOccupant(root, table, signal);
  checkModes(plan.detail, occupant?.isTable ?? false);
  if (!occupant) checkVacant(root, table);
  const name = occupant?.entry.isFolder ? occupant.entry.name : table;
  if (occupant && !occupant.entry.isFolder) checkFolderName(root, name);
  /** A new folder is filled out of sight, so that other programs too see it whole. */
  const newFolder = async (added: readonly NewFile[], before: readonly Move[]): Promise<Move[]> => {
    checkFolderCase(
      root,
      added.map(({ to }) => to),
    );
    await mkdir(`${root}/${work}/new`);
    return [...added.map(({ from, to }): Move => [from, `${work}/new/${to}`]), ...before, [`${work}/new`, name]];
  };
  if (!occupant) return newFolder(files, []);
  if (!occupant.isTable || ifExists === 'replace') {
    occupant.checkRemovable();
    if (occupant.isTable) return newFolder(files, [[occupant.entry.name, `${work}/old`]]);
    return files.map(({ from, to }) => [from, `${name}/${to}`]);
  }

  const current = (await tables.snapshotUnderLock(table, signal))!;
  checkUnchanged(plan, current);
  if (commit.isEmpty) return [];
  const replaced = ifExists === 'replace-partitions' ? replacedFiles(current, files) : [];
  const removed = new Set([...replaced, ...current.files.filter(isPlaceholder).map((file) => file.name)]);
  if (!current.entry.isFolder) {
    const single = current.entry.name;
    if (removed.has(single)) return newFolder(files, [[single, `${work}/old`]]);
    return newFolder([{ from: single, to: `part-0${EXTENSION}` }, ...files], []);
  }
  // A summary of the row groups would hide the new ones from the programs that trust it.
  if (existsSync(`${root}/${name}/_metadata`)) removed.add(`${name}/_metadata`);
  const added = files.map(({ from, to }): Move => [from, `${name}/${to}`]);
  checkFolderCase(root, [...current.files.map((file) => file.name), ...added.map(([, to]) => to)]);
  return [...added, ...[...removed].map((file, index): Move => [file, `${work}/old-${index}`])];
}

/** Compares values, not names, since writers escape and format them differently. */
function replacedFiles(current: Snapshot, files: readonly NewFile[]): string[] {
  checkReplaceablePartitions(current);
  const types = current.partitions.map(({ name }) => current.fields.find((field) => field.name === name)!.type);
  const keyOf = (folders: readonly PartitionFolder[], textOf: (folder: PartitionFolder) => string | null): string => {
    const values = current.partitions.map(({ name }, index) => {
      const folder = folders.find(({ column }) => column === name);
      const text = folder ? textOf(folder) : null;
      const value = text === null ? undefined : parseValue(text, types[index]!);
      return value === undefined ? text : formatValue(value, types[index]!);
    });
    return JSON.stringify(values);
  };
  const touched = new Set(files.map(({ to }) => keyOf(partitionsIn(to.split('/').slice(0, -1)), ({ text }) => text)));
  return current.files
    .filter(({ partitions, footer }) => touched.has(keyOf(partitions, (folder) => partitionText(folder, footer))))
    .map((file) => file.name);
}

/** Where the file system ignores case, as on macOS, the rows of `c=a` would land in `c=A` and change their value. */
function checkFolderCase(root: string, paths: readonly string[]): void {
  if (!existsSync(`${root}/${OWN.toUpperCase()}`)) return;
  const spellings = new Map<string, string>();
  for (const path of paths) {
    for (let end = path.indexOf('/'); end >= 0; end = path.indexOf('/', end + 1)) {
      const folder = path.slice(0, end);
      const [key, twin] = [folder.normalize().toLowerCase(), spellings.get(folder.normalize().toLowerCase()) ?? folder];
      if (twin !== folder)
        throw invalid(`This file system cannot tell the partition ${quoted(folder)} from ${quoted(twin)}`);
      spellings.set(key, folder);
    }
  }
}
