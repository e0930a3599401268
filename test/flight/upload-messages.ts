import type { Ingest } from '../../flight/backend.js';
import { flightDataParts } from '../../flight/wire/flight-data.js';
import type { FlightDescriptor } from '../../flight/wire/messages.js';
import { decode, encode } from '../../flight/wire/protobuf.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { schemaMessage } from '../../src/ipc/write-schema.js';
import { command } from './harness.js';
import { NUMBERS, numbers } from './memory-backend.js';

export const REPLACE: Ingest = { target: { table: 'new' }, ifMissing: 'create', ifExists: 'replace' };
export const MODE = { ifNotExist: 1, ifExists: 3 };
export const INGEST = command('CommandStatementIngest', { table: 'new', tableDefinitionOptions: MODE });
export const SCHEMA = encode('FlightData', { dataHeader: schemaMessage(NUMBERS).header });
export const BATCH = Buffer.concat(flightDataParts(batchMessage(numbers(1, 2))));
export const opening = (flightDescriptor: FlightDescriptor) => encode('FlightData', { flightDescriptor });
export const countOf = (reply?: Uint8Array) =>
  decode('DoPutUpdateResult', decode('PutResult', reply).appMetadata).recordCount;
