import { setImmediate } from 'node:timers/promises';

const TURN_MS = 5;

/**
 * Folders and footers are read synchronously, which costs a tenth of a round trip to the thread pool.
 * So that a large table does not hold up other calls, a loop checks `due` and then rests.
 */
export class Pace {
  #since = performance.now();

  constructor(readonly signal: AbortSignal) {
    signal.throwIfAborted();
  }

  get due(): boolean {
    return performance.now() - this.#since > TURN_MS;
  }

  async rest(): Promise<void> {
    await setImmediate();
    this.signal.throwIfAborted();
    this.#since = performance.now();
  }
}
