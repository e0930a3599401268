import { LRUCache } from 'lru-cache';
import type { Call } from '../catalog/call.js';
import { type Catalogs, contextOf, type FoundTable, fullName } from '../catalog/catalogs.js';
import { type DataType, type Field, INT32, NULL } from '../columns/data-type.js';
import { invalid, isBadInput, quoted } from '../common/errors.js';
import type { Engine } from '../engine/engine.js';
import { checkChains } from '../sql/limits.js';
import { sqlLiteral, type TypedValue } from '../sql/literal.js';
import type { Tokens } from '../sql/statement.js';
import { tasksOf } from '../workers/task.js';
import type { Analysis, Subject } from './analyse.js';
import { preludeOf } from './prelude.js';
import { askAggregator } from './pushdown/aggregates.js';
import { type Draft, withGroupsPushed } from './pushdown/groups.js';
import type { InputColumn } from './pushdown/join-links.js';
import { sourceReduces } from './pushdown/reduces.js';
import type { Reference, References } from './references.js';
import { type Mention, mentionsOf, rewriteNames, rewriteParameters } from './rewrite.js';
import type { Aggregate, Need } from './shape.js';
import { TokenEdits } from './token-edits.js';
import type { Job, Source, Work } from './work.js';

const analysis = tasksOf<typeof import('./analyse.js')>(import.meta.url, './analyse');
const findReferences = tasksOf<typeof import('./references.js')>(import.meta.url, './references')('findReferences');
const findGroupedSelects = tasksOf<typeof import('./pushdown/grouped-selects.js')>(
  import.meta.url,
  './pushdown/grouped-selects',
)('findGroupedSelects');

const PARSED_QUERIES = 500;
const PARSED_CHARACTERS = 2 ** 20;

export interface DescribedQuery {
  readonly fields: readonly Field[];
  readonly parameters: DataType[];
}

export interface PlannedScan {
  readonly table: FoundTable;
  readonly need: Need;
  /** Set if the source has answered these, so that no row is read. */
  readonly answered?: readonly Aggregate[];
}

export interface PlannedQuery extends Job {
  readonly scans: readonly PlannedScan[];
}

/** A query whose tables are found, and whose parameters are still open. */
interface Resolved {
  readonly mentions: readonly Mention[];
  edits(parameters?: readonly TypedValue[]): TokenEdits;
  subject(parameters?: readonly TypedValue[]): Subject;
}

