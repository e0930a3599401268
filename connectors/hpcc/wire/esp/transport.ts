import type http from 'node:http';
import type { SecureContext } from 'node:tls';
import { JetwayError, networkReason, unavailable } from '../../../../src/common/errors.js';
import { basicLogin, clientFor } from '../../../../src/common/http.js';
import type { Settings } from '../../settings.js';

const MOST_REPLY_BYTES = 64 * 2 ** 20;
/** ESP gives each call a thread and locks in Dali, so a superfile's many look-ups take turns. */
const MOST_CONNECTIONS = 8;

/** The address is not ESP's, or this version lacks the method. */
export class NoSuchMethod extends JetwayError {
  constructor(message: string) {
    super('UNAVAILABLE', message);
  }
}

/** HTTP to ESP. No request is repeated: publishing twice destroys the file that the first call published. */
export class EspTransport {
  readonly origin: string;
  readonly #base: string;
  readonly #agent: http.Agent;
  readonly #login: http.OutgoingHttpHeaders;

  constructor(
    { url, user, password = '' }: Settings,
    secureContext: SecureContext | undefined,
    private readonly seconds: number,
  ) {
    const address = new URL(url);
    this.origin = address.origin;
    this.#base = address.origin + address.pathname.replace(/\/+$/, '');
    this.#agent = new (clientFor(address).Agent)({ maxSockets: MOST_CONNECTIONS, secureContext });
    this.#login = user ? { authorization: basicLogin(user, password) } : {};
  }

  /** A POST of `form`, or a GET without one. Gives the reply's text. */
  async send(path: string, form?: URLSearchParams, signal?: AbortSignal): Promise<string> {
    signal?.throwIfAborted();
    try {
      const response = await this.#request(path, form?.toString(), signal);
      const chunks: Buffer[] = [];
      let room = MOST_REPLY_BYTES;
      for await (const chunk of response as AsyncIterable<Buffer>) {
        if ((room -= chunk.length) < 0) throw unavailable(`A reply of ESP at ${this.origin} is over 64 MiB`);
        chunks.push(chunk);
      }
      const text = Buffer.concat(chunks).toString();
      if (response.statusCode === 200 || text.includes('"Exceptions"')) return text;
      throw this.#refusal(response.statusCode!);
    } catch (error) {
      signal?.throwIfAborted();
      if (error instanceof JetwayError) throw error;
      throw unavailable(`ESP at ${this.origin} failed: ${networkReason(error)}`);
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  #request(path: string, body: string | undefined, signal: AbortSignal | undefined): Promise<http.IncomingMessage> {
    const content = body && { 'content-type': 'application/x-www-form-urlencoded', 'content-length': body.length };
    const options = { method: body ? 'POST' : 'GET', agent: this.#agent, headers: { ...this.#login, ...content } };
    return new Promise((resolve, reject) => {
      const url = new URL(this.#base + path);
      const request = clientFor(url).request(url, { ...options, signal, timeout: this.seconds * 1000 }, resolve);
      request.on('timeout', () => request.destroy(new Error(`no answer in ${this.seconds} s`)));
      request.on('error', reject).end(body);
    });
  }

  #refusal(status: number): JetwayError {
    const said = `ESP at ${this.origin} answered HTTP ${status}`;
    // A redirect leads to the login page.
    if (status === 401 || status === 403 || (status >= 300 && status < 400)) {
      return new JetwayError('PERMISSION_DENIED', `${said}: check the catalog's user and password`);
    }
    return status === 404 ? new NoSuchMethod(`${said}: the url must be that of ECL Watch`) : unavailable(said);
  }
}
