import { existsSync } from 'node:fs';
import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { SCHEMA } from './metadata/table-entry.js';
import type { Tables } from './metadata/tables.js';

export class ParquetCatalog implements TableCatalog {
  readonly defaultSchema = SCHEMA;

  constructor(private readonly tables: Tables) {}

  identify(): Promise<string> {
    const { root } = this.tables;
    return Promise.resolve(
      `the folder ${root}${existsSync(root) ? '' : ', which does not exist until the first write'}`,
    );
  }

  listSchemas(): Promise<string[]> {
    return Promise.resolve([SCHEMA]);
  }

  async listTables(schema: string, { signal }: Context): Promise<string[]> {
    return schema === SCHEMA ? this.tables.list(signal) : [];
  }

  async describe(name: TableName, { signal }: Context): Promise<Table | undefined> {
    const snapshot = await this.tables.snapshot(name, signal);
    return snapshot && { name, fields: snapshot.fields };
  }
}
