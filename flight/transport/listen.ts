import type { Http2Session } from 'node:http2';
import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  logVerbosity,
  setLogVerbosity,
  Server,
  ServerCredentials,
  ServerInterceptingCall,
  type ServerInterceptingCallInterface,
} from '@grpc/grpc-js';
import { unavailable } from '../../src/common/errors.js';
import { streamOf } from './connection.js';

/** Time for the last statuses to reach clients that are reading. */
const GOODBYE_MS = 500;
/** A client whose machine vanished holds its streams until a ping goes unanswered. */
const KEEPALIVE_MS = 120_000;

export type CallHandler = (call: ServerInterceptingCallInterface) => void;

export interface Address {
  readonly host: string;
  readonly port: number;
  /** PEM text. With `clientCa`, clients must show a certificate that it signed. */
  readonly tls?: { readonly cert: string; readonly key: string; readonly clientCa?: string };
}

export interface Listener {
  readonly port: number;
  close(): Promise<void>;
}

/** What grpc-js gets in place of a call that a handler has taken: it never starts. */
class TakenCall extends ServerInterceptingCall {
  override start(): void {
    // The handler has started the real one.
  }
}

/** Serves each path with its handler, which gets the call itself, with messages as bytes. */
export async function listen(
  { host, port, tls }: Address,
  handlers: ReadonlyMap<string, CallHandler>,
  largestMessage: number,
): Promise<Listener> {
  // Its plain lines would break the JSON log, and say nothing that our errors do not.
  if (process.env.GRPC_VERBOSITY === undefined) setLogVerbosity(logVerbosity.NONE);
  // Without channelz, which costs time on each call, grpc-js forgets its connections and cannot close a stalled one.
  const sessions = new Set<Http2Session>();
  const track = (session?: Http2Session): void => {
    if (session && !sessions.has(session)) sessions.add(session.once('close', () => sessions.delete(session)));
  };
  const server = new Server({
    'grpc.max_receive_message_length': largestMessage,
    'grpc.enable_channelz': 0,
    'grpc.keepalive_time_ms': KEEPALIVE_MS,
    'grpc.keepalive_timeout_ms': KEEPALIVE_MS,
    interceptors: [
      ({ path }, call) => {
        track(streamOf(call).session);
        handlers.get(path)!(call);
        return new TakenCall(call);
      },
    ],
  });
  const asIs = (bytes: Buffer): Buffer => bytes;
  for (const path of handlers.keys()) server.register(path, () => undefined, asIs, asIs, 'bidi');

  const address = `${isIPv6(host) ? `[${host}]` : host}:${port}`;
  const bound = await new Promise<number>((resolve, reject) => {
    server.bindAsync(address, credentialsOf(tls), (error, boundPort) => {
      if (error) {
        server.forceShutdown();
        reject(unavailable(`Cannot listen on ${address}: ${error.message}`));
      } else resolve(boundPort);
    });
  });
  return {
    port: bound,
    async close() {
      const drained = new Promise((resolve) => server.tryShutdown(resolve));
      await Promise.race([drained, sleep(GOODBYE_MS, undefined, { ref: false })]);
      server.forceShutdown();
      for (const session of sessions) session.destroy();
    },
  };
}

function credentialsOf(tls: Address['tls']): ServerCredentials {
  if (!tls) return ServerCredentials.createInsecure();
  const pair = { cert_chain: Buffer.from(tls.cert), private_key: Buffer.from(tls.key) };
  const clientCa = tls.clientCa === undefined ? null : Buffer.from(tls.clientCa);
  return ServerCredentials.createSsl(clientCa, [pair], clientCa !== null);
}
