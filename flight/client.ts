import type { Batch } from '../src/columns/column.js';
import type { Field } from '../src/columns/data-type.js';
import { rowsOf } from '../src/columns/values.js';
import { IpcReader } from '../src/ipc/reader.js';
import { readIpcStream } from '../src/ipc/stream.js';
import { batchMessage } from '../src/ipc/write-batch.js';
import { schemaMessage } from '../src/ipc/write-schema.js';
import type { Ingest, Namespace, TablePath } from './backend.js';
import { Channel, type ClientTls } from './transport/channel.js';
import { flightDataParts, messageBatches } from './wire/flight-data.js';
import { CMD, IF_EXISTS, IF_MISSING } from './wire/messages.js';
import { decode, encode, NO_BYTES, pack, unpackAs } from './wire/protobuf.js';

type Batches = Iterable<Batch> | AsyncIterable<Batch>;

export interface PlanOptions {
  readonly parameters?: { readonly fields: readonly Field[]; readonly batch: Batch };
  readonly signal?: AbortSignal;
}

/** A client of Jetway. Failures are JetwayErrors with the server's status and message. */
export class FlightSqlClient {
  private readonly channel: Channel;

  /** `url` is `grpc://host:port` or `grpc+tls://host:port`, and `headers`, a login among them, go with every call. */
  constructor(url: string, headers: Readonly<Record<string, string>> = {}, tls: ClientTls = {}) {
    this.channel = new Channel(url, headers, tls);
  }

  async plan(
    sql: string,
    { parameters, signal }: PlanOptions = {},
  ): Promise<{ fields: Field[]; tickets: Uint8Array[] }> {
    const cmd = parameters ? await this.bind(sql, parameters, signal) : pack('CommandStatementQuery', { query: sql });
    return this.planCommand(cmd, signal);
  }

  /** Where unqualified names resolve. */
  async namespace(): Promise<Required<Namespace>> {
    const reply = await this.channel.one('DoAction', [encode('Action', { type: 'GetSessionOptions' })]);
    const { catalog, schema } = decode('GetSessionOptionsResult', decode('Result', reply).body).sessionOptions ?? {};
    return { catalog: catalog?.stringValue ?? '', schema: schema?.stringValue ?? '' };
  }

  async tables(signal?: AbortSignal): Promise<Required<TablePath>[]> {
    const tables: Required<TablePath>[] = [];
    for (const ticket of (await this.planCommand(pack('CommandGetTables', {}), signal)).tickets) {
      for await (const batch of this.read(ticket, signal)) {
        for (const [catalog, schema, table] of rowsOf(batch) as [string, string, string][])
          tables.push({ catalog, schema, table });
      }
    }
    return tables;
  }

  private async planCommand(cmd: Uint8Array, signal?: AbortSignal): ReturnType<FlightSqlClient['plan']> {
    const reply = await this.channel.one('GetFlightInfo', [encode('FlightDescriptor', { type: CMD, cmd })], signal);
    const { schema = NO_BYTES, endpoint = [] } = decode('FlightInfo', reply);
    return { fields: readIpcStream(schema).fields, tickets: endpoint.map(({ ticket }) => ticket?.ticket ?? NO_BYTES) };
  }

  async *read(ticket: Uint8Array, signal?: AbortSignal): AsyncGenerator<Batch, void> {
    let reader: IpcReader | undefined;
    for await (const reply of this.channel.call('DoGet', [encode('Ticket', { ticket })], signal)) {
      const { dataHeader: header = NO_BYTES, dataBody: body = NO_BYTES } = decode('FlightData', reply);
      const batch = await reader?.readInflating({ header, body }, Infinity);
      reader ??= new IpcReader(header);
      if (batch) yield batch;
    }
  }

  /** Returns the rows changed. */
  async update(sql: string): Promise<number> {
    const result = await this.put(pack('CommandStatementUpdate', { query: sql }));
    return decode('DoPutUpdateResult', result).recordCount ?? 0;
  }

  /** Returns the rows written. If `batches` throws, nothing is written and its error is passed on. */
  async ingest({ target, ifMissing, ifExists }: Ingest, fields: readonly Field[], batches: Batches): Promise<number> {
    const tableDefinitionOptions = { ifNotExist: IF_MISSING[ifMissing], ifExists: IF_EXISTS[ifExists] };
    const result = await this.put(
      pack('CommandStatementIngest', { ...target, tableDefinitionOptions }),
      fields,
      batches,
    );
    return decode('DoPutUpdateResult', result).recordCount ?? 0;
  }

  close(): void {
    this.channel.close();
  }

  /** The command that runs `sql` with these values. Jetway's handles need no closing. */
  private async bind(
    sql: string,
    { fields, batch }: NonNullable<PlanOptions['parameters']>,
    signal?: AbortSignal,
  ): Promise<Uint8Array> {
    const body = pack('ActionCreatePreparedStatementRequest', { query: sql });
    const reply = await this.channel.one(
      'DoAction',
      [encode('Action', { type: 'CreatePreparedStatement', body })],
      signal,
    );
    const { preparedStatementHandle } = unpackAs('ActionCreatePreparedStatementResult', decode('Result', reply).body);
    const command = pack('CommandPreparedStatementQuery', { preparedStatementHandle });
    const bound = decode('DoPutPreparedStatementResult', await this.put(command, fields, [batch], signal));
    return pack('CommandPreparedStatementQuery', bound);
  }

  private async put(
    cmd: Uint8Array,
    fields?: readonly Field[],
    batches: Batches = [],
    signal?: AbortSignal,
  ): Promise<Uint8Array | undefined> {
    async function* messages(): AsyncGenerator<Uint8Array> {
      const dataHeader = fields && schemaMessage(fields).header;
      yield encode('FlightData', { flightDescriptor: { type: CMD, cmd }, dataHeader });
      for await (const batch of batches) {
        for (const piece of messageBatches(batch)) yield Buffer.concat(flightDataParts(batchMessage(piece)));
      }
    }
    return decode('PutResult', await this.channel.one('DoPut', messages(), signal)).appMetadata;
  }
}
