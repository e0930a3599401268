import { type Field, sameType } from '../../../src/columns/data-type.js';
import { invalid, quoted, unavailable } from '../../../src/common/errors.js';
import type { Table, TableName } from '../../../src/contract/connector.js';
import { type ApiTable, checkReply, COLUMNS, type Datatype } from '../wire/replies.js';
import { nameSql } from '../sql/text.js';
import type { ColumnType } from './column-type.js';
import { typeOfDatatype } from './view-types.js';

export interface SourceColumn extends ColumnType {
  readonly name: string;
  /** As the view gives it. Only a table's columns have one. */
  readonly datatype?: Datatype;
}

/** Rows that the head can select from: a table, a dictionary or a native query. */
export interface Layout {
  readonly from: string;
  readonly columns: ReadonlyMap<string, SourceColumn>;
  /** Only for a table. */
  readonly stored?: Stored;
}

export interface Stored {
  /** The table's and its organisation's paths in the API. */
  readonly path: string;
  readonly org: string;
  /** The SQL name of the list of its partitions. */
  readonly catalog: string;
  readonly primary: SourceColumn;
  /** Set only where we know how its values are hashed. */
  readonly shardKey: string | undefined;
}

export const fieldOf = ({ name, type }: Field): Field => ({ name, type });

export function tableOf(name: TableName, { columns }: Layout): Table {
  return { name, fields: [...columns.values()].map(fieldOf) };
}

export function findColumn(layout: Layout, { name, type }: Field): SourceColumn | undefined {
  const column = layout.columns.get(name);
  return column && sameType(column.type, type) ? column : undefined;
}

export function columnFor(layout: Layout, field: Field): SourceColumn {
  const column = findColumn(layout, field);
  if (column) return column;
  throw unavailable(`The column ${quoted(field.name)} has changed since the query was planned: run it again`);
}

/** `viewColumns` are the `output_columns` of the table's default view, if it has one. */
export function tableLayout(
  { schema }: TableName,
  table: ApiTable,
  viewColumns: unknown,
  place: Pick<Stored, 'path' | 'org'>,
): Layout {
  const label = quoted(`${schema}.${table.name}`);
  if (table.type === 'summary' || table.settings?.summary?.sql) {
    throw invalid(`${label} is a summary table, which holds unfinished aggregates: read it with native_query`);
  }
  if (table.name.includes('#')) throw invalid(`The table ${label} cannot be read: Hydrolix takes # to start a view`);
  if (viewColumns === undefined) throw invalid(`The table ${label} has no default view: give it a transform first`);
  const columns = checkReply(COLUMNS, viewColumns, `the columns of ${label}`).map(
    ({ name, datatype }): SourceColumn => ({ ...typeOfDatatype(datatype), name, datatype }),
  );
  const primary = columns.find(({ datatype, type }) => datatype?.primary && type.kind === 'timestamp');
  if (!primary) throw invalid(`The default view of ${label} has no primary time column`);
  const qualified = (suffix: string): string => `${nameSql(schema)}.${nameSql(table.name + suffix)}`;
  return {
    from: qualified(''),
    columns: new Map(columns.map((column) => [column.name, column])),
    stored: { ...place, catalog: qualified('#.catalog'), primary, shardKey: shardKeyOf(table, columns) },
  };
}

function shardKeyOf({ settings }: ApiTable, columns: readonly SourceColumn[]): string | undefined {
  // A key cannot be changed once it is set, but these can turn it off or bring other hashes. Even `false` is a choice.
  const newer = [settings?.shard_key_algo, settings?.enable_sharding, settings?.legacy_sharding];
  if (!settings || newer.some((setting) => setting !== undefined && setting !== null)) return undefined;
  return columns.find(({ name, datatype }) => name === settings.shard_key && datatype?.type === 'string')?.name;
}
