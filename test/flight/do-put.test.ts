import { constants } from 'node:http2';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { Ingest } from '../../flight/backend.js';
import { FlightSqlClient } from '../../flight/client.js';
import { flightDataParts } from '../../flight/wire/flight-data.js';
import { type FlightDescriptor, PATH } from '../../flight/wire/messages.js';
import { decode, encode } from '../../flight/wire/protobuf.js';
import { batchOf } from '../../src/columns/values.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { schemaMessage } from '../../src/ipc/write-schema.js';
import { tables } from '../support/arbitraries.js';
import { command, failure, framed, rawSql, serve } from './harness.js';
import { type MemoryBackend, NUMBERS, numbers, zeros } from './memory-backend.js';

const REPLACE: Ingest = { target: { table: 'new' }, ifMissing: 'create', ifExists: 'replace' };
const MODE = { ifNotExist: 1, ifExists: 3 };
const INGEST = command('CommandStatementIngest', { table: 'new', tableDefinitionOptions: MODE });
const SCHEMA = encode('FlightData', { dataHeader: schemaMessage(NUMBERS).header });
const BATCH = Buffer.concat(flightDataParts(batchMessage(numbers(1, 2))));
const opening = (flightDescriptor: FlightDescriptor) => encode('FlightData', { flightDescriptor });
const countOf = (reply?: Uint8Array) => decode('DoPutUpdateResult', decode('PutResult', reply).appMetadata).recordCount;

const received = (backend: MemoryBackend, index = 0) =>
  vi.waitFor(() => expect(backend.ingests[index]?.batches).toBeGreaterThan(0), { timeout: 10_000, interval: 2 });

async function expectRefused(backend: MemoryBackend, status: string, index = 0) {
  await vi.waitFor(() => expect(backend.ingests[index]?.outcome).toBeDefined(), { timeout: 10_000, interval: 2 });
  expect(backend.ingests[index]!.outcome).toMatchObject({ status });
}

/** An upload whose first batch has reached the backend. */
async function startUpload(options?: Parameters<typeof serve>[0]) {
  const served = await serve(options);
  const stream = served.open('DoPut');
  stream.write(Buffer.concat([opening(INGEST), SCHEMA, BATCH].map(framed)));
  await received(served.backend);
  return { ...served, stream };
}

test('any table comes back as it was written', async () => {
  const { client, fetch } = await serve();
  await fc.assert(
    fc.asyncProperty(tables(), async ({ fields, rows }) => {
      expect(await client.ingest(REPLACE, fields, [batchOf(fields, rows)])).toBe(rows.length);
      expect((await client.plan('new')).fields).toEqual(fields);
      expect(await fetch(rawSql('new'))).toEqual(rows);
    }),
    { seed: 3, numRuns: 50 },
  );
});

test('the modes reach the backend, and its refusal reaches a client that is still sending', async () => {
  const { client, fetch } = await serve();
  const append: Ingest = { ...REPLACE, ifMissing: 'fail', ifExists: 'append' };
  function* endless() {
    for (;;) yield zeros(10_000);
  }
  await expect(client.ingest(append, NUMBERS, endless())).rejects.toMatchObject(failure('NOT_FOUND'));
  await client.ingest(REPLACE, NUMBERS, [numbers(1)]);
  await client.ingest(append, NUMBERS, [numbers(2)]);
  await expect(client.ingest({ ...REPLACE, ifExists: 'fail' }, NUMBERS, endless())).rejects.toMatchObject(
    failure('ALREADY_EXISTS'),
  );
  expect(await fetch(rawSql('new'))).toEqual([[1n], [2n]]);
});

test('a path appends, application metadata is skipped, and ingest options outrank headers', async () => {
  const { call, backend } = await serve();
  const note = encode('FlightData', { appMetadata: Buffer.from('note') });
  const { replies } = await call('DoPut', [opening({ type: PATH, path: ['numbers'] }), SCHEMA, note, BATCH, BATCH]);
  expect(replies.map(countOf)).toEqual([4]);
  expect(backend.tables.get('main.public.numbers')!.batches).toHaveLength(5);
  const options = { 'a.x': 'command' };
  const ingest = command('CommandStatementIngest', { table: 't', tableDefinitionOptions: MODE, options });
  await call('DoPut', [opening(ingest), SCHEMA], { 'a.x': 'header', 'a.y': 'header' });
  expect(backend.lastCall!.options).toEqual({ 'a.x': 'command', 'a.y': 'header' });
});

test('an update is answered before the client ends its stream', async () => {
  const { open, answer, client } = await serve();
  const stream = open('DoPut');
  stream.write(framed(opening(command('CommandStatementUpdate', { query: 'insert' }))));
  expect((await answer(stream)).replies.map(countOf)).toEqual([1]);
  await expect(client.update('numbers')).rejects.toMatchObject(failure('INVALID_ARGUMENT', /Not an update/));
});

