import { once } from 'node:events';
import type { MessagePort } from 'node:worker_threads';
import { type Batch, batchBytes } from '../columns/column.js';
import { concatBatches } from '../columns/concat.js';
import { JetwayError, unavailable } from '../common/errors.js';
import { Lender } from '../duckdb/c-data.js';
import type { Connection } from '../duckdb/connection.js';
import { type Feed, FeedFunction } from '../duckdb/feed-function.js';
import { type Access, withConnection } from '../duckdb/interrupter.js';
import type { Pointer } from '../duckdb/library.js';
import { ask, type Asker } from '../workers/blocking-channel.js';
import { type EngineQuery, setUpSql } from './engine-query.js';

const OUTPUT_BYTES = 2 ** 20;
/** Rows that trickle in are not kept waiting for a full batch. */
const OUTPUT_MILLISECONDS = 200;
const MAX_EVALUATED_BYTES = 64 * 2 ** 20;

export type FeedQuestion = { readonly input: number; readonly columns: readonly number[] } | { readonly pass: number };
export type FeedAsker = Asker<FeedQuestion, number | Pointer | undefined>;

/** Serves a query's inputs from this thread. Says the function's name on `control`, and ends when that closes. */
export async function feed(job: {
  database: Pointer;
  inputs: Feed['inputs'];
  asker: FeedAsker;
  control: MessagePort;
}): Promise<void> {
  const table = FeedFunction.of(job.database);
  table.attach({
    inputs: job.inputs,
    open: (input, columns) => ask(job.asker, { input, columns }) as number,
    next: (pass) => ask(job.asker, { pass }) as Pointer | undefined,
  });
  job.control.postMessage(table.name);
  job.control.on('message', () => undefined); // A port reports its closing only once it is started.
  await once(job.control, 'close');
  table.detach();
}

/** Runs a query, offering each batch to the main thread, which answers whether to go on. It may ask without one. */
export function execute(
  job: Access & { query: EngineQuery; feedName: string; asker: Asker<Batch | undefined, boolean> },
): void {
  withConnection(job, (connection) => {
    try {
      for (const batch of results(connection, job.query, job.feedName)) if (!ask(job.asker, batch)) return;
    } catch (error) {
      if (!(error instanceof JetwayError) || error.status !== 'CANCELLED' || !ask(job.asker, undefined)) throw error;
      // When one of its threads fails between two fetches, DuckDB reports only that the others were interrupted.
      // Without a stream it keeps the cause.
      connection.run(`SELECT bit_xor(hash(*COLUMNS(*))) FROM (${job.query.sql})`);
      throw unavailable('The query failed, and DuckDB lost the cause. A second run without output did not fail');
    }
  });
}

/** Runs a row-wise query over one batch, wholly on this thread. Undefined if it should be tried on fewer rows. */
export function evaluate(
  job: Access & { query: EngineQuery; batch: Batch; columns: readonly number[] },
): Batch[] | undefined {
  const { query, batch } = job;
  const lender = new Lender();
  const pending: (Pointer | undefined)[] = [];
  const table = FeedFunction.of(job.database);
  table.attach({
    inputs: [{ types: query.views[0]!.columns.map((column) => column.type), rows: batch.length }],
    open: (_, wanted) => {
      const columns = wanted.map((column) => batch.columns[job.columns.indexOf(column)]!);
      return pending.push(lender.batch({ length: batch.length, columns })) - 1;
    },
    next: (pass) => pending.splice(pass, 1, undefined)[0],
  });
  try {
    return withConnection(job, (connection) => {
      const output: Batch[] = [];
      let bytes = 0;
      for (const piece of results(connection, query, table.name)) {
        output.push(piece);
        bytes += batchBytes(piece);
        if (bytes > MAX_EVALUATED_BYTES && batch.length > 1) return undefined;
      }
      return output;
    });
  } finally {
    table.detach();
  }
}

function* results(connection: Connection, query: EngineQuery, feedName: string): Generator<Batch> {
  connection.run(setUpSql(query, (input) => `${feedName}(${input})`));
  let [chunks, bytes, since] = [[] as Batch[], 0, performance.now()];
  for (const chunk of connection.stream(query.sql, query.types)) {
    chunks.push(chunk);
    bytes += batchBytes(chunk);
    if (bytes < OUTPUT_BYTES && performance.now() - since < OUTPUT_MILLISECONDS) continue;
    yield concatBatches(chunks);
    [chunks, bytes, since] = [[], 0, performance.now()];
  }
  if (chunks.length > 0) yield concatBatches(chunks);
}
