import { Connection } from './connection.js';
import { c, type Pointer } from './library.js';

/** Shared memory through which one thread interrupts another's connection: its address, 0 for none, or BUSY. */
export type Interrupter = BigUint64Array;

const BUSY = 1n;

export function newInterrupter(): Interrupter {
  return new BigUint64Array(new SharedArrayBuffer(8));
}

/** DuckDB forgets an interrupt when a statement starts, so repeat this until the work has ended. */
export function interrupt(interrupter: Interrupter): void {
  const connection = Atomics.load(interrupter, 0);
  if (connection === 0n || Atomics.compareExchange(interrupter, 0, connection, BUSY) !== connection) return;
  c.interrupt(connection);
  Atomics.store(interrupter, 0, connection);
}

/** What a task needs to open a connection that the main thread can interrupt. */
export interface Access {
  readonly database: Pointer;
  readonly interrupter: Interrupter;
}

export function withConnection<Result>(
  { database, interrupter }: Access,
  work: (connection: Connection) => Result,
): Result {
  const connection = new Connection(database);
  Atomics.store(interrupter, 0, connection.pointer);
  try {
    return work(connection);
  } finally {
    while (Atomics.compareExchange(interrupter, 0, connection.pointer, 0n) === BUSY);
    connection.close();
  }
}
