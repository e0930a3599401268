import { foldCase } from '../../src/common/names.js';
import type { Log } from '../../src/common/log.js';
import type { Table, TableCatalog, TableName } from '../../src/contract/connector.js';
import type { Context } from '../../src/contract/context.js';
import type { Esp } from './wire/esp/esp.js';
import type { LogicalFiles } from './metadata/logical-files.js';
import { DEFAULT_SCHEMA, logicalNameOf, tableNameOf } from './schema/names.js';
import { arrowFields } from './schema/arrow-types.js';
import { selectFields } from './schema/projection.js';
import { readOptions } from './options.js';
import type { Sources } from './read/part-stream.js';
import { probe } from './read/probe.js';

export class HpccCatalog implements TableCatalog {
  readonly defaultSchema = DEFAULT_SCHEMA;

  constructor(
    private readonly esp: Esp,
    private readonly files: LogicalFiles,
    private readonly sources: Sources,
    private readonly log: Log,
  ) {}

  /** A scope is only the start of a name, so it exists as soon as a file is written to it. */
  implicitSchema(wanted: string): string | undefined {
    const schema = foldCase(wanted);
    return logicalNameOf({ schema, table: 't' }) === undefined ? undefined : schema;
  }

  async listSchemas({ signal }: Context): Promise<string[]> {
    return [...new Set([DEFAULT_SCHEMA, ...(await this.#list('*', signal)).map(({ schema }) => schema)])];
  }

  async listTables(schema: string, { signal }: Context): Promise<string[]> {
    const pattern = logicalNameOf({ schema, table: 't' })?.replace(/t$/, '*');
    const names = pattern === undefined ? [] : await this.#list(pattern, signal);
    return names.filter((name) => name.schema === schema).map(({ table }) => table);
  }

  async describe(name: TableName, { options, signal }: Context): Promise<Table | undefined> {
    const { projectList, widenUnsigned } = readOptions(options);
    const layout = await this.files.layoutOf(name, signal);
    if (!layout) return undefined;
    const record = projectList ? selectFields(layout.record, projectList, logicalNameOf(name)!) : layout.record;
    return { name, fields: arrowFields(record, widenUnsigned) };
  }

  async identify(context: Context): Promise<string> {
    return `HPCC Systems ESP at ${this.esp.transport.origin}; ${await probe(this.esp, this.sources, context)}`;
  }

  async #list(pattern: string, signal: AbortSignal): Promise<TableName[]> {
    const { names, complete } = await this.esp.list(pattern, undefined, signal);
    if (!complete) this.log.warn({ pattern }, 'ESP cut a listing short. The other files can still be read by name');
    return names.flatMap((name) => tableNameOf(name) ?? []);
  }
}
