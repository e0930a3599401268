import { once } from 'node:events';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { phoenixType } from '../../connectors/phoenix/index.js';
import { contextOf, createServices } from '../support/services.js';

const services = createServices(1);
afterAll(() => services.close());

/** Lists the schemas of something that is not Phoenix. */
async function ask(listener: RequestListener, settings: object = {}, options = {}) {
  const server = createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/?token=hidden`;
  const connector = phoenixType.open(phoenixType.settings.parse({ url, ...settings }), {}, services);
  onTestFinished(async () => {
    server.close().closeAllConnections();
    await connector.close();
  });
  return connector.catalog.listSchemas(contextOf(options));
}

test.each([
  [{ url: 'jdbc:phoenix:zk:2181' }, 'ZooKeeper'],
  [{ url: 'http://me:hidden@127.0.0.1' }, 'without a login'],
  [{ authentication: 'SPNEGO' }, 'Kerberos (SPNEGO) is not yet supported'],
  [{ authentication: 'digest' }, 'need a user'],
  [{ password: 'hidden' }, 'both user and password'],
])('the settings %j are refused', (settings, problem) => {
  const { error } = phoenixType.settings.safeParse({ url: 'http://127.0.0.1', ...settings });
  expect(error!.issues[0]!.message).toContain(problem);
  expect(error!.message).not.toContain('hidden');
});

test.each([
  ['batch_size', '0', 'a whole number from 1'],
  ['timestamp_unit', 's', 'ns or us or ms'],
  ['read_timestamp', 'yesterday', 'ISO 8601'],
  ['configs', 'hidden', 'name=value'],
  ['configs', 'TenantId=other', 'allowed_configs'],
])('the option %s=%s is refused before any call', async (name, value, problem) => {
  const answer = ask((_, response) => response.end(), { allowed_configs: 'phoenix.*' }, { [`phoenix.${name}`]: value });
  await expect(answer).rejects.toThrow(problem);
});

test('a server that asks for Kerberos is refused by name', async () => {
  const answer = ask((_, response) => response.writeHead(401, { 'www-authenticate': 'Negotiate' }).end());
  await expect(answer).rejects.toMatchObject({ status: 'UNIMPLEMENTED', message: expect.stringContaining('Kerberos') });
});

test('a catalog set to Digest sends no password to a server that asks for Basic', async () => {
  const seen: unknown[] = [];
  const listener: RequestListener = (request, response) => {
    seen.push(request.headers.authorization);
    response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();
  };
  await expect(ask(listener, { authentication: 'digest', user: 'me', password: 'hidden' })).rejects.toThrow(
    'does not offer',
  );
  expect(new Set(seen)).toEqual(new Set([undefined]));
});

test('a silent server times out, and the message shows no more of the address than its origin', async () => {
  await expect(ask(() => undefined, { timeout_seconds: '0.05' })).rejects.toThrow(/:\d+ gave no answer in 0.05 s$/);
});
