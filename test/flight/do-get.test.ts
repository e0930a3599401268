import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test, vi } from 'vitest';
import { decode, encode, pack, unpackAs } from '../../flight/wire/protobuf.js';
import { BINARY, FLOAT64 } from '../../src/columns/data-type.js';
import { batchOf } from '../../src/columns/values.js';
import { unavailable } from '../../src/common/errors.js';
import { failure, framed, rawSql, serve, ticketsOf } from './harness.js';
import { numbers, zeros } from './memory-backend.js';

/** A server whose query `endless` never ends, and a record of what its source saw. */
async function serveEndless() {
  const served = await serve();
  const seen = { batches: 0, reasons: [] as unknown[] };
  served.backend.sources.set('endless', async function* (signal) {
    try {
      for (;;) {
        seen.batches++;
        yield zeros(100_000);
      }
    } finally {
      await sleep(20);
      seen.reasons.push(signal.reason);
    }
  });
  const planned = await served.info(rawSql('endless'));
  const ticket = ticketsOf(planned)[0]!;
  const stall = async (headers?: Record<string, string>) => {
    const stream = served.open('DoGet', headers).end(framed(encode('Ticket', { ticket })));
    await once(stream, 'response');
    return stream;
  };
  const stopped = (status: string) => vi.waitFor(() => expect(seen.reasons).toMatchObject([{ status }]), 10_000);
  return { ...served, seen, planned, ticket, stall, stopped };
}

test('large batches are cut, and empty ones are not sent', async () => {
  const { backend, client, call } = await serve();
  backend.sources.set('big', async function* () {
    yield* [numbers(), zeros(1_000_001), numbers(), numbers(7)];
  });
  const ticket = (await client.plan('big')).tickets[0]!;
  const lengths = [];
  for await (const batch of client.read(ticket)) lengths.push(batch.length);
  expect([lengths.reduce((sum, length) => sum + length), Math.min(...lengths)]).toEqual([1_000_002, 1]);
  const { replies } = await call('DoGet', [encode('Ticket', { ticket })]);
  expect(Math.max(...replies.map((reply) => reply.length))).toBeLessThan(2 ** 20 + 1000);
});

test('a row larger than a message travels alone', async () => {
  const { client, read } = await serve();
  const fields = [{ name: 'blob', type: BINARY }];
  const batch = batchOf(fields, [[Buffer.from('a')], [Buffer.alloc(5_000_001, 7)], [null]]);
  const rows = await read((await client.plan('echo', { parameters: { fields, batch } })).tickets);
  expect(rows.map(([blob]) => (blob as Uint8Array | null)?.length)).toEqual([1, 5_000_001, undefined]);
});

test('a failure in mid-stream, or a batch of the wrong type, ends in an error', async () => {
  const { backend, fetch } = await serve();
  backend.sources.set('failing', async function* () {
    yield numbers(1);
    throw unavailable('The source went away');
  });
  backend.sources.set('mistyped', async function* () {
    yield batchOf([{ name: 'n', type: FLOAT64 }], [[1.5]]);
  });
  await expect(fetch(rawSql('failing'))).rejects.toMatchObject(failure('UNAVAILABLE', /went away/));
  await expect(fetch(rawSql('mistyped'))).rejects.toMatchObject(failure('INTERNAL'));
});

test('stalled streams take one batch each from their sources, and hold up no other', async () => {
  const { stall, seen, fetch } = await serveEndless();
  await Promise.all(Array.from({ length: 64 }, () => stall()));
  expect(await fetch(rawSql('numbers'))).toHaveLength(3);
  expect(seen.batches).toBeLessThanOrEqual(64);
});

test('a reader that stops early, or whose signal aborts, stops the source, and nothing is logged', async () => {
  const { client, ticket, stopped, seen, logged } = await serveEndless();
  for await (const batch of client.read(ticket)) if (batch.length > 0) break;
  await stopped('CANCELLED');
  seen.reasons.length = 0;
  const controller = new AbortController();
  const reading = async () => {
    for await (const batch of client.read(ticket, controller.signal)) if (batch.length > 0) controller.abort();
  };
  await expect(reading()).rejects.toMatchObject(failure('CANCELLED'));
  await stopped('CANCELLED');
  expect(logged).toEqual([]);
});

test('a dropped connection stops a stalled stream', async () => {
  const { stall, connection, stopped } = await serveEndless();
  await stall();
  connection.destroy();
  await stopped('CANCELLED');
});

test('a deadline stops a stalled stream', async () => {
  const { stall, stopped, answer } = await serveEndless();
  const stream = await stall({ 'grpc-timeout': '500m' });
  await stopped('DEADLINE_EXCEEDED');
  await expect(answer(stream)).rejects.toMatchObject(failure('DEADLINE_EXCEEDED'));
});

test('CancelFlightInfo stops running streams and later ones, but no other query', async () => {
  const { stall, stopped, answer, action, planned, read, ticket, fetch } = await serveEndless();
  const stream = await stall();
  const { body } = await action('CancelFlightInfo', encode('CancelFlightInfoRequest', { info: planned }));
  expect(decode('CancelFlightInfoResult', body)).toEqual({ status: 1 });
  await stopped('CANCELLED');
  await expect(answer(stream)).rejects.toMatchObject(failure('CANCELLED', /query was cancelled/));
  await expect(read([ticket])).rejects.toMatchObject(failure('CANCELLED'));
  expect(await fetch(rawSql('numbers'))).toHaveLength(3);
  await expect(action('CancelFlightInfo')).rejects.toMatchObject(failure('INVALID_ARGUMENT', /no endpoints/));
});

test('a source that just ends when it is cancelled does not pass for complete', async () => {
  const { backend, info, read, action } = await serve();
  backend.sources.set('quiet', async function* (signal) {
    yield numbers(1);
    const request = pack('ActionCancelQueryRequest', { info: encode('FlightInfo', planned) });
    const [{ body }] = await Promise.all([action('CancelQuery', request), once(signal, 'abort')]);
    expect(unpackAs('ActionCancelQueryResult', body)).toEqual({ result: 1 });
  });
  const planned = await info(rawSql('quiet'));
  await expect(read(ticketsOf(planned))).rejects.toMatchObject(failure('CANCELLED'));
});

test('cancelling GetFlightInfo aborts the planning', async () => {
  const { backend, client } = await serve();
  const controller = new AbortController();
  const reason = new Promise((resolve) => {
    backend.plan = async (_sql, _parameters, { signal }) => {
      controller.abort();
      await once(signal, 'abort');
      resolve(signal.reason);
      throw new Error('Interrupted');
    };
  });
  await expect(client.plan('x', { signal: controller.signal })).rejects.toMatchObject(failure('CANCELLED'));
  expect(await reason).toMatchObject(failure('CANCELLED'));
});

test('close waits for the clean-up of a stalled stream', async () => {
  const { stall, server, seen, connection } = await serveEndless();
  const stream = await stall();
  await server.close();
  expect(seen.reasons).toMatchObject([{ status: 'UNAVAILABLE' }]);
  stream.resume();
  await vi.waitFor(() => expect(connection.destroyed).toBe(true), 10_000);
});
