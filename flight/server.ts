import { JetwayError, unavailable } from '../src/common/errors.js';
import type { Log } from '../src/common/log.js';
import type { Backend } from './backend.js';
import { type Context, contextOf, type Service } from './context.js';
import { doAction, listActions } from './rpc/actions.js';
import { doGet } from './rpc/do-get.js';
import { doPut } from './rpc/do-put.js';
import { getFlightInfo, getSchema, pollFlightInfo } from './rpc/flight-info.js';
import { handshake } from './rpc/handshake.js';
import { listFlights } from './rpc/list-flights.js';
import { RunningQueries } from './state/running-queries.js';
import { Signer } from './state/signer.js';
import { Exchange } from './transport/exchange.js';
import { type CallHandler, listen } from './transport/listen.js';
import { SERVICE_PATH } from './wire/protobuf.js';
import { outcomeOf, SUCCESS } from './wire/status.js';

const LARGEST_UPLOAD_MESSAGE = 256 * 2 ** 20;
const LARGEST_REQUEST = 32 * 2 ** 20;

type Rpc = (context: Context) => Promise<void>;

const RPCS: Readonly<Record<string, Rpc>> = {
  Handshake: handshake,
  ListFlights: listFlights,
  GetFlightInfo: getFlightInfo,
  PollFlightInfo: pollFlightInfo,
  GetSchema: getSchema,
  DoGet: doGet,
  DoPut: doPut,
  DoAction: doAction,
  ListActions: listActions,
};

export interface FlightServerOptions {
  readonly backend: Backend;
  readonly host: string;
  readonly port: number;
  /** The first signs, and all verify. */
  readonly signingKeys: readonly (string | Uint8Array)[];
  readonly version: string;
  readonly log: Log;
  /** A day by default: Spark redeems a ticket again for every retry and every action. */
  readonly ticketLifetimeSeconds?: number;
  /** How long the server waits for the next byte of an upload. Ten minutes by default. */
  readonly uploadIdleSeconds?: number;
}

export interface FlightServer {
  readonly port: number;
  /** Cancels running calls and waits for their clean-up. */
  close(): Promise<void>;
}

export async function startFlightServer(options: FlightServerOptions): Promise<FlightServer> {
  const { backend, log, version, ticketLifetimeSeconds = 86_400, uploadIdleSeconds: idleSeconds = 600 } = options;
  const signer = new Signer(options.signingKeys);
  const service = { backend, log, version, ticketLifetimeSeconds, signer, queries: new RunningQueries() };
  const shutdown = new AbortController();
  const running = new Set<Promise<void>>();

  const handlers = new Map<string, CallHandler>();
  for (const [name, rpc] of Object.entries(RPCS)) {
    const limits = { messageBytes: rpc === doPut ? LARGEST_UPLOAD_MESSAGE : LARGEST_REQUEST, idleSeconds };
    handlers.set(SERVICE_PATH + name, (call) => {
      const served = serve(service, name, new Exchange(call, limits, shutdown.signal));
      running.add(served);
      void served.then(() => running.delete(served));
    });
  }
  const listener = await listen(options.host, options.port, handlers, LARGEST_UPLOAD_MESSAGE);
  return {
    port: listener.port,
    async close() {
      shutdown.abort(unavailable('The server is shutting down'));
      await Promise.all(running);
      await listener.close();
    },
  };
}

async function serve(service: Service, rpc: string, exchange: Exchange): Promise<void> {
  const { signal } = exchange;
  try {
    signal.throwIfAborted();
    await RPCS[rpc]!(contextOf(service, rpc, exchange));
    exchange.finish(SUCCESS);
  } catch (thrown) {
    // Work that is stopped fails in many ways, and the reason for stopping it is the one that counts.
    const error: unknown = signal.aborted ? signal.reason : thrown;
    const expected = error instanceof JetwayError;
    if (!expected || error.status === 'INTERNAL') service.log.error({ rpc, err: error }, 'A call failed');
    else service.log.debug({ rpc, status: error.status, reason: error.message }, 'A call ended early');
    // A defect's message may hold anything, a source's address or password included.
    exchange.finish(outcomeOf(expected ? error : new JetwayError('INTERNAL', "Internal error: see the server's log")));
  }
}
