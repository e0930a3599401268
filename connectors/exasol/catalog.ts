import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { readOptions } from './options.js';
import { tableOf } from './schema/layout.js';
import type { Layouts } from './schema/layouts.js';
import { writeOfTable } from './schema/names.js';
import { countNodes, objectRows, schemaNames } from './schema/system-tables.js';
import { checkSlices } from './split/check-slices.js';
import { checkAssumptions } from './sql/check-assumptions.js';
import type { Pool } from './wire/pool.js';

export class ExasolCatalog implements TableCatalog {
  constructor(
    readonly defaultSchema: string,
    private readonly pool: Pool,
    private readonly layouts: Layouts,
  ) {}

  listSchemas({ signal }: Context): Promise<string[]> {
    return this.pool.run(signal, schemaNames);
  }

  async listTables(schema: string, { signal }: Context): Promise<string[]> {
    const rows = await this.pool.run(signal, (session) => objectRows(session, 'OBJECT_NAME', schema));
    return (rows.flat() as string[]).filter((table) => !writeOfTable(table));
  }

  async describe(name: TableName, { signal, options }: Context): Promise<Table | undefined> {
    const layout = await this.pool.run(signal, (session) => this.layouts.find(session, name));
    return layout && tableOf(layout, readOptions(options));
  }

  identify({ signal }: Context): Promise<string> {
    return this.pool.run(signal, async (session) => {
      await checkAssumptions(session);
      const nodes = await countNodes(session);
      const slices = await checkSlices(session, this.layouts, nodes);
      return `${session.facts.description}, ${nodes} ${nodes === 1 ? 'node' : 'nodes'}. ${slices}`;
    });
  }
}
