import { randomBytes } from 'node:crypto';
import { isIPv6 } from 'node:net';
import { startFlightServer } from '../../flight/server.js';
import type { Log } from '../common/log.js';
import { VERSION } from '../common/package.js';
import type { Config } from '../config/config.js';
import { CONNECTOR_TYPES } from './connector-types.js';
import { openBackend } from './open-backend.js';
import { tuneAllocation } from './tune-allocation.js';

export interface Server {
  readonly url: string;
  /** Cancels running calls and waits for their clean-up. */
  close(): Promise<void>;
}

export async function startServer(config: Config, log: Log): Promise<Server> {
  tuneAllocation();
  const { backend, close } = await openBackend(config, CONNECTOR_TYPES, log);
  try {
    const { host, port } = config;
    const signingKeys = config.signingKeys.length > 0 ? config.signingKeys : [randomBytes(32)];
    const flight = await startFlightServer({ backend, host, port, signingKeys, version: VERSION, log });
    return {
      url: `grpc://${isIPv6(host) ? `[${host}]` : host}:${flight.port}`,
      close: () => flight.close().finally(close),
    };
  } catch (error) {
    await close();
    throw error;
  }
}