test('bad uploads are refused by name', async () => {
  const { call, backend } = await serve();
  const ingest = (body: object) => opening(command('CommandStatementIngest', { table: 'new', ...body }));
  const short = encode('FlightData', { dataHeader: batchMessage(numbers(1, 2)).header, dataBody: Buffer.alloc(8) });
  const cases = [
    [[], 'INVALID_ARGUMENT', /no message/],
    [[SCHEMA], 'INVALID_ARGUMENT', /descriptor/],
    [[opening(INGEST)], 'INVALID_ARGUMENT', /no schema/],
    [[opening(INGEST), BATCH], 'INVALID_ARGUMENT', /start with a schema/],
    [[opening(INGEST), SCHEMA, BATCH, SCHEMA], 'INVALID_ARGUMENT', /may follow the schema/],
    [[opening(INGEST), SCHEMA, BATCH, short], 'INVALID_ARGUMENT', /Column "n" lies outside/],
    [[opening(INGEST), SCHEMA, BATCH, BATCH.subarray(0, -1)], 'INVALID_ARGUMENT', /not a valid FlightData/],
    [[ingest({ tableDefinitionOptions: { ifNotExist: 1 } }), SCHEMA], 'INVALID_ARGUMENT', /if_exists/],
    [[ingest({ tableDefinitionOptions: MODE, temporary: true }), SCHEMA], 'UNIMPLEMENTED', /Temporary/],
    [[opening(command('CommandGetCatalogs', {}))], 'INVALID_ARGUMENT', /takes no upload/],
  ] as const;
  for (const [messages, status, message] of cases) {
    await expect(call('DoPut', [...messages])).rejects.toMatchObject(failure(status, message));
  }
  expect(backend.tables.has('main.public.new')).toBe(false);
});

test.each([
  ['CANCEL', constants.NGHTTP2_CANCEL],
  ['INTERNAL_ERROR', constants.NGHTTP2_INTERNAL_ERROR],
  ['NO_ERROR', constants.NGHTTP2_NO_ERROR],
])('a stream that is reset with %s commits nothing', async (_, code) => {
  const { stream, backend, logged } = await startUpload();
  stream.close(code);
  await expectRefused(backend, 'CANCELLED');
  expect(logged).toEqual([]);
});

test.each([1, 5, BATCH.length + 4])('a last message cut to %i bytes commits nothing', async (length) => {
  const { stream, backend, answer } = await startUpload();
  stream.end(framed(BATCH).subarray(0, length));
  await expect(answer(stream)).rejects.toMatchObject(failure('INVALID_ARGUMENT', /middle of a message/));
  await expectRefused(backend, 'INVALID_ARGUMENT');
});

test('a message over the limit is refused at its first bytes', async () => {
  const { stream, backend, answer } = await startUpload();
  stream.write(Buffer.from([0, 0x10, 0, 0, 1]));
  await expect(answer(stream)).rejects.toMatchObject(failure('INVALID_ARGUMENT', /limit of 256 MiB/));
  await expectRefused(backend, 'INVALID_ARGUMENT');
});

test('an idle upload times out', async () => {
  const { stream, backend, answer } = await startUpload({ uploadIdleSeconds: 0.5 });
  await expect(answer(stream)).rejects.toMatchObject(failure('DEADLINE_EXCEEDED', /sent nothing/));
  await expectRefused(backend, 'DEADLINE_EXCEEDED');
});

test('closing the server commits nothing', async () => {
  const { server, backend } = await startUpload();
  await server.close();
  expect(backend.ingests).toMatchObject([{ outcome: { status: 'UNAVAILABLE' } }]);
});

test.each(['end', 'resetAndDestroy'] as const)('a TCP connection that drops by %s commits nothing', async (drop) => {
  const { server, backend } = await serve();
  let upstream: Socket;
  const relay = createServer((socket) => {
    upstream = connect(server.port, '127.0.0.1').on('close', () => socket.destroy());
    for (const side of [socket, upstream]) side.on('error', () => undefined);
    socket.pipe(upstream).pipe(socket);
  });
  await new Promise<void>((resolve) => relay.listen(0, '127.0.0.1', resolve));
  const client = new FlightSqlClient(`grpc://127.0.0.1:${(relay.address() as AddressInfo).port}`);
  onTestFinished(() => (client.close(), void relay.close()));
  async function* batches() {
    yield numbers(1);
    await received(backend);
    upstream[drop]();
    await new Promise(() => undefined);
  }
  await expect(client.ingest(REPLACE, NUMBERS, batches())).rejects.toMatchObject({ name: 'JetwayError' });
  await expectRefused(backend, 'CANCELLED');
});

test("a client's source that throws commits nothing, and its error is passed on", async () => {
  const { client, backend } = await serve();
  for (let attempt = 0; attempt < 20; attempt++) {
    async function* batches() {
      yield numbers(1);
      await received(backend, attempt);
      throw new RangeError('Out of rows');
    }
    await expect(client.ingest(REPLACE, NUMBERS, batches())).rejects.toThrow(RangeError);
    await expectRefused(backend, 'CANCELLED', attempt);
  }
});

test('a client that fails and closes at once commits nothing', async () => {
  const { url, backend } = await serve();
  const client = new FlightSqlClient(url);
  async function* batches() {
    yield numbers(1);
    await received(backend);
    throw new RangeError('Out of rows');
  }
  await expect(client.ingest(REPLACE, NUMBERS, batches()).finally(() => client.close())).rejects.toThrow(RangeError);
  await expectRefused(backend, 'CANCELLED');
});

test('many uploads finish at once on one connection', async () => {
  const { client } = await serve();
  const counts = await Promise.all(Array.from({ length: 40 }, () => client.ingest(REPLACE, NUMBERS, [numbers(1)])));
  expect(counts).toEqual(Array(40).fill(1));
});
