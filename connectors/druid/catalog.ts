import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { type MetadataStore, type Snapshot, tableExists } from './metadata/store.js';
import { fieldOf } from './format/stored-type.js';
import { mayBeDataSource } from './schema/names.js';
import type { Layouts } from './schema/layouts.js';

export const SCHEMA = 'druid';

export class DruidCatalog implements TableCatalog {
  readonly defaultSchema = SCHEMA;

  constructor(
    private readonly store: MetadataStore,
    readonly layouts: Layouts,
  ) {}

  identify(): Promise<string> {
    return this.store.identify();
  }

  listSchemas(): Promise<string[]> {
    return Promise.resolve([SCHEMA]);
  }

  async listTables(schema: string): Promise<string[]> {
    return schema === SCHEMA ? this.store.listDataSources() : [];
  }

  async describe(name: TableName, context: Context): Promise<Table | undefined> {
    const snapshot = await this.snapshotOf(name);
    return snapshot && { name, fields: (await this.layouts.of(snapshot, context)).columns.map(fieldOf) };
  }

  /** Undefined if there is no such table. */
  async snapshotOf({ schema, table }: TableName): Promise<Snapshot | undefined> {
    if (schema !== SCHEMA || !mayBeDataSource(table)) return undefined;
    const snapshot = await this.store.read(table);
    return tableExists(snapshot) ? snapshot : undefined;
  }
}
