import type http from 'node:http';
import { invalid, JetwayError, networkReason } from '../../../src/common/errors.js';
import { clientFor } from '../../../src/common/http.js';
import { LostSession } from './failure.js';

export interface HttpRequest {
  readonly url: URL;
  readonly agent: http.Agent;
  readonly headers: http.OutgoingHttpHeaders;
  readonly body: Uint8Array;
  readonly seconds: number;
  readonly signal: AbortSignal | undefined;
}

export interface HttpReply {
  readonly status: number;
  readonly headers: NodeJS.Dict<string[]>;
  readonly body: Buffer;
}

const MOST_REPLY_BYTES = 256 * 2 ** 20;

/** One POST, never repeated: a second Fetch would skip the rows of the first. */
export function post({ url, agent, headers, body, seconds, signal }: HttpRequest): Promise<HttpReply> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const request = clientFor(url).request(url, {
      method: 'POST',
      agent,
      headers: { ...headers, 'content-type': 'application/x-google-protobuf', 'content-length': body.length },
    });
    const settle = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
    };
    const fail = (error: Error): void => {
      settle();
      reject(error);
      request.destroy();
    };
    const lose = (error: Error): void =>
      fail(new LostSession(`The Phoenix query server ${url.origin} failed: ${networkReason(error)}`));
    const abort = (): void => fail(signal!.reason as Error);
    const timer = setTimeout(() => {
      fail(
        new JetwayError('DEADLINE_EXCEEDED', `The Phoenix query server ${url.origin} gave no answer in ${seconds} s`),
      );
    }, seconds * 1000);
    signal?.addEventListener('abort', abort);
    request.on('error', lose).on('response', (response) => {
      const parts: Buffer[] = [];
      let bytes = 0;
      response.on('error', lose).on('data', (part: Buffer) => {
        parts.push(part);
        bytes += part.length;
        if (bytes > MOST_REPLY_BYTES) fail(invalid('One reply of Phoenix holds over 256 MiB: select fewer columns'));
      });
      response.on('end', () => {
        settle();
        resolve({ status: response.statusCode!, headers: response.headersDistinct, body: Buffer.concat(parts) });
      });
    });
    request.end(body);
  });
}
