import type { Batch } from '../../src/columns/column.js';
import { type Field, sameType, typeName } from '../../src/columns/data-type.js';
import { loadCodec } from '../../src/ipc/compression.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { schemaMessage } from '../../src/ipc/write-schema.js';
import type { Result } from '../backend.js';
import type { Context } from '../context.js';
import { metadataResultOf } from '../metadata/results.js';
import { resultFields } from '../schemas.js';
import { openTicket } from '../state/tickets.js';
import { flightDataParts, messageBatches } from '../wire/flight-data.js';
import { decode, unpack } from '../wire/protobuf.js';

export async function doGet(context: Context): Promise<void> {
  const { exchange, signer, queries, backend, call, report } = context;
  const { claims, payload } = openTicket(signer, decode('Ticket', await exchange.request()).ticket);
  report.id = claims.query;
  queries.add(claims.query, exchange);
  if (claims.kind === 'part') return sendRows(backend.read(payload, call), context);

  const result = metadataResultOf(unpack(payload))!;
  const batches = await result.batches(context);
  await exchange.send(flightDataParts(schemaMessage(result.fields)));
  for (const batch of batches) await exchange.send(flightDataParts(batchMessage(batch)));
}

/** One message is under way at a time, so a stalled stream holds only the batch that it is in. */
async function sendRows({ fields, batches, compression }: Result, { exchange, report }: Context): Promise<void> {
  const iterator = batches[Symbol.asyncIterator]();
  try {
    const codec = compression && (await loadCodec(compression));
    // Before the first batch: pyarrow waits for the schema while it opens a stream. Reading starts meanwhile.
    const schemaSent = exchange.send(flightDataParts(schemaMessage(resultFields(fields))));
    schemaSent.catch(() => undefined);
    for (let next; !(next = await iterator.next()).done;) {
      exchange.signal.throwIfAborted();
      checkTypes(next.value, fields);
      report.rows = (report.rows ?? 0) + next.value.length;
      for (const piece of messageBatches(next.value)) await exchange.send(flightDataParts(batchMessage(piece, codec)));
    }
    await schemaSent;
    // A source that was told to stop may just end, and that must not pass for all the rows.
    exchange.signal.throwIfAborted();
  } finally {
    await iterator.return?.();
  }
}

/** A batch carries no types on the wire, so the client would read other bytes as the planned type. */
function checkTypes({ columns }: Batch, fields: readonly Field[]): void {
  if (columns.length === fields.length && columns.every(({ type }, at) => sameType(type, fields[at]!.type))) return;
  const [given, planned] = [columns, fields].map((list) => list.map(({ type }) => typeName(type)).join(', '));
  throw new TypeError(`A batch holds (${given!}) where (${planned!}) was planned`);
}
