import { getBit } from '../../../src/columns/bitmap.js';
import { type Batch, type Column, isValid } from '../../../src/columns/column.js';
import { byteWidth } from '../../../src/columns/data-type.js';
import { formatValue, parseValue } from '../../../src/columns/text.js';
import { valueAt } from '../../../src/columns/values.js';
import { invalid, quoted } from '../../../src/common/errors.js';
import { escapeName, NULL_MARKER } from '../metadata/partition-path.js';
import type { PartitionColumn } from '../schema/table-schema.js';

const MAX_FOLDER_BYTES = 255;
const MAX_PATH_BYTES = 2048;

/** The rows of each partition, by its folders. `keys` holds the partition columns. Makes no object per row. */
export function rowsByFolder(keys: Batch, partitions: readonly PartitionColumn[]): Map<string, Uint32Array> {
  const hashes = new Int32Array(keys.length);
  for (const column of keys.columns) addToHashes(column, hashes);
  const [groupOfRow, groupOfHash] = [new Uint32Array(keys.length), new Map<number, number>()];
  const [firstRows, folderOfGroup, folders] = [[] as number[], [] as number[], new Map<string, number>()];
  const counts: number[] = [];
  for (let row = 0; row < keys.length; row++) {
    // 30 bits keep the key a small integer. On a collision, the next key is tried.
    let hash = hashes[row]! >> 2;
    let group = groupOfHash.get(hash);
    while (group !== undefined && !sameKeys(keys.columns, firstRows[group]!, row)) group = groupOfHash.get(++hash);
    if (group === undefined) {
      groupOfHash.set(hash, (group = firstRows.push(row) - 1));
      // Different bytes can mean one folder, as with NaNs.
      const folder = folderOf(keys, row, partitions);
      if (!folders.has(folder)) folders.set(folder, counts.push(0) - 1);
      folderOfGroup.push(folders.get(folder)!);
    }
    counts[(groupOfRow[row] = folderOfGroup[group]!)]!++;
  }
  const rows = counts.map((count) => new Uint32Array(count));
  for (let row = keys.length - 1; row >= 0; row--) rows[groupOfRow[row]!]![--counts[groupOfRow[row]!]!] = row;
  return new Map([...folders].map(([folder, index]) => [folder, rows[index]!]));
}

function folderOf(keys: Batch, row: number, partitions: readonly PartitionColumn[]): string {
  const folders = partitions.map(({ name, key }, index) => {
    const { type } = keys.columns[index]!;
    const value = valueAt(keys.columns[index]!, row);
    if (value === null) return `${key}=${NULL_MARKER}`;
    const text = formatValue(value, type);
    const refuse = (reason: string): never => {
      throw invalid(`The value ${quoted(text)} of partition column ${quoted(name)} ${reason}`);
    };
    if (text === NULL_MARKER) refuse('would be read as null');
    if (!Object.is(parseValue(text, type), value)) refuse("cannot be written as a folder's name");
    const folder = text.length > MAX_FOLDER_BYTES ? text : `${key}=${escapeName(text)}`;
    if (Buffer.byteLength(folder) > MAX_FOLDER_BYTES)
      refuse(`is too long for a folder's name of ${MAX_FOLDER_BYTES} bytes`);
    return folder;
  });
  const path = folders.join('/');
  if (Buffer.byteLength(path) > MAX_PATH_BYTES)
    throw invalid(`The partition ${quoted(path)} is over ${MAX_PATH_BYTES} bytes`);
  return path;
}

function addToHashes(column: Column, hashes: Int32Array): void {
  const [{ offsets, type }, values, width] = [column, column.values!, byteWidth(column.type)];
  for (let row = 0; row < hashes.length; row++) {
    let hash = Math.imul(hashes[row]! ^ 0x5bd1e995, 0x01000193);
    if (isValid(column, row)) {
      if (type.kind === 'bool') hash += getBit(values, row) ? 4 : 8;
      const end = offsets ? offsets[row + 1]! : (row + 1) * width;
      for (let at = offsets ? offsets[row]! : row * width; at < end; at++)
        hash = Math.imul(hash ^ values[at]!, 0x01000193);
    }
    hashes[row] = hash;
  }
}

function sameKeys(columns: readonly Column[], left: number, right: number): boolean {
  for (const column of columns) {
    if (isValid(column, left) !== isValid(column, right)) return false;
    if (!isValid(column, left)) continue;
    const { offsets, type } = column;
    const values = column.values!;
    if (type.kind === 'bool' && getBit(values, left) !== getBit(values, right)) return false;
    const length = offsets ? offsets[left + 1]! - offsets[left]! : byteWidth(type);
    if (offsets && offsets[right + 1]! - offsets[right]! !== length) return false;
    const a = offsets ? offsets[left]! : left * length;
    const b = offsets ? offsets[right]! : right * length;
    for (let at = 0; at < length; at++) if (values[a + at] !== values[b + at]) return false;
  }
  return true;
}
