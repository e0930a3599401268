const CALLS_PER_TURN = 3;

/**
 * Starts a few calls in each turn of the event loop. A driver opens all endpoints of a query at once, and health checks
 * would otherwise wait for every one of them.
 */
export class Pacer {
  readonly #waiting: (() => void)[] = [];
  #started = 0;

  async turn(): Promise<void> {
    if (this.#started < CALLS_PER_TURN) this.#count();
    else await new Promise<void>((start) => this.#waiting.push(start));
  }

  #count(): void {
    if (this.#started++ === 0) setImmediate(() => this.#startNext());
  }

  #startNext(): void {
    this.#started = 0;
    for (const start of this.#waiting.splice(0, CALLS_PER_TURN)) {
      this.#count();
      start();
    }
  }
}
