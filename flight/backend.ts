import type { Batch } from '../src/columns/column.js';
import type { Field } from '../src/columns/data-type.js';

/** Where unqualified names resolve. What is left out takes the server's default. */
export interface Namespace {
  readonly catalog?: string;
  readonly schema?: string;
}

export interface Call {
  /** Aborted, with a JetwayError as the reason, when the client cancels, disconnects or runs out of time. */
  readonly signal: AbortSignal;
  readonly namespace: Namespace;
  /** Every text header whose name holds a dot, outranked by an ingest command's options. The backend checks them. */
  readonly options: Readonly<Record<string, string>>;
  /** Java clients show large unsigned integers as negative numbers, so they get wider signed types. */
  readonly signedOnly: boolean;
}

/** Literal names, matched without regard to case unless that is ambiguous. */
export interface TablePath extends Namespace {
  readonly table: string;
}

export interface Description {
  /** Undefined for a statement that changes data. */
  readonly fields: readonly Field[] | undefined;
  /** The type is `null` where the statement does not settle it. */
  readonly parameters: readonly Field[];
}

export interface Plan {
  readonly fields: readonly Field[];
  /** One per endpoint, at least one. Each is self-contained, and `read` trusts it: sign it before it leaves. */
  readonly parts: readonly Uint8Array[];
  /** Exact when given. */
  readonly rows?: number;
}

export interface Rows {
  readonly fields: readonly Field[];
  /** Of any size, empty ones included. Whoever stops early must end the iterator. */
  readonly batches: AsyncIterable<Batch>;
}

export interface Ingest {
  readonly target: TablePath;
  readonly ifMissing: 'create' | 'fail';
  readonly ifExists: 'fail' | 'append' | 'replace';
}

/** All that the protocol knows about the rest of the server. Failures are JetwayErrors, or else defects. */
export interface Backend {
  /** Fills in the defaults and the exact spelling, or fails with NOT_FOUND. */
  resolveNamespace(call: Call): Promise<Required<Namespace>>;
  listCatalogs(call: Call): string[];
  /** These two take exact names, and fail if that catalog's source is down. */
  listSchemas(catalog: string, call: Call): Promise<string[]>;
  listTables(catalog: string, schema: string, call: Call): Promise<string[]>;
  describeTable(path: TablePath, call: Call): Promise<readonly Field[]>;
  /** Column names in key order; none for a table without a key. */
  primaryKey(path: TablePath, call: Call): Promise<readonly string[]>;
  /** Has no side effect. */
  describe(sql: string, call: Call): Promise<Description>;
  /** Runs once per row of `parameters`. A statement that changes data runs here, and its part replays the count. */
  plan(sql: string, parameters: Batch | undefined, call: Call): Promise<Plan>;
  planTable(path: TablePath, call: Call): Promise<Plan>;
  read(part: Uint8Array, call: Call): Rows;
  /** Runs once per row of `parameters`, as one write, and returns the rows changed. */
  update(sql: string, parameters: Rows | undefined, call: Call): Promise<number>;
  /** Commits when the batches end, so they must throw unless the client really finished. Returns the rows written. */
  ingest(request: Ingest, rows: Rows, call: Call): Promise<number>;
}
