import { type DataType, type Field, typeName } from '../../../src/columns/data-type.js';
import { parseValue } from '../../../src/columns/text.js';
import { damaged, quoted } from '../../../src/common/errors.js';
import type { FileSchema } from '../format/file-schema.js';
import type { ParquetFile } from '../metadata/footer-cache.js';
import type { ListedFile } from '../metadata/listing.js';
import { escapeKey } from '../metadata/partition-path.js';
import { partitionText, partitionType } from '../metadata/partition-values.js';
import { widerType } from './widen.js';

export type TableFile = ListedFile & ParquetFile;

export interface PartitionColumn {
  readonly name: string;
  /** As the folders spell it. */
  readonly key: string;
  /** Whether the files hold the column too. */
  readonly stored: boolean;
}

export interface TableSchema {
  readonly fields: readonly Field[];
  readonly partitions: readonly PartitionColumn[];
}

interface Partition {
  readonly key: string;
  /** The values that only folders hold, each with a file that has it. */
  readonly texts: Map<string, string>;
  stored: boolean;
}

/** The columns of all files, in the order of their first appearance, then the other partition columns. */
export function mergeSchemas(files: readonly TableFile[]): TableSchema {
  const partitions = partitionsOf(files);
  const [types, declared] = [new Map<string, DataType | undefined>(), new Map<string, DataType>()];
  const seen = new Set<FileSchema>();
  for (const file of files) {
    const { schema } = file.footer;
    if (seen.has(schema)) continue;
    seen.add(schema);
    for (const { name, type } of schema.declaration?.fields ?? []) {
      if (partitions.has(name) && !declared.has(name)) declared.set(name, type);
      if ((partitions.has(name) || schema.shapes.has(name)) && !types.has(name)) types.set(name, undefined);
    }
    for (const [name, { type }] of schema.shapes) {
      const before = types.get(name) ?? type;
      types.set(name, widerType(before, type) ?? conflict(file.name, name, typeName(type), before));
    }
  }
  for (const [name, { texts }] of partitions) {
    const type = types.get(name) ?? partitionType([...texts.keys()], declared.get(name));
    for (const [text, file] of texts)
      if (parseValue(text, type) === undefined) conflict(file, name, quoted(text), type);
    types.set(name, type);
  }
  return {
    fields: [...types].map(([name, type]) => ({ name, type: type! })),
    partitions: [...partitions].map(([name, { key, stored }]) => ({ name, key, stored })),
  };
}

/** The file without rows that keeps the columns of an empty table. */
export function isPlaceholder({ footer, partitions }: TableFile): boolean {
  return footer.rowGroups.length === 0 && partitions.length === 0 && footer.schema.declaration !== undefined;
}

function partitionsOf(files: readonly TableFile[]): Map<string, Partition> {
  const partitions = new Map<string, Partition>();
  const partitionOf = (column: string, key: string): Partition => {
    if (!partitions.has(column)) partitions.set(column, { key, texts: new Map(), stored: false });
    return partitions.get(column)!;
  };
  for (const file of files) {
    const { shapes, declaration } = file.footer.schema;
    if (isPlaceholder(file)) for (const column of declaration!.partitionBy) partitionOf(column, escapeKey(column));
    for (const folder of file.partitions) {
      const [partition, text] = [partitionOf(folder.column, folder.key), partitionText(folder, file.footer)];
      if (shapes.has(folder.column)) partition.stored = true;
      else if (text !== null) partition.texts.set(text, file.name);
    }
  }
  return partitions;
}

function conflict(file: string, column: string, found: string, expected: DataType): never {
  throw damaged(`Column ${quoted(column)} is ${found} in ${quoted(file)}, but ${typeName(expected)} in other files`);
}
