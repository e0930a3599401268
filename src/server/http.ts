import { once } from 'node:events';
import { type MessagePort, Worker } from 'node:worker_threads';
import { unavailable } from '../common/errors.js';
import { moduleUrl } from '../workers/task.js';
import type { HttpSettings, Listening, Page } from './http-thread.js';
import type { Metrics } from './metrics.js';

export interface HttpServer {
  readonly port: number;
  /** From now on, it is not ready. */
  drain(): void;
  close(): Promise<void>;
}

const BEAT_MS = 500;
const STUCK_SECONDS = 30;

/** Health checks and metrics, on a thread of their own, so that a busy server does not pass for a dead one. */
export async function startHttpServer(
  host: string,
  port: number,
  { registry }: Metrics,
  stuckSeconds = STUCK_SECONDS,
): Promise<HttpServer> {
  const lastBeat = new BigInt64Array(new SharedArrayBuffer(8));
  const draining = new Int32Array(new SharedArrayBuffer(4));
  const beat = (): bigint => Atomics.store(lastBeat, 0, process.hrtime.bigint());
  beat();
  const heart = setInterval(beat, BEAT_MS).unref();
  const workerData: HttpSettings = { host, port, lastBeat, draining, stuckSeconds };
  const thread = new Worker(moduleUrl(import.meta.url, './http-thread'), { workerData });
  const close = async (): Promise<void> => {
    clearInterval(heart);
    await thread.terminate();
  };
  const [listening] = (await once(thread, 'message')) as [Listening];
  if ('failure' in listening) {
    await close();
    throw unavailable(`Cannot listen on the http_port: ${listening.failure}`);
  }
  thread.on('message', (asker: MessagePort) => {
    void registry
      .metrics()
      .then(
        (text): Page => [200, text, registry.contentType],
        (): Page => [500, 'The metrics cannot be gathered\n'],
      )
      .then((page) => asker.postMessage(page));
  });
  return { port: listening.port, drain: () => void Atomics.store(draining, 0, 1), close };
}
