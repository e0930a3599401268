import type http from 'node:http';
import { JetwayError, unavailable } from '../../../src/common/errors.js';
import { clientFor } from '../../../src/common/http.js';
import { readTlsFiles } from '../../../src/contract/settings.js';
import type { Settings } from '../settings.js';
import { Session } from './session.js';

export interface QueryServer {
  readonly url: URL;
  readonly agent: http.Agent;
  /** Until when the others are tried first. */
  avoidUntil: number;
}

/** Jetty closes a socket that was idle for 60 s, which must not meet a request on its way. */
const IDLE_SOCKET_MILLISECONDS = 20_000;
const AVOID_MILLISECONDS = 30_000;

/** The query servers of one catalog. New connections go to each in turn, and around those that are down. */
export class QueryServers {
  readonly #servers: readonly QueryServer[];
  readonly #sessions = new Set<Session>();
  #turn = 0;

  constructor(
    private readonly settings: Settings,
    baseDirectory: string,
  ) {
    const options = {
      keepAlive: true,
      timeout: IDLE_SOCKET_MILLISECONDS,
      ...readTlsFiles(settings.tls, baseDirectory),
    };
    this.#servers = settings.url.map((text) => {
      const url = new URL(text);
      return { url, agent: new (clientFor(url).Agent)(options), avoidUntil: 0 };
    });
  }

  async connect(properties: Record<string, string>, signal: AbortSignal): Promise<Session> {
    const first = this.#turn++ % this.#servers.length;
    const avoided = (server: QueryServer): number => Number(server.avoidUntil > performance.now());
    const order = [...this.#servers.slice(first), ...this.#servers.slice(0, first)];
    const queue = order.sort((left, right) => avoided(left) - avoided(right));
    const problems = new Map<QueryServer, string>();
    for (const server of queue) {
      const session: Session = new Session(server, this.settings, signal, () => this.#sessions.delete(session));
      this.#sessions.add(session);
      try {
        await session.open(properties);
        return session;
      } catch (error) {
        session.close();
        const down = error instanceof JetwayError && ['UNAVAILABLE', 'DEADLINE_EXCEEDED'].includes(error.status);
        if (!down || signal.aborted) throw error;
        // The failure may have been that of one stale socket, so a quick one earns a second try.
        if (!problems.has(server) && error.status === 'UNAVAILABLE') queue.push(server);
        problems.set(server, error.message);
        server.avoidUntil = performance.now() + AVOID_MILLISECONDS;
      }
    }
    throw unavailable([...problems.values()].join('. '));
  }

  async close(): Promise<void> {
    for (const session of this.#sessions) session.close();
    await Promise.all([...this.#sessions].map(async (session) => session.closed));
    for (const { agent } of this.#servers) agent.destroy();
  }
}
