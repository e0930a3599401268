import { once } from 'node:events';
import { createServer, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import protobuf from 'protobufjs';
import { onTestFinished } from 'vitest';
import type { Driver } from '../../contract/driver.js';
import { openDriver, PHOENIX } from './phoenix.js';

const root = protobuf.loadSync(new URL('../../../proto/avatica.proto', import.meta.url).pathname);
const decode = (name: string, bytes: Uint8Array) => root.lookupType(name).decode(bytes).toJSON();

/** Stands between the connector and the real query server, to watch calls and to spoil their replies. */
export async function startProxy() {
  const proxy = {
    target: PHOENIX.url,
    calls: [] as string[],
    statements: [] as string[],
    cookies: [] as (string | undefined)[],
    /** Runs once the server has answered. Returns true if it dealt with the response. */
    spoil: (() => false) as (call: string, reply: Buffer, response: ServerResponse) => boolean,
    url: '',
    count: (call: string) => proxy.calls.filter((name) => name === call).length,
    driver: (schema: string, settings: object = {}, writeOptions = {}): Driver =>
      openDriver(schema, { url: proxy.url, ...settings }, writeOptions),
  };
  const server = createServer(async (request, response) => {
    try {
      const body = await buffer(request);
      const { name, wrapped } = decode('WireMessage', body);
      const call = /\$(\w+)Request$/.exec(name)![1]!;
      proxy.calls.push(call);
      proxy.cookies.push(request.headers.cookie);
      if (call === 'PrepareAndExecute')
        proxy.statements.push(decode(`${call}Request`, Buffer.from(wrapped, 'base64')).sql);
      const answer = await fetch(proxy.target, { method: 'POST', body });
      const reply = Buffer.from(await answer.arrayBuffer());
      if (call === 'OpenConnection') response.setHeader('set-cookie', 'route=a; Path=/');
      if (!proxy.spoil(call, reply, response)) response.writeHead(answer.status).end(reply);
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  proxy.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return proxy;
}
