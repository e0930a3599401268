import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { MessageChannel, parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../common/errors.js';

export interface HttpSettings {
  readonly host: string;
  readonly port: number;
  /** Shared with the main thread: when it last ran, in nanoseconds, and 1 once it drains. */
  readonly lastBeat: BigInt64Array;
  readonly draining: Int32Array;
  readonly stuckSeconds: number;
}

/** The thread's first message. Each later one is a port on which it waits for the page of metrics. */
export type Listening = { readonly port: number } | { readonly failure: string };
export type Page = readonly [status: number, text: string, type?: string];

const { host, port, lastBeat, draining, stuckSeconds } = workerData as HttpSettings;
const main = parentPort!;

/** It needs no login. Readiness does not follow the sources, which all replicas share. */
async function pageOf(method = '', url = ''): Promise<Page> {
  const [path = ''] = url.split('?');
  if (method !== 'GET' && method !== 'HEAD') return [405, 'Only GET and HEAD are answered\n'];
  if (!['/healthz', '/readyz', '/metrics'].includes(path)) return [404, 'There are /healthz, /readyz and /metrics\n'];
  if (Number(process.hrtime.bigint() - Atomics.load(lastBeat, 0)) > stuckSeconds * 1e9) return [503, 'stuck\n'];
  if (path === '/metrics') return askForMetrics();
  return path === '/readyz' && Atomics.load(draining, 0) ? [503, 'draining\n'] : [200, 'ok\n'];
}

async function askForMetrics(): Promise<Page> {
  const { port1, port2 } = new MessageChannel();
  main.postMessage(port2, [port2]);
  const [page] = (await once(port1, 'message')) as [Page];
  port1.close();
  return page;
}

const server = createServer((request, response) => {
  void pageOf(request.method, request.url).then(([status, text, type = 'text/plain']) =>
    response.writeHead(status, { 'content-type': type }).end(text),
  );
});
main.postMessage(
  await once(server.listen(port, host), 'listening').then(
    (): Listening => ({ port: (server.address() as AddressInfo).port }),
    (error: unknown): Listening => ({ failure: messageOf(error) }),
  ),
);
