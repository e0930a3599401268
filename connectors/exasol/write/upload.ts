import { type Batch, batchBytes, bufferOf, ownCopy } from '../../../src/columns/column.js';
import { concatBatches } from '../../../src/columns/concat.js';
import { cutBatch } from '../../../src/columns/slice.js';
import { tasksOf } from '../../../src/workers/task.js';
import type { Workers } from '../../../src/workers/workers.js';
import { brokenReply } from '../wire/failure.js';
import type { Session } from '../wire/session.js';
import { columnList } from './design.js';
import type { ExasolPlan } from './plan.js';

/** In Arrow's bytes. As JSON that is a few megabytes, and below Exasol's 64 even where every byte needs an escape. */
const CHUNK_BYTES = 2 * 2 ** 20;
/** A boolean is one bit here and six bytes there. */
const LEAST_VALUE_BYTES = 2;

const encodeTask = tasksOf<typeof import('./encode.js')>(import.meta.url, './encode')('encodeInsertion');

export interface Destination {
  /** Quoted, with its schema. */
  readonly table: string;
  /** Lends a session for one chunk. */
  use(work: (session: Session) => Promise<void>): Promise<void>;
}

/** Inserts the batches, gathering the next chunk while one is on its way. Returns the number of rows. */
export async function upload(
  batches: AsyncIterable<Batch>,
  { columns, nanAsNull }: ExasolPlan,
  destination: Destination,
  workers: Workers,
): Promise<number> {
  const sql = `INSERT INTO ${destination.table} (${columnList(columns)}) VALUES (${columns.map(() => '?').join(', ')})`;
  const insert = (session: Session, batch: Batch, rowsBefore: number): Promise<void> =>
    session.withPrepared(sql, async ({ statementHandle, parameterData }) => {
      const { channel, signal } = session;
      const shape = { numColumns: columns.length, numRows: batch.length, columns: parameterData?.columns };
      const request = { command: 'executePreparedStatement', statementHandle, ...shape };
      const insertion = { request, batch, columns, rowsBefore, nanAsNull, compressed: channel.compressed };
      const { results } = await channel.call(bufferOf(await workers.run(encodeTask, insertion, { signal })));
      const inserted = (results ?? []).reduce((sum, { rowCount = 0 }) => sum + rowCount, 0);
      if (inserted !== batch.length) throw brokenReply(`it reports ${inserted} of ${batch.length} rows as inserted`);
    });
  let rows = 0;
  let sending = Promise.resolve();
  try {
    for await (const chunk of chunksOf(batches)) {
      await sending;
      const rowsBefore = rows;
      rows += chunk.length;
      sending = destination.use((session) => insert(session, chunk, rowsBefore));
      sending.catch(() => undefined);
    }
    await sending;
    return rows;
  } finally {
    await sending.catch(() => undefined);
  }
}

/** Each chunk has memory of its own, since handing a slice to a thread would copy all that it is a slice of. */
async function* chunksOf(batches: AsyncIterable<Batch>): AsyncGenerator<Batch> {
  let [gathered, bytes]: [Batch[], number] = [[], 0];
  for await (const batch of batches) {
    const bytesPerValue = batchBytes(batch) / (batch.length * batch.columns.length);
    for (const piece of cutBatch(batch, CHUNK_BYTES * Math.min(1, bytesPerValue / LEAST_VALUE_BYTES))) {
      gathered.push(ownCopy(piece));
      bytes += Math.max(batchBytes(piece), piece.length * piece.columns.length * LEAST_VALUE_BYTES);
      if (bytes < CHUNK_BYTES / 2) continue;
      yield concatBatches(gathered);
      [gathered, bytes] = [[], 0];
    }
  }
  if (gathered.length > 0) yield concatBatches(gathered);
}
