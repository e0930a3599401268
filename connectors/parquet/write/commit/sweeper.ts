import { messageOf } from '../../../../src/common/errors.js';
import type { Log } from '../../../../src/common/log.js';
import type { Stages } from './stages.js';

const INTERVAL_MS = 600_000;

/** Removes leftovers at the start, now and then, and on request. A failure costs only disk space, so it is just logged. */
export class Sweeper {
  readonly #closing = new AbortController();
  readonly #timer = setInterval(() => void this.sweep(), INTERVAL_MS).unref();
  readonly #running = new Set<Promise<void>>();

  constructor(
    private readonly stages: Stages,
    private readonly log: Log,
  ) {
    void this.sweep();
  }

  sweep(): Promise<void> {
    const { signal } = this.#closing;
    const running = this.stages
      .sweep(signal)
      .catch((error: unknown) => {
        if (!signal.aborted)
          this.log.warn({ cause: messageOf(error) }, 'Could not remove the leftovers of Parquet writes');
      })
      .finally(() => this.#running.delete(running));
    this.#running.add(running);
    return running;
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    this.#closing.abort();
    await Promise.all(this.#running);
  }
}
