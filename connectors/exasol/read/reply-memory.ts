const IDLE_MILLISECONDS = 10_000;

/**
 * Memory that replies arrive in, one after another. It is shared, so it reaches a worker without a copy. V8 does not
 * count shared memory and would let it pile up as garbage, so all of it is kept until reads pause.
 */
export class ReplyMemory {
  readonly #spare: SharedArrayBuffer[] = [];
  #timer: NodeJS.Timeout | undefined;

  constructor(readonly bytes: number) {}

  take(): Buffer {
    return Buffer.from(this.#spare.pop() ?? new SharedArrayBuffer(this.bytes));
  }

  /** Once no thread reads it any more. */
  giveBack(memory: SharedArrayBuffer): void {
    this.#spare.push(memory);
    this.#timer = this.#timer?.refresh() ?? setTimeout(() => (this.#spare.length = 0), IDLE_MILLISECONDS).unref();
  }
}
