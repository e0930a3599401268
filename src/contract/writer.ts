import type { Batch } from '../columns/column.js';
import type { Field } from '../columns/data-type.js';
import type { TableName } from './connector.js';
import type { Context } from './context.js';

export interface WriteRequest {
  /** The spelling of the existing table, or the user's for a new one: any text at all. */
  readonly table: TableName;
  /** The incoming columns. Their names are distinct. */
  readonly fields: readonly Field[];
  readonly ifMissing: 'create' | 'fail';
  /** `replace-partitions` replaces only the partitions or time chunks that get new rows. */
  readonly ifExists: 'fail' | 'append' | 'replace' | 'replace-partitions';
  /**
   * Many writers share the plan, so each call may reach another process, and none may keep anything in memory for the
   * next. Without it, one `stage` and then `commit` or `abort` follow in this process, with the same objects.
   */
  readonly shared?: boolean;
}

/** Plain data without credentials, like a receipt, so that writers on several replicas can share it. */
export interface WritePlan<Detail = unknown> {
  /**
   * The columns that `stage` gets. The server matches the incoming ones to them by name, converts without loss, fills
   * missing ones with nulls, and refuses an incoming column that is not here.
   */
  readonly fields: readonly Field[];
  readonly detail: Detail;
}

export interface TableWriter<Detail = unknown, Receipt = unknown> {
  /** `atomic`: readers see all of a commit or none. `upsert`: rows land as they are staged, and a retry is harmless. */
  readonly guarantee: 'atomic' | 'upsert';
  /** Set where Spark's mode `overwrite` keeps the partitions that get no rows, as in the connector that we replace. */
  readonly overwritesPartitions?: boolean;
  /** Set where the source gives a column that a write leaves out its own default, which need not be null. */
  readonly hasDefaults?: boolean;
  /** Refuses bad names, types, options and modes before any row is sent. Changes nothing. */
  plan(request: WriteRequest, context: Context): Promise<WritePlan<Detail>>;
  /**
   * Stores rows where no reader sees them. The batches' memory may be shared, so never transfer it to a thread.
   * If the batches throw or the call is cancelled, it removes what it stored and throws.
   */
  stage(plan: WritePlan<Detail>, batches: AsyncIterable<Batch>, context: Context): Promise<Receipt>;
  /**
   * Publishes the receipts of any number of writers, or of none, durably. Checks the modes again, since time has
   * passed. A second commit of a shared plan's receipts, on any replica, succeeds and changes nothing. Rows staged
   * under the plan whose receipt is not here, as a retried task leaves them, are never published.
   */
  commit(plan: WritePlan<Detail>, receipts: readonly Receipt[], context: Context): Promise<void>;
  /**
   * Removes staged rows. Also follows a failed commit, so it must spare whatever that did publish. What is neither
   * committed nor aborted is removed by a later write, once it is old.
   */
  abort(plan: WritePlan<Detail>, receipts: readonly Receipt[]): Promise<void>;
  /** Removes all rows at once, and keeps the columns and the layout. */
  truncate?(table: TableName, context: Context): Promise<void>;
  /** False if there was no such table. */
  drop(table: TableName, context: Context): Promise<boolean>;
}
