export type Row = Readonly<Record<string, unknown>>;

/** Runs one statement. Its values stand in it as `?`, and travel apart from the text. */
export type Query = (sql: string, values?: readonly unknown[]) => Promise<Row[]>;

/** What differs between PostgreSQL and MySQL. */
export interface Database {
  /** The column `end`, quoted. No other name is, since PostgreSQL has folded them to lower case. */
  readonly end: string;
  /** An expression: 60 bits of a hash of the column `payload`, as a number. */
  readonly payloadHash: string;
  /** Takes a table's name, and gives a `name` for each of its columns. */
  readonly columnsQuery: string;
  /** The columns of a table of payloads by datasource. */
  readonly declarationColumns: string;
  readonly query: Query;
  /** Runs `work` in a transaction, while no other holds the same lock. The lock is a 60-bit number as text. */
  transaction(lock: string, work: (query: Query) => Promise<void>): Promise<void>;
  close(): Promise<void>;
}

export const MOST_CONNECTIONS = 8;
export const CONNECT_SECONDS = 15;
export const LOCK_SECONDS = 120;
/** A database that stops answering must not hold a call, or a datasource's lock, for ever. */
export const STATEMENT_SECONDS = 300;
