import type { Batch } from '../src/columns/column.js';
import type { Field } from '../src/columns/data-type.js';
import type { CodecName } from '../src/ipc/compression.js';

/** Where unqualified names resolve. What is left out takes the server's default. */
export interface Namespace {
  readonly catalog?: string;
  readonly schema?: string;
}

export interface Call {
  /** Aborted, with a JetwayError as the reason, when the client cancels, disconnects or runs out of time. */
  readonly signal: AbortSignal;
  /** Who has logged in. Undefined on a server without users. */
  readonly user?: string;
  /** The backend adds the catalogs that the call reads or writes, for its report. */
  readonly catalogs?: Set<string>;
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
  /** Set by a statement that changes data. */
  readonly changed?: number;
}

export interface Rows {
  readonly fields: readonly Field[];
  /** Of any size, empty ones included. Whoever stops early must end the iterator. */
  readonly batches: AsyncIterable<Batch>;
}

/** A batch's memory may be freed when the next is asked for. */
export interface Result extends Rows {
  readonly compression?: CodecName;
}

export interface Ingest {
  readonly target: TablePath;
  readonly ifMissing: 'create' | 'fail';
  readonly ifExists: 'fail' | 'append' | 'replace';
}

export interface SharedWrite extends Pick<Ingest, 'ifMissing'> {
  /** One to three parts, as in SQL. */
  readonly table: readonly string[];
  /** `overwrite` replaces what the Spark connector of that source would. */
  readonly ifExists: Ingest['ifExists'] | 'overwrite';
  readonly fields: readonly Field[];
  /** They outrank the call's. Unlike headers, all of them must be known. */
  readonly options?: Call['options'];
}

/** Checks logins. Each check fails with UNAUTHENTICATED. */
export interface Logins {
  checkPassword(user: string, password: string, address: string): Promise<void>;
  /** For an identity provider's token. `expires` is in seconds since 1970. */
  checkToken(token: string): Promise<{ user: string; expires: number }>;
  /** A secret text that changes with the user's password. Undefined if there is no such user. */
  credentialOf(user: string): string | undefined;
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
  /** Fails unless this caller may read the part. `read` checks it too. */
  authorise(part: Uint8Array, call: Call): void;
  read(part: Uint8Array, call: Call): Result;
  /** Runs once per row of `parameters`, as one write, and returns the rows changed. */
  update(sql: string, parameters: Rows | undefined, call: Call): Promise<number>;
  /** Commits when the batches end, so they must throw unless the client really finished. Returns the rows written. */
  ingest(request: Ingest, rows: Rows, call: Call): Promise<number>;
  /** A write of many writers. Its bytes and its receipts are trusted like parts. */
  beginWrite(request: SharedWrite, call: Call): Promise<Uint8Array>;
  stageWrite(write: Uint8Array, rows: Rows, call: Call): Promise<{ receipt: Uint8Array; rows: number }>;
  /** Returns the rows of all receipts. */
  commitWrite(write: Uint8Array, receipts: readonly Uint8Array[], call: Call): Promise<number>;
  abortWrite(write: Uint8Array, receipts: readonly Uint8Array[], call: Call): Promise<void>;
}
