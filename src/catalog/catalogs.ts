import { notFound, quoted, unsupported } from '../common/errors.js';
import { didYouMean, matchName } from '../common/names.js';
import type { Connector, NativeSql, Table, TableName } from '../contract/connector.js';
import type { Context, Options } from '../contract/context.js';
import type { Call, Namespace } from './call.js';

export interface Catalog {
  readonly name: string;
  readonly connector: Connector;
  /** Defaults for its calls. */
  readonly options: Options;
}

export interface TablePath extends Namespace {
  readonly table: string;
}

/** Where a table is, or would be created. */
export interface Location {
  readonly catalog: Catalog;
  readonly name: TableName;
  readonly exists: boolean;
}

export interface FoundTable extends Table {
  readonly catalog: Catalog;
}

export function contextOf(catalog: Catalog, call: Pick<Call, 'signal' | 'options'>): Context {
  return { signal: call.signal, options: { ...catalog.options, ...call.options } };
}

export function fullName({ catalog, name }: Pick<Location, 'catalog' | 'name'>): string {
  return name.query === undefined ? `${catalog.name}.${name.schema}.${name.table}` : `${catalog.name}.native_query`;
}

export function nativeSqlOf({ name, connector }: Catalog): NativeSql {
  if (!connector.native) throw unsupported(`The catalog ${quoted(name)} has no SQL of its own`);
  return connector.native;
}

/** Turns the names that users write into catalogs and tables. */
export class Catalogs {
  constructor(
    readonly all: readonly Catalog[],
    private readonly defaultName: string,
  ) {}

  get names(): string[] {
    return this.all.map((catalog) => catalog.name);
  }

  named(name: string): Catalog {
    const match = matchName(name, this.names, 'catalog');
    if (match === undefined) throw notFound(`There is no catalog ${quoted(name)}${didYouMean(name, this.names)}`);
    return this.all[this.names.indexOf(match)]!;
  }

  /** Contacts no source, so the schema is as the call spells it. */
  current({ namespace }: Call): Required<Namespace> {
    const { name, connector } = this.named(namespace.catalog ?? this.defaultName);
    return { catalog: name, schema: namespace.schema ?? connector.catalog.defaultSchema };
  }

  /** The call's schema applies only within the call's catalog. */
  async resolve(within: Namespace, call: Call): Promise<{ catalog: Catalog; schema: string }> {
    const current = this.named(call.namespace.catalog ?? this.defaultName);
    const catalog = within.catalog === undefined ? current : this.named(within.catalog);
    const { defaultSchema } = catalog.connector.catalog;
    const wanted = within.schema ?? (catalog === current ? call.namespace.schema : undefined) ?? defaultSchema;
    if (wanted === defaultSchema) return { catalog, schema: wanted };
    const schemas = await this.listSchemas(catalog, call);
    const schema = matchName(wanted, schemas, 'schema');
    if (schema !== undefined) return { catalog, schema };
    const hint = didYouMean(wanted, within.catalog === undefined ? [...schemas, ...this.names] : schemas);
    throw notFound(`There is no schema ${quoted(wanted)} in the catalog ${quoted(catalog.name)}${hint}`);
  }

  /** A lone qualifier is a schema of the current catalog if there is one, and else a catalog. */
  async namespaceOf(parts: readonly string[], call: Call): Promise<Namespace> {
    const [first, second] = parts;
    if (first === undefined || second !== undefined) return { catalog: first, schema: second };
    if (matchName(first, this.names, 'catalog') === undefined) return { schema: first };
    const current = this.named(call.namespace.catalog ?? this.defaultName);
    // The current catalog being down must not keep a query from another one.
    const schemas = await this.listSchemas(current, call).catch(() => []);
    return matchName(first, schemas, 'schema') === undefined ? { catalog: first } : { schema: first };
  }

  async pathOf(parts: readonly string[], call: Call): Promise<TablePath> {
    return { ...(await this.namespaceOf(parts.slice(0, -1), call)), table: parts.at(-1)! };
  }

  listSchemas(catalog: Catalog, call: Call): Promise<string[]> {
    return catalog.connector.catalog.listSchemas(contextOf(catalog, call));
  }

  listTables(catalog: Catalog, schema: string, call: Call): Promise<string[]> {
    return catalog.connector.catalog.listTables(schema, contextOf(catalog, call));
  }

  async locate(path: TablePath, call: Call): Promise<Location> {
    const { catalog, schema } = await this.resolve(path, call);
    const table = matchName(path.table, await this.listTables(catalog, schema, call), 'table');
    return { catalog, name: { schema, table: table ?? path.table }, exists: table !== undefined };
  }

  async nativeTable(name: string, query: string, call: Call): Promise<FoundTable> {
    const catalog = this.named(name);
    return { ...(await nativeSqlOf(catalog).describe(query, contextOf(catalog, call))), catalog };
  }

  async find(path: TablePath, call: Call): Promise<FoundTable> {
    const { catalog, schema } = await this.resolve(path, call);
    const describe = (table: string): Promise<Table | undefined> =>
      catalog.connector.catalog.describe({ schema, table }, contextOf(catalog, call));
    // The exact spelling wins, so it needs no listing.
    const exact = await describe(path.table);
    if (exact) return { ...exact, catalog };
    const others = (await this.listTables(catalog, schema, call)).filter((name) => name !== path.table);
    const match = matchName(path.table, others, 'table');
    const table = match === undefined ? undefined : await describe(match);
    if (table) return { ...table, catalog };
    const name = fullName({ catalog, name: { schema, table: path.table } });
    throw notFound(`There is no table ${quoted(name)}${didYouMean(path.table, others)}`);
  }
}
