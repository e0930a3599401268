import { LRUCache } from 'lru-cache';
import type { z } from 'zod';
import { invalid, notFound, quoted, unsupported } from '../../../src/common/errors.js';
import type { Scan, TableName } from '../../../src/contract/connector.js';
import { reducedColumns } from '../../../src/contract/reduction.js';
import { withFilterFields } from '../../../src/predicate/predicate.js';
import { type ConfigApi, hasHttpStatus, pathOf, type Project } from '../wire/config-api.js';
import { type ApiTable, DICTIONARY, TABLE, VIEW } from '../wire/replies.js';
import type { Head } from '../read/head/head.js';
import { asSubquery } from '../../../src/remote-sql/subquery.js';
import { queryText } from '../sql/subquery.js';
import { textSql } from '../sql/text.js';
import { typeOfName } from './engine-types.js';
import { findColumn, type Layout, type SourceColumn, type Stored, tableLayout } from './layout.js';

const MOST_LAYOUTS = 1000;
const PLANNED_MILLISECONDS = 60_000;

type Place = Pick<Stored, 'path' | 'org'>;

/** Finds tables through the API, so that no name from a call reaches SQL unless the cluster lists it. */
export class Layouts {
  readonly #recent = new LRUCache<string, Layout>({ max: MOST_LAYOUTS, ttl: PLANNED_MILLISECONDS });
  readonly #places = new LRUCache<string, Place>({ max: MOST_LAYOUTS });

  constructor(
    private readonly api: ConfigApi,
    private readonly head: Head,
  ) {}

  async namesIn(schema: string, signal: AbortSignal): Promise<string[]> {
    const project = await this.#project(schema, signal);
    if (!project) return [];
    const lists = await Promise.all([this.#tables(project, signal), this.#dictionaries(project, signal)]);
    return [...new Set(lists.flat().map(({ name }) => name))];
  }

  /** Always asks the cluster. */
  async find(name: TableName, signal: AbortSignal): Promise<Layout | undefined> {
    const layout = await (name.query === undefined
      ? this.#listed(name, signal)
      : this.#ofSelect(asSubquery(queryText(name.query)), signal));
    this.#recent.set(keyOf(name), layout);
    this.#places.set(keyOf(name), layout?.stored && { path: layout.stored.path, org: layout.stored.org });
    return layout;
  }

  /** The layout that the scan was planned with, or else the present one. */
  async planned({ table, columns, filter, reduction }: Scan, signal: AbortSignal): Promise<Layout> {
    signal.throwIfAborted();
    const recent = this.#recent.get(keyOf(table));
    if (
      recent &&
      withFilterFields([...columns, ...reducedColumns(reduction)], filter).every((field) => findColumn(recent, field))
    )
      return recent;
    const layout = await this.find(table, signal);
    if (!layout) throw notFound(`Hydrolix no longer has the table ${quoted(`${table.schema}.${table.table}`)}`);
    return layout;
  }

  async #listed(name: TableName, signal: AbortSignal): Promise<Layout | undefined> {
    const known = await this.#atKnownPlace(name, signal);
    if (known) return known;
    const project = await this.#project(name.schema, signal);
    if (!project) return undefined;
    const table = (await this.#tables(project, signal)).find((listed) => listed.name === name.table);
    if (table) {
      const place = { path: pathOf(project.path, 'tables', table.uuid), org: project.org };
      return tableLayout(name, table, await this.#viewColumns(place, signal), place);
    }
    const dictionary = (await this.#dictionaries(project, signal)).find((listed) => listed.name === name.table);
    if (!dictionary) return undefined;
    if (dictionary.settings?.layout?.toLowerCase().includes('cache')) {
      throw unsupported(`The dictionary ${quoted(name.table)} is a cache, which would show only part of its rows`);
    }
    return this.#ofSelect(`dictionary(${textSql(`${name.schema}_${name.table}`)})`, signal);
  }

  /** One round trip in place of three, and no list of all tables. */
  async #atKnownPlace(name: TableName, signal: AbortSignal): Promise<Layout | undefined> {
    const place = this.#places.get(keyOf(name));
    if (!place) return undefined;
    try {
      const [table, columns] = await Promise.all([
        this.api.get(place.path, TABLE, signal),
        this.#viewColumns(place, signal),
      ]);
      return table.name === name.table ? tableLayout(name, table, columns, place) : undefined;
    } catch (error) {
      if (hasHttpStatus(error, 403, 404)) return undefined;
      throw error;
    }
  }

  async #ofSelect(from: string, signal: AbortSignal): Promise<Layout> {
    const columns = new Map<string, SourceColumn>();
    for (const { name, type } of await this.head.columnsOf(from, signal)) {
      if (columns.has(name)) throw invalid(`Two columns are named ${quoted(name)}: give each its own alias`);
      columns.set(name, { ...typeOfName(type, name), name });
    }
    return { from, columns };
  }

  async #project(name: string, signal: AbortSignal): Promise<Project | undefined> {
    const [project, other] = (await this.api.projects(signal)).filter((listed) => listed.name === name);
    if (other) throw invalid(`Several organisations have a project ${quoted(name)}: configure the catalog's org`);
    return project;
  }

  #tables(project: Project, signal: AbortSignal): Promise<ApiTable[]> {
    return this.api.list(`${project.path}tables/`, TABLE, signal);
  }

  /** An account that may not see dictionaries still sees the tables. */
  #dictionaries(project: Project, signal: AbortSignal): Promise<z.infer<typeof DICTIONARY>[]> {
    return this.api.list(`${project.path}dictionaries/`, DICTIONARY, signal).catch((error: unknown) => {
      if (hasHttpStatus(error, 403, 404)) return [];
      throw error;
    });
  }

  async #viewColumns({ path }: Place, signal: AbortSignal): Promise<unknown> {
    const views = await this.api.list(`${path}views/`, VIEW, signal);
    return views.find(({ settings }) => settings.is_default)?.settings.output_columns;
  }
}

const keyOf = ({ schema, table, query }: TableName): string => JSON.stringify([schema, table, query]);
