import { randomUUID } from 'node:crypto';
import { damaged } from '../../../src/common/errors.js';
import type { Settings } from '../settings.js';
import { failureOf, LostSession } from './failure.js';
import { type HttpReply, post } from './http.js';
import { Login, refused } from './login.js';
import { type Calls, decodeReply, encodeRequest, type ResultSet } from './messages.js';
import type { QueryServer } from './query-servers.js';

/** Above Phoenix's own limit of ten minutes, whose message says more. */
const DEFAULT_TIMEOUT_SECONDS = 660;
/** A query server does not tell when it lets statements expire, and a touch costs little. */
const DEFAULT_KEEP_ALIVE_SECONDS = 2;
const OPEN_SECONDS = 30;
const CLOSE_SECONDS = 10;
/** Far less than any restart takes. */
const FRESH_MILLISECONDS = 100;

interface CommonReply {
  readonly origin?: { readonly address: string } | null;
  readonly missingStatement?: boolean;
  readonly missingResults?: boolean;
}

/** One Phoenix connection, which lives in one query server. Its calls run one after another. */
export class Session {
  readonly keepAliveSeconds: number;
  properties: Readonly<Record<string, string>> = {};
  closed: Promise<void> | undefined;
  readonly #id = randomUUID();
  readonly #login: Login;
  readonly #cookies = new Map<string, string>();
  /** Closing a connection leaves its statements in the server's cache, where they push out live ones. */
  readonly #statements = new Set<number>();
  #origin: string | undefined;
  #answeredAt = -Infinity;
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly server: QueryServer,
    readonly settings: Settings,
    private signal: AbortSignal,
    private readonly onClosed: () => void,
  ) {
    this.#login = new Login(settings, server.url);
    this.keepAliveSeconds = settings.keep_alive_seconds ?? DEFAULT_KEEP_ALIVE_SECONDS;
  }

  get tenant(): string | undefined {
    return this.properties.TenantId;
  }

  async open(properties: Record<string, string>): Promise<void> {
    this.properties = properties;
    await this.#send('OpenConnection', { properties }, Math.min(OPEN_SECONDS, this.#timeout), this.signal);
  }

  /** Hands the connection to another call. Fails if the server has lost it. */
  async resume(signal: AbortSignal): Promise<void> {
    await this.#last;
    this.signal = signal;
    await this.#send('ConnectionSync', { modes: {} }, Math.min(OPEN_SECONDS, this.#timeout), signal);
  }

  /** An `uninterrupted` call is not cancelled, so that its outcome is known. */
  call<Name extends keyof Calls>(name: Name, request: Calls[Name][0], uninterrupted = false): Promise<Calls[Name][1]> {
    const reply = this.#last.then(() => {
      if (this.closed) throw new LostSession('The connection to Phoenix was closed');
      return this.#send(name, request, this.#timeout, uninterrupted ? undefined : this.signal);
    });
    this.#last = reply.catch(() => undefined);
    return reply;
  }

  async createStatement(): Promise<number> {
    return this.own((await this.call('CreateStatement', {})).statement);
  }

  /** Runs a statement of any kind. Without rows in the first frame a query would seem to have ended. */
  async execute(sql: string, frameRows = 1): Promise<ResultSet> {
    const statement = await this.createStatement();
    const [result] = (await this.call('PrepareAndExecute', { statement, sql, mostRows: -1, frameRows })).results;
    if (!result) throw damaged('The Phoenix query server gave no result');
    return { ...result, statement };
  }

  /** Makes `close` close this statement too. */
  own(statement: number): number {
    this.#statements.add(statement);
    return statement;
  }

  async release(statement: number): Promise<void> {
    await this.call('CloseStatement', { statement }, true);
    this.#statements.delete(statement);
  }

  /** Closes the statements that are still open once the calls so far have ended. */
  releaseAll(): void {
    this.#last = this.#last.then(() => this.#closeStatements()).catch(() => undefined);
  }

  /** Discards what is not committed. Nobody needs to wait for it, and the server cleans up if it fails. */
  close(): void {
    this.closed ??= (async () => {
      await this.#last;
      await this.#closeStatements();
      await this.#send('CloseConnection', {}, CLOSE_SECONDS);
    })().then(this.onClosed, this.onClosed);
  }

  async #closeStatements(): Promise<void> {
    for (const statement of this.#statements) {
      await this.#send('CloseStatement', { statement }, CLOSE_SECONDS);
      this.#statements.delete(statement);
    }
  }

  get #timeout(): number {
    return this.settings.timeout_seconds ?? DEFAULT_TIMEOUT_SECONDS;
  }

  async #send<Name extends keyof Calls>(
    name: Name,
    request: Calls[Name][0],
    seconds: number,
    signal?: AbortSignal,
  ): Promise<Calls[Name][1]> {
    // A restarted server gives out the same statement ids again, and would run this call on someone else's statement.
    if ('statement' in request && performance.now() - this.#answeredAt > FRESH_MILLISECONDS) {
      await this.#send('ConnectionSync', { modes: {} }, seconds, signal);
    }
    this.#answeredAt = -Infinity;
    const server = `The Phoenix query server ${this.server.url.origin}`;
    const { status, body } = await this.#post(
      encodeRequest(name, { ...request, connection: this.#id }),
      seconds,
      signal,
    );
    if (status === 401 || status === 403) throw refused(`${server} refused the catalog's login (HTTP ${status})`);
    const decoded = decodeReply(name, body);
    if (decoded && 'error' in decoded) throw failureOf(decoded.error);
    if (!decoded || status !== 200) {
      const hint = status > 501 ? '' : '. Check the address, and that its serialization is PROTOBUF';
      throw new LostSession(`${server} answered HTTP ${status} with something other than Avatica's protobuf${hint}`);
    }
    const { origin, missingStatement, missingResults } = decoded.reply as CommonReply;
    // Statement ids are only unique within one server, so another would answer with someone else's rows.
    if (origin?.address && origin.address !== (this.#origin ??= origin.address)) {
      throw new LostSession(`${server} is several servers: its load balancer must keep a connection on one of them`);
    }
    if (missingStatement || missingResults) {
      throw new LostSession(`${server} has lost the statement: it was restarted, or let it expire`);
    }
    this.#answeredAt = performance.now();
    return decoded.reply;
  }

  /** A request that was challenged has not run, so it can be sent again. */
  async #post(body: Uint8Array, seconds: number, signal: AbortSignal | undefined): Promise<HttpReply> {
    for (let challenged = false; ; challenged = true) {
      const authorization = this.#login.authorization();
      const cookie = [...this.#cookies.values()].join('; ');
      const headers = { ...(authorization && { authorization }), ...(cookie && { cookie }) };
      const reply = await post({ ...this.server, headers, body, seconds, signal });
      for (const line of reply.headers['set-cookie'] ?? []) this.#cookies.set(line.split('=')[0]!, line.split(';')[0]!);
      if (reply.status !== 401 || challenged) return reply;
      this.#login.accept(reply.headers['www-authenticate'] ?? []);
    }
  }
}
