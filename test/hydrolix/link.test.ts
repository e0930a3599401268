import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { Link, type Opened } from '../../connectors/hydrolix/wire/link.js';
import { makeCertificates } from '../support/certificates.js';
import { createServices } from '../support/services.js';

const services = createServices(1);
afterAll(() => services.close());

const bodyOf = (path: string) => createHash('shake256', { outputLength: 3_000_000 }).update(path).digest();

test.each(['http', 'https'] as const)('replies over %s stay whole while their readers pause', async (scheme) => {
  const { roots, server: identity } = await makeCertificates();
  writeFileSync(join(services.baseDirectory, 'ca'), roots);
  const server = scheme === 'https' ? https.createServer(identity) : http.createServer();
  server.on('request', (request, response) => response.end(bodyOf(request.url!)));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const origin = `${scheme}://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const link = new Link({ url: origin, token: 'token', tls: { ca: 'ca' } }, services.baseDirectory);
  onTestFinished(() => {
    link.close();
    server.close();
  });

  const read = async (path: string) => {
    const url = new URL(path, origin);
    const send = async (): Promise<Opened> => {
      const [stream] = await once({ http, https }[scheme].get(url, { agent: link.agentFor(url) }), 'response');
      return { status: stream.statusCode, headers: stream.headers, stream };
    };
    const source = await link.open(url, 30, new AbortController().signal, send);
    const pieces = [];
    for (let piece; (piece = await source.take(300_001)).length > 0; await sleep(5)) pieces.push(piece);
    expect([source.failure, Buffer.concat(pieces).equals(bodyOf(path))]).toEqual([undefined, true]);
  };
  // The second round reuses the connections.
  for (const round of ['/a', '/b']) await Promise.all([1, 2, 3].map((reader) => read(round + reader)));
});
