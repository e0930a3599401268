import type { Batch } from '../columns/column.js';

const TICK_MILLISECONDS = 150;
const SLOW_START_MILLISECONDS = 1000;

/** Which endpoint of which query a stream serves. */
export interface StreamPlace {
  readonly query: string;
  readonly position: number;
}

interface Pressure {
  readonly pressed: boolean;
}

interface Stream {
  readonly position: number;
  readonly start: () => void;
  /** Set until its first batch. */
  startingSince?: number;
  /** Since when its reader has not come back for more. */
  unreadSince?: number;
}

/**
 * Drivers open every endpoint at once and drain them in order, so reading all at once would only fill memory. A few of
 * a query's streams run, lowest position first. More start unless some are being read while others are not, which is
 * how such a driver looks: a client that reads them all, or waits for a later one, is never held up for long.
 */
export class Admission {
  readonly #queries = new Map<string, QueryGate>();

  constructor(
    private readonly width: number,
    private readonly memory: Pressure,
  ) {}

  async *admit(place: StreamPlace, batches: AsyncIterable<Batch>, signal: AbortSignal): AsyncGenerator<Batch> {
    signal.throwIfAborted();
    const gate = this.#queries.get(place.query) ?? new QueryGate(this.width, this.memory);
    this.#queries.set(place.query, gate);
    let start!: () => void;
    const started = new Promise<void>((resolve) => (start = resolve));
    const stream: Stream = { position: place.position, start };
    signal.addEventListener('abort', start);
    gate.enter(stream);
    try {
      await started;
      signal.throwIfAborted();
      stream.startingSince = performance.now();
      for await (const batch of batches) {
        stream.startingSince = undefined;
        stream.unreadSince = performance.now();
        yield batch;
        stream.unreadSince = undefined;
      }
    } finally {
      signal.removeEventListener('abort', start);
      if (gate.leave(stream) === 0) this.#queries.delete(place.query);
    }
  }
}

class QueryGate {
  readonly #running = new Set<Stream>();
  #waiting: Stream[] = [];
  readonly #timer = setInterval(() => this.#widenUnlessInOrder(), TICK_MILLISECONDS).unref();
  #extra = 0;

  constructor(
    private readonly width: number,
    private readonly memory: Pressure,
  ) {}

  enter(stream: Stream): void {
    const later = this.#waiting.findIndex((other) => other.position > stream.position);
    this.#waiting.splice(later < 0 ? this.#waiting.length : later, 0, stream);
    this.#startWaiting();
  }

  /** Returns how many streams remain. */
  leave(stream: Stream): number {
    this.#running.delete(stream);
    this.#waiting = this.#waiting.filter((other) => other !== stream);
    this.#startWaiting();
    if (this.#running.size === 0) clearInterval(this.#timer);
    return this.#running.size;
  }

  #startWaiting(): void {
    // Calls arrive in any order, so the first endpoints start whenever they come.
    const mayStart = (next?: Stream): boolean =>
      next !== undefined && (next.position < this.width || this.#running.size < this.width + this.#extra);
    while (mayStart(this.#waiting[0])) {
      const stream = this.#waiting.shift()!;
      this.#running.add(stream);
      stream.start();
    }
  }

  #widenUnlessInOrder(): void {
    const more = this.#moreToStart();
    this.#extra = more > 0 ? this.#running.size + more - this.width : 0;
    this.#startWaiting();
  }

  #moreToStart(): number {
    const [now, streams] = [performance.now(), [...this.#running]];
    const unread = streams.filter(({ unreadSince = now }) => now - unreadSince > TICK_MILLISECONDS).length;
    // Short of memory, only a client that reads nothing at all gets more streams, and few at a time.
    if (this.memory.pressed) return unread === streams.length ? 2 : 0;
    // What a stream takes shows with its first batch.
    if (streams.some(({ startingSince = -Infinity }) => now - startingSince < SLOW_START_MILLISECONDS)) return 0;
    return unread === 0 || unread === streams.length ? Math.ceil(streams.length / 2) : 0;
  }
}
