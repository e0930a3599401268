import { JetwayError } from '../../src/common/errors.js';
import type { Exchange } from '../transport/exchange.js';

const MOST_REMEMBERED = 10_000;

const cancellation = (): JetwayError => new JetwayError('CANCELLED', 'The query was cancelled');

/** This replica's streams by query. Cancelled queries are remembered, for the streams that start late. */
export class RunningQueries {
  private readonly running = new Map<Exchange, string>();
  private readonly cancelled = new Set<string>();

  /** Registers a stream until its call ends. */
  add(query: string, exchange: Exchange): void {
    if (this.cancelled.has(query)) throw cancellation();
    exchange.signal.throwIfAborted();
    this.running.set(exchange, query);
    exchange.signal.addEventListener('abort', () => this.running.delete(exchange));
  }

  cancel(query: string): void {
    this.cancelled.add(query);
    if (this.cancelled.size > MOST_REMEMBERED) this.cancelled.delete(this.cancelled.values().next().value!);
    for (const [exchange, its] of this.running) if (its === query) exchange.abort(cancellation());
  }
}
