import { constants } from 'node:http2';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { FlightSqlClient } from '../../flight/client.js';
import { failure, framed, serve } from './harness.js';
import { type MemoryBackend, NUMBERS, numbers } from './memory-backend.js';
import { BATCH, INGEST, opening, REPLACE, SCHEMA } from './upload-messages.js';

const received = (backend: MemoryBackend, index = 0) =>
  vi.waitFor(() => expect(backend.ingests[index]?.batches).toBeGreaterThan(0), { timeout: 10_000, interval: 2 });

async function expectRefused(backend: MemoryBackend, status: string | RegExp, index = 0) {
  await vi.waitFor(() => expect(backend.ingests[index]?.outcome).toBeDefined(), { timeout: 10_000, interval: 2 });
  expect(backend.ingests[index]!.outcome).toMatchObject({ status: expect.stringMatching(status) });
}

/** An upload whose first batch has reached the backend. */
async function startUpload(options?: Parameters<typeof serve>[0]) {
  const served = await serve(options);
  const stream = served.open('DoPut');
  stream.write(Buffer.concat([opening(INGEST), SCHEMA, BATCH].map(framed)));
  await received(served.backend);
  return { ...served, stream };
}

test.each([
  ['CANCEL', constants.NGHTTP2_CANCEL],
  ['INTERNAL_ERROR', constants.NGHTTP2_INTERNAL_ERROR],
  ['NO_ERROR', constants.NGHTTP2_NO_ERROR],
])('a stream that is ended and at once reset with %s commits nothing', async (_, code) => {
  const { stream, backend, logged } = await startUpload();
  stream.close(code);
  await expectRefused(backend, 'CANCELLED');
  expect(logged).toEqual([]);
});

test.each([undefined, new Error('Broken')])('a stream that is only reset commits nothing: %s', async (error) => {
  const { stream, backend } = await startUpload();
  stream.destroy(error);
  await expectRefused(backend, 'CANCELLED');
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
    await expectRefused(backend, /CANCELLED|INVALID_ARGUMENT/, attempt);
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
  await expectRefused(backend, /CANCELLED|INVALID_ARGUMENT/);
});
