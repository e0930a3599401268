import type { Call } from '../catalog/call.js';
import { type Catalog, type Catalogs, contextOf, type FoundTable, fullName, nativeSqlOf } from '../catalog/catalogs.js';
import type { Batch } from '../columns/column.js';
import { convertColumn, matchFields } from '../columns/convert.js';
import { type DataType, type Field, NULL } from '../columns/data-type.js';
import { hasStatus, invalid, notFound, quoted, unsupported } from '../common/errors.js';
import type { Scan } from '../contract/connector.js';
import { ALWAYS } from '../predicate/predicate.js';
import type { Change, Create, Insert, Tokens, ValuesList } from '../sql/statement.js';
import type { Queries } from './queries.js';
import { parameterRows, type Rows } from './rows.js';
import { checkRowWidths, type Evaluate, loneParameter, valuesRows, withoutDefaults } from './values-rows.js';
import { type Writes, writerOf } from './writes.js';

/** The statements that change data. Each is one write, however many rows of parameters it has. */
export class Changes {
  constructor(
    private readonly catalogs: Catalogs,
    private readonly queries: Queries,
    private readonly writes: Writes,
  ) {}

  async parameterTypes(change: Change, count: number, call: Call): Promise<DataType[]> {
    if (count === 0 || (change.kind !== 'create' && change.kind !== 'insert')) return [];
    const source = change.kind === 'create' ? change : change.source;
    if ('query' in source) return (await this.queries.describe(source.query, count, call)).parameters;
    const fields = targetFields(await this.#find(change, call), change as Insert, []);
    checkRowWidths(source.rows, fields);
    const types = new Map(source.rows.flatMap((row) => row.map((cell, at) => [loneParameter(cell), fields[at]!.type])));
    return Array.from({ length: count }, (_, index) => types.get(index) ?? NULL);
  }

  /** Returns the number of rows written or deleted. */
  async run(change: Change, parameters: Rows, call: Call): Promise<number> {
    if (change.kind === 'create') return this.#create(change, parameters, call);
    if (change.kind === 'insert') return this.#insert(change, parameters, call);
    if (change.kind === 'truncate') return this.#truncate(await this.#find(change, call), call);
    if (change.kind === 'native') {
      const catalog = this.catalogs.findNative(change.catalog, call);
      return nativeSqlOf(catalog).execute(change.text, contextOf(catalog, call));
    }
    const location = await this.catalogs.locate(await this.catalogs.pathOf(change.table, call), call);
    const writer = writerOf(location.catalog);
    const dropped = location.exists && (await writer.drop(location.name, contextOf(location.catalog, call)));
    if (!dropped && !change.ifExists) throw notFound(`There is no table ${quoted(fullName(location))}`);
    return 0;
  }

  async #create({ table, query, ifExists, types }: Create, parameters: Rows, call: Call): Promise<number> {
    const location = await this.catalogs.locate(await this.catalogs.pathOf(table, call), call);
    if (location.exists && ifExists === 'ignore') return 0;
    const rows = await this.#select(query, parameters, call, (fields) =>
      fields.map(({ name, type }, at) => ({ name, type: types?.[at] ?? type })),
    );
    if (!rows) throw invalid('CREATE TABLE needs at least one row of parameters');
    const modes = { ifMissing: 'create', ifExists: ifExists === 'replace' ? 'replace' : 'fail' } as const;
    return this.writes.write({ ...location, ...modes }, rows, call).catch((error: unknown) => {
      if (ifExists === 'ignore' && hasStatus(error, 'ALREADY_EXISTS')) return 0;
      throw error;
    });
  }

  async #insert(insert: Insert, parameters: Rows, call: Call): Promise<number> {
    const table = await this.#find(insert, call);
    const { source } = insert;
    const rows =
      'query' in source
        ? await this.#select(source.query, parameters, call, (given) => insertedFields(table, insert, given))
        : this.#values(table, targetFields(table, insert, []), source.rows, parameters, call);
    return rows ? this.writes.write({ ...table, ifMissing: 'fail', ifExists: 'append' }, rows, call) : 0;
  }

  #values(table: FoundTable, named: readonly Field[], written: ValuesList, parameters: Rows, call: Call): Rows {
    checkRowWidths(written, named);
    const { hasDefaults } = writerOf(table.catalog);
    const { rows, fields } = hasDefaults ? withoutDefaults(written, named) : { rows: written, fields: named };
    const evaluate: Evaluate = (query, values) => this.queries.firstBatch(query, values, call);
    return { fields, batches: valuesRows(rows, fields, parameters, evaluate) };
  }

  async #truncate({ catalog, name }: FoundTable, call: Call): Promise<number> {
    const [writer, context] = [writerOf(catalog), contextOf(catalog, call)];
    if (!writer.truncate) {
      const advice = catalog.connector.native ? 'use native_execute' : 'replace the table';
      throw unsupported(`Rows cannot be deleted in the catalog ${quoted(catalog.name)}: ${advice}`);
    }
    const scan = { table: name, columns: [], filter: ALWAYS };
    const count =
      (await catalog.connector.aggregator?.count(scan, context)) ?? (await this.#count(catalog, scan, call));
    await writer.truncate(name, context);
    return count;
  }

  async #count(catalog: Catalog, scan: Scan, call: Call): Promise<number> {
    const work = { kind: 'scan', source: { catalog: catalog.name, scan }, step: { picks: [] } } as const;
    let count = 0;
    for await (const { length } of this.queries.run({ fields: [], work }, call)) count += length;
    return count;
  }

  /** The query's rows for every row of parameters, in the fields that `shape` makes of the first result's. */
  async #select(
    query: Tokens,
    parameters: Rows,
    call: Call,
    shape: (fields: readonly Field[]) => readonly Field[],
  ): Promise<Rows | undefined> {
    const { queries } = this;
    const runs = parameterRows(parameters);
    const first = await runs.next();
    if (first.done) return undefined;
    const planned = await queries.plan(query, first.value, call);
    const fields = shape(planned.fields);
    async function* batches(): AsyncGenerator<Batch> {
      for (let job = planned; ;) {
        for await (const { length, columns } of queries.run(job, call)) {
          yield { length, columns: fields.map(({ name, type }, at) => convertColumn(columns[at]!, type, name, true)) };
        }
        const next = await runs.next();
        if (next.done) return;
        job = await queries.plan(query, next.value, call);
      }
    }
    return { fields, batches: batches() };
  }

  async #find({ table }: Pick<Insert, 'table'>, call: Call): Promise<FoundTable> {
    return this.catalogs.find(await this.catalogs.pathOf(table, call), 'write', call);
  }
}

/** The table's columns that an INSERT fills, in its order. */
function targetFields(table: FoundTable, { columns }: Insert, given: readonly Field[]): readonly Field[] {
  if (!columns) return table.fields;
  const named = columns === 'by-name' ? given : columns.map((name) => ({ name, type: NULL }));
  const positions = matchFields(named, table.fields, `The table ${quoted(fullName(table))}`);
  return named.map((_, at) => table.fields[positions.indexOf(at)]!);
}

/** Timestamps reach the connector as they are, since its options may ask it to truncate them. */
function insertedFields(table: FoundTable, insert: Insert, given: readonly Field[]): readonly Field[] {
  const targets = targetFields(table, insert, given);
  if (targets.length !== given.length) {
    throw invalid(`The query gives ${given.length} columns for the ${targets.length} of ${quoted(fullName(table))}`);
  }
  return targets.map((target, at) => {
    const { type } = given[at]!;
    return type.kind === target.type.kind && type.kind === 'timestamp' ? { name: target.name, type } : target;
  });
}
