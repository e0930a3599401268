import http from 'node:http';
import https from 'node:https';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { controllerUnder } from '../../../src/common/abort.js';
import { hasStatus, invalid, JetwayError, networkReason, unavailable } from '../../../src/common/errors.js';
import { clientFor } from '../../../src/common/http.js';
import { ByteSource } from './byte-source.js';
import { readTlsFiles } from '../../../src/contract/settings.js';
import { type Addresses, addressesOf, type Settings } from '../settings.js';
import { decompressed } from './content-encoding.js';
import { ClusterError, messageOfBody } from './failure.js';
import { withReadBuffer } from './read-buffer.js';

const DEFAULT_TIMEOUT_SECONDS = 600;
/** The API answers at once, and an address that is missing from the cluster's allow-list shows as silence. */
const API_SECONDS = 30;
/** Below the time after which servers usually close an unused connection. */
const IDLE_MILLISECONDS = 2500;
const RETRY_MILLISECONDS = [50, 500];
/** A request may still be on its way with a token that has since been replaced. */
const HIDDEN_TOKENS = 100;
const PIECE_BYTES = 2 ** 16;
/** An error repeats its query. */
const MOST_ERROR_BYTES = 2 ** 20;
const MOST_TEXT_BYTES = 64 * 2 ** 20;

export interface Opened {
  readonly status: number;
  readonly headers: http.IncomingHttpHeaders;
  readonly stream: Readable;
}

/** The HTTP connections to one cluster, with their timeouts, retries and errors. */
export class Link {
  readonly addresses: Addresses;
  readonly querySeconds: number;
  readonly #agents: Readonly<Record<string, http.Agent>>;
  readonly #configuredSecret: string;
  #tokens: string[] = [];

  constructor(settings: Settings, baseDirectory: string) {
    this.addresses = addressesOf(settings);
    this.querySeconds = settings.timeout_seconds ?? DEFAULT_TIMEOUT_SECONDS;
    this.#configuredSecret = settings.password ?? settings.token ?? '';
    // No cap on sockets: a suspended reader keeps its own, and may not block another.
    const pooling = { keepAlive: true, timeout: IDLE_MILLISECONDS };
    this.#agents = {
      'http:': withReadBuffer(new http.Agent(pooling)),
      'https:': withReadBuffer(new https.Agent({ ...pooling, ...readTlsFiles(settings.tls, baseDirectory) })),
    };
  }

  agentFor(url: URL): http.Agent {
    return this.#agents[url.protocol]!;
  }

  /** Keeps a token out of errors, should the cluster or a proxy repeat it. */
  hide(token: string): void {
    this.#tokens = [token, ...this.#tokens].slice(0, HIDDEN_TOKENS);
  }

  error(said: string, httpStatus: number): ClusterError {
    return new ClusterError(said, httpStatus, [this.#configuredSecret, ...this.#tokens]);
  }

  /** One call of the API, as a POST if there is a body. */
  async text(url: URL, headers: http.OutgoingHttpHeaders, signal: AbortSignal, body?: string): Promise<string> {
    const { request } = clientFor(url);
    const options = { method: body === undefined ? 'GET' : 'POST', agent: this.agentFor(url), headers };
    const send = (sending: AbortSignal): Promise<Opened> =>
      new Promise((done, fail) => {
        request(url, { ...options, signal: sending }, (stream) =>
          done({ status: stream.statusCode!, headers: stream.headers, stream }),
        )
          .on('error', fail)
          .end(body);
      });
    return readText(await this.open(url, Math.min(API_SECONDS, this.querySeconds), signal, send));
  }

  /** The body of a successful reply. No request changes anything, so one that meets a passing fault is repeated. */
  async open(
    url: URL,
    seconds: number,
    signal: AbortSignal,
    send: (signal: AbortSignal) => Promise<Opened>,
  ): Promise<ByteSource> {
    for (let attempt = 0; ; attempt++) {
      try {
        return await this.#openOnce(url, seconds, signal, send);
      } catch (error) {
        signal.throwIfAborted();
        const pause = RETRY_MILLISECONDS[attempt];
        if (pause === undefined || !hasStatus(error, 'UNAVAILABLE')) throw error;
        await sleep(pause);
      }
    }
  }

  close(): void {
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #openOnce(...[url, seconds, signal, send]: Parameters<Link['open']>): Promise<ByteSource> {
    signal.throwIfAborted();
    const timedOut = (): Error =>
      new JetwayError('DEADLINE_EXCEEDED', `Hydrolix at ${url.origin} gave no answer in ${seconds} s`);
    const [waiting, request] = [controllerUnder(signal), new AbortController()];
    const timer = setTimeout(() => waiting.abort(timedOut()), seconds * 1000);
    const giveUp = (): void => request.abort(waiting.signal.reason);
    waiting.signal.addEventListener('abort', giveUp);
    let opened: Opened;
    try {
      opened = await send(request.signal);
    } catch (error) {
      request.signal.throwIfAborted();
      throw unavailable(`Hydrolix at ${url.origin} cannot be reached: ${networkReason(error)}`);
    } finally {
      clearTimeout(timer);
      waiting.signal.removeEventListener('abort', giveUp);
      waiting.abort();
    }
    const source = new ByteSource(decompressed(opened.stream, opened.headers['content-encoding']), {
      signal,
      seconds,
      timedOut,
    });
    if (opened.status === 200) return source;
    const body = await source.take(MOST_ERROR_BYTES).finally(() => source.close());
    throw this.error(messageOfBody(body.toString(), opened.status), opened.status);
  }
}

export async function readText(source: ByteSource): Promise<string> {
  const pieces: Buffer[] = [];
  try {
    do {
      if (pieces.length * PIECE_BYTES >= MOST_TEXT_BYTES) throw invalid("A reply of Hydrolix's API holds over 64 MiB");
      pieces.push(await source.take(PIECE_BYTES));
    } while (pieces.at(-1)!.length === PIECE_BYTES);
    if (source.failure) throw unavailable(`A reply of Hydrolix was cut short: ${source.failure.message}`);
    return Buffer.concat(pieces).toString();
  } finally {
    source.close();
  }
}
