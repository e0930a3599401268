import { closeSync, openSync, readdirSync, readSync } from 'node:fs';
import { damaged, quoted, unsupported } from '../../../src/common/errors.js';
import { MAGIC } from '../format/footer.js';
import { unreadableFile } from './file-identity.js';
import type { Pace } from './pace.js';
import { type PartitionFolder, partitionsIn } from './partition-path.js';
import { EXTENSION, isHidden, kindOf, type TableEntry } from './table-entry.js';

export interface ListedFile {
  /** Relative to the catalog. */
  readonly name: string;
  /** One array for all files of a folder. */
  readonly partitions: readonly PartitionFolder[];
}

export interface Listing {
  readonly files: ListedFile[];
  /** Visible files that are not Parquet. */
  readonly others: string[];
}

const MAX_DEPTH = 32;
/** These formats keep deleted rows in their files, so reading the files alone would give wrong rows. */
const LOGS = new Map([
  ['_delta_log', 'Delta Lake'],
  ['.hoodie', 'Hudi'],
]);
const DIGITS = /\d+/g;

export async function listFiles(root: string, entry: TableEntry, pace: Pace): Promise<Listing> {
  const listing: Listing = { files: [], others: [] };
  if (!entry.isFolder) return { files: [{ name: entry.name, partitions: [] }], others: [] };
  const visit = async (folders: readonly string[]): Promise<void> => {
    const folder = [entry.name, ...folders].join('/');
    if (folders.length > MAX_DEPTH) throw damaged(`The folder ${quoted(folder)} is nested more than ${MAX_DEPTH} deep`);
    const partitions = partitionsIn(folders);
    if (new Set(partitions.map(({ column }) => column)).size < partitions.length) {
      throw damaged(`The folder ${quoted(folder)} gives one column two values`);
    }
    for (const { child, kind } of childrenOf(root, folder)) {
      const name = `${folder}/${child}`;
      const format = LOGS.get(child) ?? (folders[0] === 'metadata' && child.endsWith('.metadata.json') && 'Iceberg');
      if (format) throw unsupported(`${quoted(entry.name)} is a ${format} table, which Jetway does not read`);
      // Like Spark, keep the partitions of a column whose name starts with an underscore.
      if (isHidden(child) && !(kind === 'folder' && /^_.*=/.test(child))) continue;
      if (pace.due) await pace.rest();
      if (kind === 'folder') await visit([...folders, child]);
      else if (kind && isData(root, name, child)) listing.files.push({ name, partitions });
      else listing.others.push(name);
    }
  };
  await visit([]);
  return listing;
}

/** Whether the file starts as Parquet does. */
export function startsAsParquet(root: string, name: string): boolean {
  try {
    const [descriptor, start] = [openSync(`${root}/${name}`, 'r'), Buffer.alloc(MAGIC.length)];
    try {
      readSync(descriptor, start);
    } finally {
      closeSync(descriptor);
    }
    return [MAGIC, 'PARE'].includes(start.toString('latin1'));
  } catch (error) {
    throw unreadableFile(name, error);
  }
}

/** A file without an extension counts as data even if it is damaged, so that its rows cannot go missing unnoticed. */
function isData(root: string, name: string, child: string): boolean {
  if (child.endsWith(EXTENSION)) return true;
  // Hadoop's markers of folders, and its files in transit.
  if (/(_\$folder\$|\._COPYING_|\.tmp|\.inprogress)$/.test(child)) return false;
  return !child.includes('.') || startsAsParquet(root, name);
}

/** In order, with `month=2` before `month=10`. */
function childrenOf(root: string, folder: string): { child: string; kind: ReturnType<typeof kindOf> }[] {
  const path = `${root}/${folder}`;
  try {
    const children = readdirSync(path, { withFileTypes: true }).map((entry) => ({
      child: entry.name,
      kind: kindOf(entry, path),
      order: entry.name.slice(0, 32).replace(DIGITS, (digits) => digits.padStart(12, '0')) + entry.name,
    }));
    return children.sort((left, right) => (left.order < right.order ? -1 : 1));
  } catch (error) {
    throw unreadableFile(folder, error);
  }
}
