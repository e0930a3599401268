import { randomUUID } from 'node:crypto';
import { type ClickHouseClient, ClickHouseLogLevel, createClient } from '@clickhouse/client';
import type { ByteSource } from './byte-source.js';
import type { Link, Opened } from './link.js';
import type { Login } from './login.js';
import { textSql } from '../sql/text.js';

const KILL_MILLISECONDS = 5000;

/** Sends SQL to the query head. */
export class HeadClient {
  readonly #client: ClickHouseClient;

  constructor(
    private readonly link: Link,
    private readonly login: Login,
    private readonly pool: string | undefined,
  ) {
    const { query } = link.addresses;
    this.#client = createClient({
      // A path within the URL would be taken for a database.
      url: query.origin,
      pathname: query.pathname,
      application: 'jetway',
      http_agent: link.agentFor(query),
      // Its timeout would also end a stream whose reader pauses, and its idle timer a socket that the API is using.
      request_timeout: 0,
      keep_alive: { idle_socket_ttl: 0 },
      log: { level: ClickHouseLogLevel.OFF },
    });
  }

  /** The body of the reply. Nobody may assume that it is whole, or in the format that was asked for. */
  open(sql: string, format: string, signal: AbortSignal): Promise<ByteSource> {
    const { link } = this;
    return this.login.run(signal, ({ token }) =>
      link.open(link.addresses.query, link.querySeconds, signal, async (sending) => {
        const id = randomUUID();
        try {
          return await this.#send(sql, format, token, sending, id);
        } catch (error) {
          if (sending.aborted) this.#kill(id, token);
          throw error;
        }
      }),
    );
  }

  async #send(sql: string, format: string, token: string, signal: AbortSignal, id?: string): Promise<Opened> {
    const reply = await this.#client.exec({
      query: `${sql} FORMAT ${format}`,
      query_id: id,
      auth: { access_token: token },
      abort_signal: signal,
      // The link does both, for the API too.
      ignore_error_response: true,
      decompress_response_stream: false,
      clickhouse_settings: { hdx_query_output_format: format, hdx_query_pool_name: this.pool },
    });
    return { status: reply.http_status_code ?? 200, headers: reply.response_headers, stream: reply.stream };
  }

  /** A head goes on with a query whose client has left. It may refuse this, which costs only its own time. */
  #kill(id: string, token: string): void {
    const sql = `KILL QUERY WHERE query_id = ${textSql(id)} ASYNC`;
    this.#send(sql, 'JSONCompact', token, AbortSignal.timeout(KILL_MILLISECONDS)).then(
      ({ stream }) => stream.on('error', () => undefined).destroy(),
      () => undefined,
    );
  }
}
