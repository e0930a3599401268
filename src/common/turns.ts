const STALL_MILLISECONDS = 500;

/** How long a caller waits for its turn, and what it is told then. */
export interface Patience {
  readonly milliseconds: number;
  readonly failure: () => Error;
}

interface Offer {
  readonly since: number;
  readonly reclaim: () => Promise<void>;
}

/**
 * Lets a limited number of jobs run at once. The others wait in order, until their signal aborts. A reader that nobody
 * reads from may be waiting for the very call that waits here, so it offers its turn, and one is reclaimed for each waiter.
 */
export class Turns {
  #taken = 0;
  readonly #waiting = new Set<() => void>();
  readonly #offers = new Set<Offer>();
  /** Offers that were taken up, and whose turns are not back yet. */
  #reclaiming = 0;
  /** Runs while anyone waits. */
  #watch: NodeJS.Timeout | undefined;

  constructor(
    readonly atOnce: number,
    private readonly patience?: Patience,
  ) {}

  get taken(): number {
    return this.#taken;
  }

  async run<Result>(signal: AbortSignal, job: () => Promise<Result>): Promise<Result> {
    await this.take(signal);
    try {
      return await job();
    } finally {
      this.giveBack();
    }
  }

  async take(signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (this.#taken < this.atOnce) this.#taken++;
    else await this.#wait(signal);
  }

  giveBack(): void {
    const [next] = this.#waiting;
    if (next) next();
    else this.#taken--;
  }

  /** `reclaim` never rejects, and ends by giving the turn back. Returns the way to withdraw the offer. */
  offer(reclaim: () => Promise<void>): () => void {
    const offer = { since: performance.now(), reclaim };
    this.#offers.add(offer);
    return () => this.#offers.delete(offer);
  }

  #wait(signal: AbortSignal): Promise<void> {
    const { patience } = this;
    return new Promise((resolve, reject) => {
      const leave = (failure?: Error): void => {
        clearTimeout(deadline);
        signal.removeEventListener('abort', abort);
        this.#waiting.delete(enter);
        if (this.#waiting.size === 0) clearInterval(this.#watch);
        if (failure === undefined) resolve();
        else reject(failure);
      };
      const [enter, abort] = [(): void => leave(), (): void => leave(signal.reason as Error)];
      const deadline = patience && setTimeout(() => leave(patience.failure()), patience.milliseconds);
      signal.addEventListener('abort', abort);
      if (this.#waiting.size === 0) this.#watch = setInterval(() => this.#reclaimStalled(), STALL_MILLISECONDS / 2);
      this.#waiting.add(enter);
    });
  }

  #reclaimStalled(): void {
    for (const offer of this.#offers) {
      if (this.#reclaiming >= this.#waiting.size || performance.now() - offer.since < STALL_MILLISECONDS) return;
      this.#offers.delete(offer);
      this.#reclaiming++;
      void offer.reclaim().then(() => this.#reclaiming--);
    }
  }
}