/** Turns a query into work. DuckDB parses, types and optimises it; we read from its plan what the sources can do. */
export class Planner {
  /** Drivers prepare each statement before they run it. Its syntax depends on the text alone. */
  readonly #parsed = new LRUCache<string, References>({
    max: PARSED_QUERIES,
    maxSize: PARSED_CHARACTERS,
    sizeCalculation: (_, sql) => sql.length + 1,
  });

  constructor(
    private readonly catalogs: Catalogs,
    private readonly engine: Engine,
  ) {}

  async describe(query: Tokens, count: number, call: Call): Promise<DescribedQuery> {
    const { signal } = call;
    const resolved = await this.#resolve(query, call);
    const parameters =
      count > 0 ? await this.engine.plan(analysis('typeParameters'), { ...resolved.subject(), count }, signal) : [];
    const fieldsWith = async (standIns: TypedValue[]): Promise<readonly Field[]> =>
      (await this.engine.plan(analysis('typeQuery'), resolved.subject(standIns), signal)).fields;
    const nulls = parameters.map((type) => ({ type, value: null }));
    const fields = await fieldsWith(nulls).catch((error: unknown) => {
      if (count === 0 || !isBadInput(error)) throw error;
      // Some statements bind only with real values. Clients take the result's true columns from its execution.
      return [{ name: 'unknown', type: NULL }];
    });
    return { fields, parameters };
  }

  async plan(query: Tokens, parameters: readonly TypedValue[], call: Call): Promise<PlannedQuery> {
    const resolved = await this.#resolve(query, call);
    const tables = resolved.mentions.map(({ table }) => table);
    const levels = tables.map(({ catalog }) => contextOf(catalog, call).options['jetway.pushdown'] ?? 'all');
    const draftWith = (values: readonly TypedValue[]): Draft => ({
      mentions: resolved.mentions,
      edits: () => resolved.edits(values),
      analyse: (changes) =>
        this.engine.plan(
          analysis('analyse'),
          { ...resolved.subject(values), ...changes, whole: levels.includes('none') },
          call.signal,
        ),
    });
    let draft = draftWith(parameters);
    const plain = await draft.analyse({}).catch((error: unknown) => {
      // Clients send every integer in 64 bits, which functions such as round(x, digits) do not take.
      const narrow = parameters.map(asInteger);
      if (!isBadInput(error) || narrow.every((value, at) => value === parameters[at])) throw error;
      return (draft = draftWith(narrow)).analyse({});
    });
    const { shape, fields } = plain;
    if (!levels.every((level) => level === 'all')) {
      return plannedOf({ ...plain, needs: plain.needs.map(withoutReduction), links: [] }, tables);
    }
    if (shape.kind === 'aggregates') {
      const [table, need] = [tables[0]!, plain.needs[0]!];
      const row = await askAggregator(table, need.filter, shape.outputs, fields, call);
      if (row)
        return { fields, scans: [{ table, need, answered: shape.outputs }], work: { kind: 'rows', rows: [row] } };
    }
    const isEngineWork = shape.kind === 'aggregates' || shape.kind === 'general';
    const mayReduce = isEngineWork && tables.some(({ catalog }) => catalog.connector.reader.reduces !== undefined);
    const selects = mayReduce
      ? await this.engine.plan(findGroupedSelects, { sql: draft.edits().toParse }, call.signal)
      : [];
    const pushed = (await withGroupsPushed(selects, plain, draft, call)) ?? plain;
    const needs = pushed.needs.map(async (need, input) => {
      const isAgreed = need.reduction?.kind === 'groups' || (await sourceReduces(tables[input]!, need, call));
      return isAgreed ? need : withoutReduction(need);
    });
    return plannedOf({ ...pushed, needs: await Promise.all(needs) }, tables);
  }

  async #resolve(query: Tokens, call: Call): Promise<Resolved> {
    checkChains(query);
    const sql = new TokenEdits(query).toParse;
    const references = this.#parsed.get(sql) ?? (await this.engine.plan(findReferences, { sql }, call.signal));
    this.#parsed.set(sql, references);
    const mentioned = [...new Map(references.tables.map((table) => [table.at, table])).values()].sort(
      (a, b) => a.at - b.at,
    );
    const found = new Map<string, Promise<FoundTable>>();
    const tables = await Promise.all(
      mentioned.map((reference) => {
        const key = JSON.stringify([reference.path, reference.native]);
        if (!found.has(key)) found.set(key, this.#find(reference, call));
        return found.get(key)!;
      }),
    );
    const mentions = mentionsOf(mentioned, tables);
    const prelude = preludeOf(query, this.catalogs.current(call));
    const edits = (parameters?: readonly TypedValue[]): TokenEdits => {
      const edited = new TokenEdits(query);
      rewriteNames(edited, mentions, references.columns);
      if (parameters) rewriteParameters(edited, references.parameters, parameters.map(sqlLiteral));
      return edited;
    };
    const views = mentions.map(({ view, table }) => ({ view, fields: table.fields }));
    return { mentions, edits, subject: (parameters) => ({ sql: edits(parameters).sql, prelude, tables: views }) };
  }

  async #find({ path, native }: Reference, call: Call): Promise<FoundTable> {
    const { catalogs } = this;
    const table = await (native
      ? catalogs.nativeTable(native.catalog, native.query, call)
      : catalogs.find(await catalogs.pathOf(path, call), 'read', call));
    if (table.fields.length === 0) throw invalid(`The table ${quoted(fullName(table))} has no columns`);
    return table;
  }
}

function asInteger(parameter: TypedValue): TypedValue {
  const { type, value } = parameter;
  const fits = value === null || (typeof value === 'bigint' && BigInt.asIntN(32, value) === value);
  return type.kind === 'int' && type.bits === 64 && fits ? { type: INT32, value } : parameter;
}

export function sourceOf({ table, need }: PlannedScan, positions: readonly number[]): Source {
  const columns = positions.map((position) => table.fields[position]!);
  const { filter, reduction } = need;
  const likes = table.catalog.connector.reader.takesLikes && !reduction && need.likes?.length ? need.likes : undefined;
  return { catalog: table.catalog.name, scan: { table: table.name, columns, filter, likes, reduction } };
}

const withoutReduction = (need: Need): Need => ({ ...need, reduction: undefined });

function plannedOf(analysed: Analysis, tables: readonly FoundTable[]): PlannedQuery {
  const scans = tables.map((table, input) => ({ table, need: analysed.needs[input]! }));
  return { fields: analysed.fields, scans, work: workOf(analysed, scans) };
}

function workOf({ shape, query, links }: Analysis, scans: readonly PlannedScan[]): Work {
  const only = scans[0]!;
  if (shape.kind === 'columns') {
    const positions = [...new Set(shape.outputs)];
    const picks = shape.outputs.map((output) => positions.indexOf(output));
    return { kind: 'scan', source: sourceOf(only, positions), step: { picks }, range: shape.range };
  }
  if (shape.kind === 'row-wise') {
    return { kind: 'scan', source: sourceOf(only, only.need.columns), step: { query, positions: only.need.columns } };
  }
  const sources = scans.map((scan) => ({
    ...sourceOf(scan, [...scan.table.fields.keys()]),
    unread: scan.need.unread,
    reads: scan.need.columns,
  }));
  const isWhole = ({ input }: InputColumn): boolean => scans[input]!.need.reduction === undefined;
  return { kind: 'engine', query, sources, links: links.filter(({ from, to }) => isWhole(from) && isWhole(to)) };
}
