import {
  byteWidth,
  childFields,
  type DataType,
  type Field,
  sameType,
  typeName,
} from '../../../src/columns/data-type.js';
import { alreadyExists, invalid, notFound, quoted, unavailable } from '../../../src/common/errors.js';
import { firstRepeat, matchName } from '../../../src/common/names.js';
import type { WritePlan, WriteRequest } from '../../../src/contract/writer.js';
import { escapeKey } from '../metadata/partition-path.js';
import { EXTENSION, isHidden } from '../metadata/table-entry.js';
import type { PartitionColumn, TableSchema } from '../schema/table-schema.js';
import type { Snapshot } from '../metadata/tables.js';

export interface ParquetPlan extends Pick<WriteRequest, 'ifMissing' | 'ifExists'> {
  readonly table: string;
  readonly partitions: readonly PartitionColumn[];
  /** The id of a write that many writers share. */
  readonly shared?: string;
}

export type Plan = WritePlan<ParquetPlan>;

const MAX_NAME_BYTES = 200;
const MAX_PARTITION_COLUMNS = 16;
const MAX_NESTING = 30;
const PARTITION_KINDS = ['bool', 'int', 'float', 'decimal', 'utf8', 'date', 'time', 'timestamp'];

const isWellFormed = (text: string): boolean => !/\p{Surrogate}/u.test(text);

export function checkModes({ table, ifMissing, ifExists }: Omit<ParquetPlan, 'partitions'>, exists: boolean): void {
  if (exists && ifExists === 'fail') throw alreadyExists(`The table ${quoted(table)} already exists`);
  if (!exists && ifMissing === 'fail') throw notFound(`There is no table ${quoted(table)}`);
}

export function checkNewName(table: string): void {
  const refuse = (reason: string): never => {
    throw invalid(`A Parquet table cannot be named ${quoted(table)}: ${reason}`);
  };
  if (table === '' || Buffer.byteLength(table) > MAX_NAME_BYTES) refuse(`a name has 1 to ${MAX_NAME_BYTES} bytes`);
  if (/[/\\\p{Control}]/u.test(table) || !isWellFormed(table)) refuse('a name has no slashes or control characters');
  if (isHidden(table)) refuse('a name that starts with a dot or an underscore is hidden');
  if (table.toLowerCase().endsWith(EXTENSION)) refuse(`leave out ${EXTENSION}`);
}

/** The columns that `jetway.partition_by` names. */
export function namedColumns(option: string | undefined, fields: readonly Field[]): string[] {
  const known = fields.map((field) => field.name);
  const names = (option?.trim() ? option.split(',') : []).map((given) => {
    const name = matchName(given.trim(), known, 'column');
    if (name === undefined) throw invalid(`jetway.partition_by names ${quoted(given.trim())}, which is not a column`);
    return name;
  });
  const repeated = firstRepeat(names);
  if (repeated !== undefined) throw invalid(`jetway.partition_by names ${quoted(repeated)} twice`);
  return names;
}

export function newSchema(fields: readonly Field[], partitionBy: readonly string[]): TableSchema {
  if (partitionBy.length > MAX_PARTITION_COLUMNS) {
    throw invalid(`A table has at most ${MAX_PARTITION_COLUMNS} partition columns`);
  }
  const partitions = partitionBy.map((name) => {
    const fits = name !== '' && Buffer.byteLength(name) <= MAX_NAME_BYTES;
    if (fits && !isHidden(name) && escapeKey(name) === name) return { name, key: name, stored: false };
    throw invalid(
      `Column ${quoted(name)} cannot partition a table: its name must have 1 to ${MAX_NAME_BYTES} bytes, ` +
        'start with no dot or underscore, and hold no slash, =, %, ? or control character',
    );
  });
  return { fields, partitions };
}

export function checkSchema({ fields, partitions }: TableSchema): void {
  for (const field of fields) checkField(field, field.name, 0);
  for (const { name } of partitions) {
    const { type } = fields.find((field) => field.name === name)!;
    if (PARTITION_KINDS.includes(type.kind)) continue;
    throw invalid(`Column ${quoted(name)} holds ${typeName(type)}, which cannot partition a table`);
  }
  if (fields.length === partitions.filter(({ stored }) => !stored).length) {
    throw invalid('A Parquet table needs a column that is not a partition column');
  }
}

/** Replacing by folder is only right if the folders say where every row belongs, and are the ones that were meant. */
export function checkReplaceablePartitions(
  { entry, files, partitions }: Snapshot,
  named: readonly string[] = [],
): void {
  const names = partitions.map(({ name }) => name);
  if (named.length > 0 && JSON.stringify(named.toSorted()) !== JSON.stringify(names.toSorted())) {
    const actual = names.map(quoted).join(', ') || 'nothing';
    throw invalid(`The table ${quoted(entry.table)} is partitioned by ${actual}, not as jetway.partition_by says`);
  }
  const stray = files.find((file) => file.footer.rowGroups.length > 0 && file.partitions.length < names.length);
  if (stray) throw invalid(`Cannot replace partitions: ${quoted(stray.name)} lies outside the partition folders`);
}

/** The staged files must still suit the table. */
export function checkUnchanged({ fields, detail }: Plan, current: TableSchema): void {
  const signature = ({ fields, partitions }: TableSchema): string =>
    JSON.stringify([fields.map(({ name }) => name).sort(), partitions.map(({ name }) => name)]);
  const typeOf = (name: string): DataType => current.fields.find((field) => field.name === name)!.type;
  const sameNames = signature({ fields, partitions: detail.partitions }) === signature(current);
  if (sameNames && fields.every(({ name, type }) => sameType(type, typeOf(name)))) return;
  throw unavailable(
    `The columns or partitions of ${quoted(detail.table)} changed during the upload. Nothing was written`,
  );
}

function checkField({ name, type }: Field, column: string, nesting: number): void {
  if (!isWellFormed(name)) throw invalid(`The name ${quoted(name)} is not valid Unicode`);
  if (nesting > MAX_NESTING) throw invalid(`Column ${quoted(column)} is nested more than ${MAX_NESTING} deep`);
  const unfit =
    type.kind === 'interval' ||
    (type.kind === 'struct' && type.fields.length === 0) ||
    (type.kind === 'fixed-binary' && byteWidth(type) === 0) ||
    (type.kind === 'decimal' && (type.scale < 0 || type.scale > type.precision));
  if (unfit) throw invalid(`Column ${quoted(column)} holds ${typeName(type)}, which Parquet cannot store`);
  for (const child of childFields(type)) checkField(child, column, nesting + 1);
}
