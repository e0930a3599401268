import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import { type ConfigApi, hasHttpStatus } from './wire/config-api.js';
import type { Head } from './read/head/head.js';
import { tableOf } from './schema/layout.js';
import type { Layouts } from './schema/layouts.js';
import type { Turbine } from './read/turbine/turbine.js';

export class HydrolixCatalog implements TableCatalog {
  constructor(
    readonly defaultSchema: string,
    private readonly api: ConfigApi,
    private readonly layouts: Layouts,
    private readonly head: Head,
    private readonly turbine: Turbine | undefined,
  ) {}

  async listSchemas({ signal }: Context): Promise<string[]> {
    return [...new Set((await this.api.projects(signal)).map(({ name }) => name))];
  }

  listTables(schema: string, { signal }: Context): Promise<string[]> {
    return this.layouts.namesIn(schema, signal);
  }

  async describe(name: TableName, { signal }: Context): Promise<Table | undefined> {
    const layout = await this.layouts.find(name, signal);
    return layout && tableOf(name, layout);
  }

  async identify({ signal }: Context): Promise<string> {
    const version = await this.api.version(signal).catch((error: unknown) => {
      // A proxy may route the API and the head alone.
      if (hasHttpStatus(error, 404)) return '';
      throw error;
    });
    const { engine, format } = await this.head.identify(signal);
    await this.turbine?.check(signal);
    const name = /^[\w.+-]{1,60}$/.test(version) ? `Hydrolix ${version}` : 'Hydrolix';
    const reading = this.turbine ? 'partitions through hdx_reader' : `slices as ${format} through the query head`;
    return `${name} on ClickHouse ${engine}, reading ${reading}`;
  }
}
