import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { JetwayError, unavailable } from '../src/common/errors.js';
import type { Log } from '../src/common/log.js';
import type { Backend, Logins } from './backend.js';
import { type Context, contextOf, type Service } from './context.js';
import { HEALTH_RPCS } from './health.js';
import { type FinishedCall, newReport, type Report } from './report.js';
import { doAction, listActions } from './rpc/actions.js';
import { doGet } from './rpc/do-get.js';
import { doPut } from './rpc/do-put.js';
import { getFlightInfo, getSchema, pollFlightInfo } from './rpc/flight-info.js';
import { handshake } from './rpc/handshake.js';
import { listFlights } from './rpc/list-flights.js';
import { LARGEST_UPLOAD_MESSAGE } from './rpc/upload.js';
import { Gate } from './state/login.js';
import { RunningQueries } from './state/running-queries.js';
import { Signer } from './state/signer.js';
import { Exchange } from './transport/exchange.js';
import { type Address, type CallHandler, listen } from './transport/listen.js';
import { Pacer } from './transport/pacer.js';
import { SERVICE_PATH } from './wire/protobuf.js';
import { outcomeOf, SUCCESS } from './wire/status.js';

const LARGEST_REQUEST = 32 * 2 ** 20;
const LARGEST_HEALTH_REQUEST = 2 ** 20;
/** After its last stream a client still closes its statement or commits its write, and fails if nobody answers. */
const LINGER_MS = 1000;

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

export interface FlightServerOptions extends Address {
  readonly backend: Backend;
  /** Without them, no login is needed. */
  readonly logins?: Logins;
  /** The first signs, and all verify. */
  readonly signingKeys: readonly (string | Uint8Array)[];
  /** Where tickets can be redeemed. With none, clients stay on their connection. */
  readonly locations?: readonly string[];
  readonly version: string;
  readonly log: Log;
  readonly limits: {
    readonly statementSeconds: number;
    readonly ticketSeconds: number;
    readonly tokenSeconds: number;
    readonly maxCalls: number;
  };
  /** How long the server waits for the next byte of an upload. Ten minutes by default. */
  readonly uploadIdleSeconds?: number;
  onFinished(call: FinishedCall): void;
}

export interface FlightServer {
  readonly port: number;
  readonly runningCalls: number;
  /** Refuses new work, and resolves when the running calls have ended. */
  drain(): Promise<void>;
  /** Cancels running calls and waits for their clean-up. */
  close(): Promise<void>;
}

export async function startFlightServer(options: FlightServerOptions): Promise<FlightServer> {
  const { backend, log, version, limits, locations = [], uploadIdleSeconds: idleSeconds = 600 } = options;
  const signer = new Signer(options.signingKeys);
  const gate = new Gate(options.logins, signer, limits.tokenSeconds);
  const { ticketSeconds } = limits;
  const service: Service = {
    backend,
    log,
    version,
    ticketSeconds,
    locations,
    signer,
    gate,
    queries: new RunningQueries(),
  };
  const [draining, shutdown] = [new AbortController(), new AbortController()];
  setMaxListeners(0, draining.signal);
  const [running, pacer] = [new Set<Promise<void>>(), new Pacer()];
  const track = (served: Promise<void>): void => {
    running.add(served);
    void served.then(() => running.delete(served));
  };

  const idle = async (): Promise<void> => {
    while (running.size > 0) await Promise.all(running);
  };

  const handlers = new Map<string, CallHandler>();
  for (const [name, rpc] of Object.entries(RPCS)) {
    const sizes = { messageBytes: rpc === doPut ? LARGEST_UPLOAD_MESSAGE : LARGEST_REQUEST, idleSeconds };
    handlers.set(SERVICE_PATH + name, (call) => {
      const exchange = new Exchange(call, sizes, shutdown.signal);
      const work = async (report: Report): Promise<void> => {
        // Clients must still be able to cancel, and to commit what they have staged.
        if (rpc !== doAction) draining.signal.throwIfAborted();
        if (running.size >= limits.maxCalls)
          throw unavailable(`The server is at its limit of ${limits.maxCalls} calls, limits.max_calls; try again`);
        await pacer.turn();
        await rpc(await contextOf(service, exchange, report));
      };
      track(serve(name, exchange, limits.statementSeconds, work).then((finished) => options.onFinished(finished)));
    });
  }
  for (const [path, rpc] of Object.entries(HEALTH_RPCS)) {
    handlers.set(path, (call) => {
      const exchange = new Exchange(call, { messageBytes: LARGEST_HEALTH_REQUEST, idleSeconds }, shutdown.signal);
      void serve(path, exchange, Infinity, () => rpc(exchange, draining.signal));
    });
  }
  const listener = await listen(options, handlers, LARGEST_UPLOAD_MESSAGE);
  const stopping = (): JetwayError => unavailable('The server is shutting down');
  return {
    port: listener.port,
    get runningCalls() {
      return running.size;
    },
    async drain() {
      draining.abort(stopping());
      if (running.size === 0) return;
      await idle();
      await sleep(LINGER_MS, undefined, { ref: false });
      await idle();
    },
    async close() {
      shutdown.abort(stopping());
      await Promise.all(running);
      await listener.close();
    },
  };
}

/** Does the work of one call, and ends the call with its outcome. Never fails. */
async function serve(
  rpc: string,
  exchange: Exchange,
  mostSeconds: number,
  work: (report: Report) => Promise<void>,
): Promise<FinishedCall> {
  const [{ signal }, report, started] = [exchange, newReport(rpc, exchange.address), performance.now()];
  const giveUp = (): void => {
    const message = `The call took over ${mostSeconds} seconds, which is the limit limits.statement_seconds`;
    exchange.abort(new JetwayError('DEADLINE_EXCEEDED', message));
  };
  const timer = mostSeconds < Infinity ? setTimeout(giveUp, mostSeconds * 1000) : undefined;
  let error: JetwayError | undefined;
  try {
    signal.throwIfAborted();
    await work(report);
  } catch (thrown) {
    // Work that is stopped fails in many ways, and the reason for stopping it is the one that counts.
    const cause: unknown = signal.aborted ? signal.reason : thrown;
    // A defect's message may hold anything, a source's address or password included.
    error =
      cause instanceof JetwayError
        ? cause
        : new JetwayError('INTERNAL', "Internal error: see the server's log", { cause });
  }
  clearTimeout(timer);
  exchange.finish(error ? outcomeOf(error, report.id) : SUCCESS);
  return { ...report, error, seconds: (performance.now() - started) / 1000 };
}
