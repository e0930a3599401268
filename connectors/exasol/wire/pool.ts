import { unavailable } from '../../../src/common/errors.js';
import { Turns } from '../../../src/common/turns.js';
import type { Channel } from './channel.js';
import type { Cluster, Connection } from './cluster.js';
import { LostConnection } from './failure.js';
import { Session } from './session.js';

const IDLE_MILLISECONDS = 60_000;
const ATTEMPTS = 3;
const LONGEST_WAIT_MINUTES = 10;

/** The connections of one catalog. Those in use and those that are idle together stay within the limit. */
export class Pool {
  readonly turns: Turns;
  /** Each with the timer that closes it, the longest idle first. */
  readonly #idle = new Map<Connection, NodeJS.Timeout>();
  readonly #open = new Set<Channel>();
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    most: number,
  ) {
    this.turns = new Turns(most, {
      milliseconds: LONGEST_WAIT_MINUTES * 60_000,
      failure: () =>
        unavailable(
          `All ${most} connections to Exasol stayed busy for ${LONGEST_WAIT_MINUTES} minutes. See max_connections`,
        ),
    });
  }

  /** Sessions for consecutive places are on different nodes. The caller releases it. */
  async open(signal: AbortSignal, place?: number): Promise<Session> {
    await this.turns.take(signal);
    const connection = await this.#connection(signal, place).catch((error: unknown) => {
      this.turns.giveBack();
      throw error;
    });
    const session = new Session(connection, signal, () => this.#takeBack(connection));
    if (this.#closed) connection.channel.close(stopping());
    if (signal.aborted) session.release();
    signal.throwIfAborted();
    return session;
  }

  /** For work that must not run twice. */
  async once<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    const session = await this.open(signal);
    try {
      return await work(session);
    } finally {
      session.release();
    }
  }

  /** For work that can start again if its connection is lost. */
  run<Result>(signal: AbortSignal, work: (session: Session) => Promise<Result>): Promise<Result> {
    return againIfLost(() => this.once(signal, work));
  }

  async close(): Promise<void> {
    this.#closed = true;
    for (const channel of this.#open) channel.close(stopping());
    await Promise.all([...this.#open].map((channel) => channel.closed));
  }

  async #connection(signal: AbortSignal, place: number | undefined): Promise<Connection> {
    for (;;) {
      if (this.#closed) throw stopping();
      const nodes = await this.cluster.nodesFor(place);
      const idle = [...this.#idle.keys()];
      const fitting = idle.findLast(({ channel }) => place === undefined || channel.node === nodes[0]!.label);
      if (!fitting) {
        if (idle[0] && idle.length + this.turns.taken > this.turns.atOnce) await this.#retire(idle[0]);
        return this.#adopt(await this.cluster.connect(nodes, signal));
      }
      this.#leaveIdle(fitting);
      if (await this.#answers(fitting.channel)) return fitting;
      signal.throwIfAborted();
    }
  }

  #adopt(connection: Connection): Connection {
    this.#open.add(connection.channel);
    void connection.channel.closed.then(() => {
      this.#open.delete(connection.channel);
      this.#leaveIdle(connection);
    });
    return connection;
  }

  /** An idle session may have been killed, or dropped by a firewall, without a word. */
  async #answers(channel: Channel): Promise<boolean> {
    const timer = setTimeout(() => channel.cut('it does not answer'), this.cluster.connectSeconds * 1000);
    await channel.call({ command: 'getAttributes' }).catch(() => channel.cut('it has ended'));
    clearTimeout(timer);
    return channel.usable;
  }

  #takeBack(connection: Connection): void {
    if (connection.channel.usable) {
      this.#idle.set(connection, setTimeout(() => void this.#retire(connection), IDLE_MILLISECONDS).unref());
      this.turns.giveBack();
    } else void connection.channel.closed.then(() => this.turns.giveBack());
  }

  #retire(connection: Connection): Promise<void> {
    this.#leaveIdle(connection);
    connection.channel.close();
    return connection.channel.closed;
  }

  #leaveIdle(connection: Connection): void {
    clearTimeout(this.#idle.get(connection));
    this.#idle.delete(connection);
  }
}

export async function againIfLost<Result>(work: () => Promise<Result>): Promise<Result> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof LostConnection) || attempt === ATTEMPTS) throw error;
    }
  }
}

const stopping = (): Error => unavailable('The server is stopping');
