import { once } from 'node:events';
import { createLog } from '../common/log.js';
import { type Flags, loadConfig } from '../config/load-config.js';
import { CONNECTOR_TYPES } from '../server/connector-types.js';
import { type Server, startServer } from '../server/server.js';
import { stopSignal } from './stop-signal.js';

export async function serve(flags: Flags): Promise<void> {
  await withServer(flags, (server, stop) => serveUntil(stop, server, ''));
}

export async function withServer(
  flags: Flags,
  work: (server: Server, stop: AbortSignal) => Promise<void>,
): Promise<void> {
  const config = loadConfig(flags, CONNECTOR_TYPES);
  const stop = stopSignal();
  const server = await startServer(config, createLog('info'));
  try {
    await work(server, stop);
  } finally {
    await server.close();
  }
}

export async function serveUntil(stop: AbortSignal, server: Server, advice: string): Promise<void> {
  process.stdout.write(`Jetway is listening on ${server.url}\n${advice}`);
  if (!stop.aborted) await once(stop, 'abort');
}
