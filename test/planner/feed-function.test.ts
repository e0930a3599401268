import koffi from 'koffi';
import { expect, onTestFinished, test, vi } from 'vitest';
import { INT64 } from '../../src/columns/data-type.js';
import { batchOf, rowsOf } from '../../src/columns/values.js';
import { closeDatabase, openDatabase } from '../../src/duckdb/database.js';
import { newInterrupter } from '../../src/duckdb/interrupter.js';
import { evaluate } from '../../src/engine/tasks.js';
import { IDLE_THREAD_MS } from '../../src/workers/task.js';

test('an idle thread gives its callbacks back before it is ended, and can still serve a query', () => {
  vi.useFakeTimers();
  const database = openDatabase({ threads: '1' });
  onTestFinished(() => {
    vi.useRealTimers();
    closeDatabase(database);
  });
  const columns = [{ name: 'id', type: INT64 }];
  const query = { sql: 'SELECT id + 1 FROM t', prelude: '', views: [{ name: 't', columns }], types: [INT64] };
  const job = { database, interrupter: newInterrupter(), query, batch: batchOf(columns, [[41n]]), columns: [0] };
  const inUse = () => (koffi.stats() as unknown as { callbacks: number }).callbacks;
  const before = inUse();
  for (let round = 0; round < 2; round++) {
    for (const pause of [0, IDLE_THREAD_MS / 2, IDLE_THREAD_MS / 2]) {
      vi.advanceTimersByTime(pause);
      expect([evaluate(job)!.flatMap(rowsOf), inUse()]).toEqual([[[42n]], before + 3]);
    }
    vi.advanceTimersByTime(IDLE_THREAD_MS - 1);
    expect(inUse()).toBe(before);
  }
});
