import { randomBytes } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { startFlightServer } from '../../flight/server.js';
import { Users } from '../access/users.js';
import type { Log } from '../common/log.js';
import { VERSION } from '../common/package.js';
import { type Config, DEFAULT_LIMITS } from '../config/config.js';
import type { ConnectorType } from '../contract/connector-type.js';
import { logCall } from './call-log.js';
import { CONNECTOR_TYPES } from './connector-types.js';
import { startHttpServer } from './http.js';
import type { Metrics } from './metrics.js';
import { openBackend } from './open-backend.js';
import { tuneAllocation } from './tune-allocation.js';

export interface Server {
  readonly url: string;
  readonly httpPort?: number;
  /** Refuses new work, and waits for the running calls until the configured deadline. */
  drain(): Promise<void>;
  /** Cancels running calls and waits for their clean-up. */
  close(): Promise<void>;
}

export async function startServer(
  config: Config,
  log: Log,
  types: readonly ConnectorType[] = CONNECTOR_TYPES,
): Promise<Server> {
  tuneAllocation();
  const { host, port, httpPort, tls, locations } = config;
  const limits = { ...DEFAULT_LIMITS, ...config.limits };
  const users = config.users && new Users(config.users, config.jwt);
  const metrics: Metrics | undefined =
    httpPort === undefined ? undefined : new (await import('./metrics.js')).Metrics();
  const opened: { close(): Promise<void> }[] = [];
  const close = async (): Promise<void> => {
    const last = opened.pop();
    try {
      await last?.close();
    } finally {
      if (last) await close();
    }
  };
  try {
    const parts = await openBackend(config, types, log, { users, metrics });
    opened.push(parts);
    const flight = await startFlightServer({
      ...{ host, port, tls, locations, limits, log },
      backend: parts.backend,
      logins: users,
      signingKeys: config.signingKeys.length > 0 ? config.signingKeys : [randomBytes(32)],
      version: VERSION,
      onFinished(call) {
        logCall(log, call);
        metrics?.countCall(call);
      },
    });
    opened.push(flight);
    metrics?.watchProcess(() => flight.runningCalls);
    const http = metrics && (await startHttpServer(host, httpPort!, metrics));
    if (http) {
      opened.push(http);
      log.info({ port: http.port }, 'Serving health checks and metrics');
    }
    return {
      url: `${tls ? 'grpc+tls' : 'grpc'}://${isIPv6(host) ? `[${host}]` : host}:${flight.port}`,
      httpPort: http?.port,
      async drain() {
        http?.drain();
        log.info({ calls: flight.runningCalls, seconds: limits.shutdownSeconds }, 'Draining');
        await Promise.race([flight.drain(), sleep(limits.shutdownSeconds * 1000, undefined, { ref: false })]);
      },
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
