import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { Layouts } from './schema/layouts.js';
import { listVisible } from './schema/listing.js';
import { DEFAULT_SCHEMA, servedSchema } from './schema/names.js';
import { queryRows } from './wire/records.js';
import type { Sessions } from './wire/sessions.js';
import { textLiteral } from './sql/literal.js';

export class PhoenixCatalog implements TableCatalog {
  readonly defaultSchema = DEFAULT_SCHEMA;

  constructor(
    private readonly sessions: Sessions,
    private readonly layouts: Layouts,
  ) {}

  identify(context: Context): Promise<string> {
    return this.sessions.run(context, 'read', async (session) => {
      const { properties } = await session.call('DatabaseProperty', {});
      const text = (name: string): string => properties.find(({ key }) => key?.name === name)?.value?.text ?? 'unknown';
      return `${text('GET_DATABASE_PRODUCT_NAME')} ${text('GET_DATABASE_PRODUCT_VERSION')}, Avatica ${text('AVATICA_VERSION')}`;
    });
  }

  listSchemas(context: Context): Promise<string[]> {
    return this.sessions.run(context, 'read', async (session) => {
      const own = session.tenant === undefined ? '' : ` OR TENANT_ID = ${textLiteral(session.tenant)}`;
      const sql = `SELECT DISTINCT TABLE_SCHEM FROM SYSTEM.CATALOG WHERE TENANT_ID IS NULL${own}`;
      const schemas = (await queryRows(session, sql)).map((row) => servedSchema(String(row.TABLE_SCHEM ?? '')));
      return [...new Set([DEFAULT_SCHEMA, ...schemas])];
    });
  }

  async listTables(schema: string, context: Context): Promise<string[]> {
    const rows = await this.sessions.run(context, 'read', (session) => listVisible(session, 'Tables', schema));
    return [...new Set(rows.map((row) => row.TABLE_NAME as string))];
  }

  async describe(name: TableName, context: Context): Promise<Table | undefined> {
    const layout = await this.sessions.run(context, 'read', (session) => this.layouts.describe(session, name, context));
    if (!layout) return undefined;
    const primaryKey = layout.key.map(({ field }) => field.name);
    return { name, fields: layout.columns.map(({ field }) => field), primaryKey };
  }
}
