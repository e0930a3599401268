import type { IncomingHttpHeaders } from 'node:http2';
import { afterEach, expect, test, vi } from 'vitest';
import type { Messages } from '../../flight/wire/messages.js';
import { decode, encode, pack, unpackAs } from '../../flight/wire/protobuf.js';
import { command, failure, rawSql, serve } from './harness.js';

afterEach(() => vi.useRealTimers());

const ADBC = { 'user-agent': 'ADBC Flight SQL Driver v1.13.0' };
const OTHER = { catalog: { stringValue: 'OTHER' } };
const cookieOf = (headers: IncomingHttpHeaders) => ({ cookie: `balancer=1; ${headers['set-cookie']![0]}` });
const tokenOf = (headers: IncomingHttpHeaders) => ({ authorization: headers.authorization! });
const request = (sessionOptions: Messages['SetSessionOptionsRequest']['sessionOptions']) =>
  encode('SetSessionOptionsRequest', { sessionOptions });

test('a handshake gives a token without waiting for a message', async () => {
  const { open, answer, fetch } = await serve();
  const { headers } = await answer(open('Handshake', { authorization: 'Basic bWU6cHc' }));
  expect(headers.authorization).toMatch(/^Bearer \S+$/);
  expect(await fetch(rawSql('numbers'), tokenOf(headers))).toHaveLength(3);
});

test.each([cookieOf, tokenOf])('the catalog follows %o to a replica, and reaches no other caller', async (carry) => {
  const [first, replica, stranger] = await Promise.all([serve(), serve(), serve({ signingKeys: ['another'] })]);
  const held = carry((await first.action('SetSessionOptions', request(OTHER), ADBC)).headers);
  expect(await replica.fetch(rawSql('numbers'), held)).toEqual([[9n]]);
  expect(await first.fetch(rawSql('numbers'), ADBC)).toHaveLength(3);
  expect(decode('GetSessionOptionsResult', (await replica.action('GetSessionOptions', undefined, held)).body)).toEqual({
    sessionOptions: { catalog: { stringValue: 'other' }, schema: { stringValue: 'public' } },
  });
  await expect(stranger.info(rawSql('numbers'), held)).rejects.toMatchObject(
    failure('UNAUTHENTICATED', /connect again/),
  );
  await expect(stranger.call('Handshake', [], held)).resolves.toMatchObject({ headers: { 'grpc-status': '0' } });

  const closed = carry((await first.action('CloseSession', undefined, held)).headers);
  const erased = carry((await first.action('SetSessionOptions', request({ catalog: {} }), held)).headers);
  for (const headers of [closed, erased]) expect(await first.fetch(rawSql('numbers'), headers)).toHaveLength(3);
});

test('a client that may keep nothing is told so, and succeeds with the cookie', async () => {
  const { action, fetch } = await serve();
  await expect(action('SetSessionOptions', request(OTHER))).rejects.toMatchObject(
    failure('INVALID_ARGUMENT', /cookie/),
  );
  const offered = cookieOf((await action('GetSessionOptions')).headers);
  const held = cookieOf((await action('SetSessionOptions', request(OTHER), offered)).headers);
  expect(await fetch(rawSql('numbers'), held)).toEqual([[9n]]);
});

test('bad options are reported', async () => {
  const { action } = await serve();
  const { body } = await action('SetSessionOptions', request({ colour: {}, schema: { boolValue: true } }), ADBC);
  expect(decode('SetSessionOptionsResult', body).errors).toEqual({ colour: { value: 1 }, schema: { value: 2 } });
  await expect(action('SetSessionOptions', request({ schema: { stringValue: 'sales' } }), ADBC)).rejects.toMatchObject(
    failure('NOT_FOUND', /No schema sales/),
  );
});

test('a prepared statement keeps the catalog that it was prepared in', async () => {
  const { action, fetch } = await serve();
  const held = tokenOf((await action('SetSessionOptions', request(OTHER), ADBC)).headers);
  const prepare = pack('ActionCreatePreparedStatementRequest', { query: 'numbers' });
  const { body } = await action('CreatePreparedStatement', prepare, held);
  const statement = unpackAs('ActionCreatePreparedStatementResult', body);
  expect(await fetch(command('CommandPreparedStatementQuery', statement))).toEqual([[9n]]);
});

test('a session in use is renewed, and one that is not expires', async () => {
  const { action } = await serve();
  const held = tokenOf((await action('SetSessionOptions', request(OTHER), ADBC)).headers);
  const wait = (days: number) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * 86_400_000 });
  wait(20);
  const renewed = tokenOf((await action('GetSessionOptions', undefined, held)).headers);
  vi.setSystemTime(Date.now() + 20 * 86_400_000);
  await expect(action('GetSessionOptions', undefined, held)).rejects.toMatchObject(
    failure('UNAUTHENTICATED', /expired/),
  );
  const { body } = await action('GetSessionOptions', undefined, renewed);
  expect(decode('GetSessionOptionsResult', body).sessionOptions!.catalog).toEqual({ stringValue: 'other' });
});
