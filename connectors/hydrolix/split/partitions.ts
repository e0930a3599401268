import { LRUCache } from 'lru-cache';
import { type Batch, bufferOf, type Column, isValid, viewOf } from '../../../src/columns/column.js';
import { FLOAT64, UTF8 } from '../../../src/columns/data-type.js';
import { damaged, invalid } from '../../../src/common/errors.js';
import type { Predicate } from '../../../src/predicate/predicate.js';
import { ClusterError } from '../wire/failure.js';
import type { Head } from '../read/head/head.js';
import type { Output } from '../sql/select.js';
import type { Stored } from '../schema/layout.js';
import { partitionTest, usesShardKey } from './prune.js';
import type { Spread } from './slices.js';
import { ALL_TIME, isEmpty, type Span, windowOf } from './span.js';

const MOST_PARTITIONS = 2_000_000;
const LAST_DATE_TIME = 2 ** 32 - 1;
const MOST_OUTLINED = 500;
const OUTLINE_MILLISECONDS = 60_000;

export interface Partition extends Spread {
  /** These are fetched only where they are needed. */
  readonly shard?: string;
  readonly path?: string;
}

/** Several partitions taken as one. */
interface Summary extends Spread {
  readonly partitions: number;
}

interface Listing {
  readonly window: Span;
  readonly most: number;
  readonly withShards?: boolean;
  readonly withPaths?: boolean;
}

/** Doubles hold these numbers exactly, and need no bigint. Times go as numbers, which no zone can shift. */
const numberOf = (name: string, sql: string): Output => ({ name, type: FLOAT64, sql: `toFloat64(${sql})` });
const textOf = (name: string): Output => ({ name, type: UTF8, sql: `toString(\`${name}\`)` });
const [MIN, MAX] = ['toInt64(min_timestamp)', 'toInt64(max_timestamp)'];

/** Reads a table's list of partitions. */
export class Partitions {
  readonly #outlines = new LRUCache<string, Summary[]>({ max: 1000, ttl: OUTLINE_MILLISECONDS });

  constructor(private readonly head: Head) {}

  /** Those that may hold a matching row. */
  async matching(stored: Stored, filter: Predicate, withPaths: boolean, signal: AbortSignal): Promise<Partition[]> {
    const window = windowOf(filter, stored.primary);
    if (isEmpty(window)) return [];
    const listing = { window, withShards: usesShardKey(filter, stored), withPaths, most: MOST_PARTITIONS };
    const listed = await this.#list(stored, listing, signal);
    if (!listed) throw invalid(`The query touches more than ${MOST_PARTITIONS} partitions: narrow its time filter`);
    return listed.filter(partitionTest(filter, stored));
  }

  /** The whole table as of now, with one entry for each day in which partitions start. */
  async days(stored: Stored, signal: AbortSignal): Promise<Summary[]> {
    const outputs = [
      numberOf('min_timestamp', `min(${MIN})`),
      numberOf('max_timestamp', `max(${MAX})`),
      numberOf('rows', 'sum(`rows`)'),
      numberOf('partitions', 'count()'),
    ];
    const select = { outputs, from: stored.catalog, groupBy: [`intDiv(${MIN}, 86400)`] };
    const days: Summary[] = [];
    for await (const batch of this.head.ask(select, signal)) {
      const [mins, maxes, counts, partitions] = numbersOf(batch, 4);
      mins!.forEach((min, at) =>
        days.push({ min, max: maxes![at]!, rows: counts![at]!, partitions: partitions![at]! }),
      );
    }
    return days;
  }

  /**
   * The whole table, by days if it is large, and up to a minute old: good for estimates only. It is empty if the
   * cluster refuses to go through all of its catalog, which a query for some of it must survive.
   */
  async outline(stored: Stored, signal: AbortSignal): Promise<Summary[]> {
    const known = this.#outlines.get(stored.path);
    if (known) return known;
    let outline: Summary[] = [];
    try {
      const few = await this.#list(stored, { window: ALL_TIME, most: MOST_OUTLINED }, signal);
      outline = few?.map((partition) => ({ ...partition, partitions: 1 })) ?? (await this.days(stored, signal));
    } catch (error) {
      if (!(error instanceof ClusterError)) throw error;
    }
    this.#outlines.set(stored.path, outline);
    return outline;
  }

  /** Undefined if there are more than `most`. */
  async #list(stored: Stored, listing: Listing, signal: AbortSignal): Promise<Partition[] | undefined> {
    const { window, withShards, withPaths, most } = listing;
    const outputs = [numberOf('min_timestamp', MIN), numberOf('max_timestamp', MAX), numberOf('rows', '`rows`')];
    if (withShards) outputs.push(textOf('shard_key'));
    if (withPaths) outputs.push(textOf('partition'));
    const select = { outputs, from: stored.catalog, where: { sql: touching(window), exact: true }, limit: most + 1 };
    const listed: Partition[] = [];
    for await (const batch of this.head.ask(select, signal)) {
      const [mins, maxes, counts] = numbersOf(batch, 3);
      for (let row = 0; row < batch.length; row++) {
        const shard = withShards ? textAt(batch.columns[3]!, row) : undefined;
        const path = withPaths ? textAt(batch.columns.at(-1)!, row) : undefined;
        const partition = { min: mins![row]!, max: maxes![row]!, rows: counts![row]!, shard, path };
        if (partition.min > partition.max) throw damaged("A partition in Hydrolix's catalog ends before it starts");
        listed.push(partition);
      }
    }
    return listed.length > most ? undefined : listed;
  }
}

/** A bound that a DateTime cannot hold is left out, since its literal would be clamped. */
function touching([from, to]: Span): string | true {
  const bound = (test: string, second: number): string[] =>
    second >= 0 && second <= LAST_DATE_TIME ? [`${test} toDateTime(${second}, 'UTC')`] : [];
  return [...bound('max_timestamp >=', from), ...bound('min_timestamp <=', to)].join(' AND ') || true;
}

function numbersOf({ columns }: Batch, count: number): Float64Array[] {
  return columns.slice(0, count).map((column) => {
    if (column.validity) throw damaged("A partition in Hydrolix's catalog lacks its times or its count of rows");
    return viewOf(column, Float64Array);
  });
}

function textAt(column: Column, row: number): string | undefined {
  if (!isValid(column, row)) return undefined;
  return bufferOf(column.values!).toString('utf8', column.offsets![row], column.offsets![row + 1]);
}
