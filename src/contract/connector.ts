import type { Batch } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import type { Predicate, Scalar } from '../predicate/predicate.js';
import type { Context } from './context.js';
import type { Reduction } from './reduction.js';
import type { TableWriter } from './writer.js';

/** A table within one catalog, spelled exactly as the source spells it. */
export interface TableName {
  readonly schema: string;
  readonly table: string;
  /** Set only by `NativeSql.describe`: the rows are this query's, and the names are just a label. */
  readonly query?: string;
}

export interface Table {
  readonly name: TableName;
  readonly fields: readonly Field[];
  /** Column names, in key order. */
  readonly primaryKey?: readonly string[];
  /** By column name. They are not on the fields, which travel in tickets. */
  readonly comments?: ReadonlyMap<string, string>;
}

/** One configured catalog. `Detail` is what the connector keeps in a split. */
export interface Connector<Detail = unknown> {
  readonly catalog: TableCatalog;
  readonly splitter: Splitter<Detail>;
  readonly reader: Reader<Detail>;
  readonly aggregator?: Aggregator;
  readonly writer?: TableWriter;
  readonly native?: NativeSql;
  close(): Promise<void>;
}

export interface TableCatalog {
  readonly defaultSchema: string;
  listSchemas(context: Context): Promise<string[]>;
  /**
   * For a source whose schemas are only the start of its tables' names: the source's spelling of this one, if a table
   * can be in it. Such a schema is found without a listing, and takes its first table without being created.
   */
  implicitSchema?(wanted: string): string | undefined;
  /** Must not open the tables: a damaged one may not hide the others. It is also how names are matched. */
  listTables(schema: string, context: Context): Promise<string[]>;
  /**
   * Undefined unless a table has exactly this name, which may be any text. Every query calls it, so cache what is
   * costly, but never a stale answer.
   */
  describe(name: TableName, context: Context): Promise<Table | undefined>;
  /** Logs in, and says in one line what answers there, such as its product and version. */
  identify?(context: Context): Promise<string>;
}

/** Plain data: it travels in tickets, so the table may have changed by the time it is read. */
export interface Scan {
  readonly table: TableName;
  /** Distinct, in any order, and possibly none. */
  readonly columns: readonly Field[];
  /** May read columns that are not among `columns`. */
  readonly filter: Predicate;
  /** The reader may stop after this many rows of a split. Given only when all of the filter is exact. */
  readonly limit?: number;
  /** Every wanted row fits these too. The reader may apply them, and the server does in any case. */
  readonly likes?: readonly Like[];
  /** Given only when all of the filter is exact, and `Reader.reduces` has agreed. Splitters ignore it. */
  readonly reduction?: Reduction;
}

/** A LIKE that `Predicate` cannot express: the text is these pieces, with anything between them. */
export interface Like {
  readonly column: Field;
  readonly pieces: readonly string[];
  readonly negated: boolean;
}

export interface Split<Detail = unknown> {
  /** Plain data, readable by the client: no credentials. It must not depend on the scan's columns. */
  readonly detail: Detail;
  /** An estimate before filtering, to balance endpoints and order joins. */
  readonly rows?: number;
}

export interface Splits<Detail = unknown> {
  /** Disjoint, and together they hold every row that may match. */
  readonly kept: readonly Split<Detail>[];
  /** How many there would be without a filter. */
  readonly total: number;
}

export interface Splitter<Detail> {
  split(scan: Scan, context: Context): Promise<Splits<Detail>>;
}

/** How `read` treats one conjunct of the filter. The server applies whatever is not exact. */
export type Pushdown = 'exact' | 'superset' | 'unsupported';

export interface Reader<Detail> {
  /** Without it, every conjunct is unsupported. */
  pushdown?(conjunct: Predicate): Pushdown;
  /** Set if it tests each row in this process, which is slower than a join. A join's keys then only prune splits. */
  readonly testsEachRow?: boolean;
  /** Without it, scans have no `likes`. */
  readonly takesLikes?: boolean;
  /**
   * Whether the source gives exactly the scan's reduction. If `read` then fails with a JetwayError before its first
   * row, the server reads that split without the reduction.
   */
  reduces?(scan: Scan, context: Context): Promise<boolean>;
  /**
   * Yields exactly `scan.columns`, with exactly their types, or fails. Batches may be empty, and should stay near or
   * below `BATCH_BYTES`. Hundreds of readers may be suspended at once, for minutes: while suspended, hold no decoded
   * rows and no worker. The server reads ahead, accounts for the batches that it was given, and empties each
   * batch object, so never yield one twice. Mark a batch `disposable` if its memory is its own.
   */
  read(scan: Scan, split: Detail, context: Context): AsyncIterable<Batch>;
}

export const BATCH_BYTES = 32 * 2 ** 20;

export interface Aggregator {
  /** The exact number of matching rows, or undefined if that would take a scan. */
  count(scan: Scan, context: Context): Promise<number | undefined>;
  /** The exact extremes of the scan's one column among the matching rows, or undefined if that would take a scan. */
  extremes?(scan: Scan, context: Context): Promise<Extremes | undefined>;
}

/** Both are null if no row has a value. */
export interface Extremes {
  readonly min: Scalar | null;
  readonly max: Scalar | null;
}

/** Statements in the source's own dialect. */
export interface NativeSql {
  /** A table that the splitter and the reader take like any other. Must change nothing, whatever the text says. */
  describe(query: string, context: Context): Promise<Table>;
  /** Runs and commits one statement. Returns the rows changed, or 0 where that means nothing. */
  execute(statement: string, context: Context): Promise<number>;
}
