import type { Context } from '../context.js';
import { browseTables } from '../metadata/browse.js';
import { resultFields } from '../schemas.js';
import { PATH } from '../wire/messages.js';
import { decode, encode, textOf } from '../wire/protobuf.js';
import { infoOf } from './flight-info.js';

/** One flight per table, without endpoints: GetFlightInfo plans its path. Criteria are a pattern for table names. */
export async function listFlights(context: Context): Promise<void> {
  const { expression } = decode('Criteria', await context.exchange.request());
  const tableNameFilterPattern = expression?.length ? textOf(expression) : undefined;
  for (const table of await browseTables({ tableNameFilterPattern, includeSchema: true }, context)) {
    const descriptor = { type: PATH, path: [table.catalog, table.schema, table.table] };
    await context.exchange.send(encode('FlightInfo', infoOf(descriptor, resultFields(table.fields), [])));
  }
}
