import { type Field, sameType } from '../../../src/columns/data-type.js';
import { quoted, unavailable } from '../../../src/common/errors.js';
import type { TableName } from '../../../src/contract/connector.js';
import type { PhoenixType } from './types.js';

/** A column as Jetway serves it and as Phoenix knows it. */
export interface PhoenixColumn {
  readonly field: Field;
  readonly type: PhoenixType;
  /** Quoted, with its family. */
  readonly sql: string;
  /** Without its family. */
  readonly bareName: string;
  readonly nullable: boolean;
  /** The encoded value that a view's condition gives it. */
  readonly constant?: Uint8Array;
}

export interface Layout {
  readonly name: TableName;
  /** Quoted, with its schema. */
  readonly sql: string;
  readonly isView: boolean;
  readonly saltBuckets: number;
  readonly columns: readonly PhoenixColumn[];
  /** In key order. A tenant's connection does not see the tenant's column. */
  readonly key: readonly PhoenixColumn[];
  /** Key columns that are known to ascend. Only looked up where it matters, and unknown for what a view inherits. */
  readonly ascending?: readonly string[];
}

/** The column behind a planned field, which may have been dropped or redefined since. */
export function columnFor({ columns }: Pick<Layout, 'columns'>, field: Field): PhoenixColumn {
  const column = columns.find((known) => known.field.name === field.name);
  if (column && sameType(column.field.type, field.type)) return column;
  throw changedColumn(field.name);
}

export const changedColumn = (name: string): Error =>
  unavailable(`The column ${quoted(name)} has changed since the query was planned: run the query again`);

/** Numbers the repeats of a name. */
export function distinctNames(names: readonly string[]): string[] {
  const [all, seen] = [new Set(names), new Set<string>()];
  return names.map((name) => {
    let unique = name;
    for (let count = 2; seen.has(unique) || (unique !== name && all.has(unique)); count++) unique = `${name}_${count}`;
    seen.add(unique);
    return unique;
  });
}
