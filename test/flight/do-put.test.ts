import fc from 'fast-check';
import { expect, test } from 'vitest';
import type { Ingest } from '../../flight/backend.js';
import { PATH } from '../../flight/wire/messages.js';
import { encode } from '../../flight/wire/protobuf.js';
import { batchOf } from '../../src/columns/values.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { tables } from '../support/arbitraries.js';
import { command, failure, framed, rawSql, serve } from './harness.js';
import { NUMBERS, numbers, zeros } from './memory-backend.js';
import { BATCH, countOf, INGEST, MODE, opening, REPLACE, SCHEMA } from './upload-messages.js';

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

test('many uploads finish at once on one connection', async () => {
  const { client } = await serve();
  const counts = await Promise.all(Array.from({ length: 40 }, () => client.ingest(REPLACE, NUMBERS, [numbers(1)])));
  expect(counts).toEqual(Array(40).fill(1));
});
