import { once } from 'node:events';
import { describe, expect, test, vi } from 'vitest';
import { INT64, UTF8 } from '../../src/columns/data-type.js';
import { JetwayError, unavailable } from '../../src/common/errors.js';
import { openTestBackend } from '../support/test-backend.js';

const { backend, lake, call, plan, rows, addTable } = await openTestBackend({
  memoryBytes: 128 * 2 ** 20,
  maxQueries: 2,
});
const SPLITS = 2000;
const big = addTable('big', { id: INT64, name: UTF8 }, [
  Array.from({ length: 5000 }, (_, id) => [BigInt(id), `name number ${id}`]),
]);
big.splits = Array(SPLITS).fill(big.splits[0]);
const PLANS = [
  'FROM t',
  'SELECT id + 1 FROM t',
  'FROM t LIMIT 99',
  'SELECT sum(id) FROM t',
  'SELECT unnest([id]) FROM t',
];

test.each([
  'FROM big LIMIT 10',
  'SELECT upper(name) FROM big WHERE id % 2 = 0 LIMIT 10',
  'FROM big JOIN range(100) r(id) USING (id) LIMIT 10',
  'FROM big UNION ALL FROM big LIMIT 10',
])('%s stops the reading early', async (sql) => {
  lake.reads = [];
  expect(await rows(sql)).toHaveLength(10);
  expect(lake.reads.length).toBeLessThan(SPLITS / 10);
  expect(lake.openReaders).toBe(0);
});

test.each(['FROM big', 'SELECT unnest([id]), name FROM big'])(
  '%s reads no further ahead than its client',
  async (sql) => {
    lake.reads = [];
    const { parts } = await plan(sql, { options: { 'jetway.max_endpoints': '1' } });
    const batches = backend.read(parts[0]!, call()).batches[Symbol.asyncIterator]();
    await batches.next();
    await new Promise((resolve) => setTimeout(resolve, 500));
    expect(lake.reads.length).toBeLessThan(SPLITS / 10);
    await batches.return!();
    expect(lake.openReaders).toBe(0);
  },
);

test('a sort larger than the memory limit spills', async () => {
  const sql =
    'SELECT count(*), max(n) FROM (SELECT row_number() OVER (ORDER BY name || id) AS n FROM (FROM big LIMIT 3000000))';
  expect(await rows(sql)).toEqual([[3_000_000n, 3_000_000n]]);
});

test('a row-wise query whose rows grow a lot gives them all, in order', async () => {
  addTable('small', { id: INT64 }, [Array.from({ length: 5000 }, (_, id) => [BigInt(id)])]);
  const result = await rows("SELECT id, repeat('x', 20000 + id % 2) FROM small");
  expect(result.map(([id, text]) => [id, (text as string).length])).toEqual(
    Array.from({ length: 5000 }, (_, id) => [BigInt(id), 20000 + (id % 2)]),
  );
});

describe.each(PLANS)('%s', (sql) => {
  const table = () => addTable('t', { id: INT64 }, [[[1n]], [[2n]], [[3n]]]);

  test("fails with the source's own error", async () => {
    table().beforeRead = (split) => {
      if (split === 2) throw unavailable('The source went away');
    };
    await expect(rows(sql)).rejects.toMatchObject({ status: 'UNAVAILABLE', message: 'The source went away' });
    expect(lake.openReaders).toBe(0);
  });

  test('is cancelled while it waits for the source', async () => {
    const controller = new AbortController();
    table().beforeRead = async (split, signal) => {
      if (split < 1) return;
      setTimeout(() => controller.abort(new JetwayError('CANCELLED', 'Stop')), 20);
      if (!signal.aborted) await once(signal, 'abort');
      signal.throwIfAborted();
    };
    await expect(rows(sql, { signal: controller.signal })).rejects.toMatchObject({ status: 'CANCELLED' });
    expect(lake.openReaders).toBe(0);
  });
});

test('an error after the first rows fails the stream with its cause, however slow the reader', async () => {
  const sql = "SELECT CASE WHEN range < 600000 THEN range ELSE error('late') END FROM range(600001)";
  for (const pause of [0, 0, 0, 10, 10, 10, 50, 50]) {
    let seen = 0;
    const reading = async () => {
      for await (const batch of backend.read((await plan(sql)).parts[0]!, call()).batches) {
        seen += batch.length;
        await new Promise((resolve) => setTimeout(resolve, pause));
      }
    };
    await expect(reading()).rejects.toMatchObject({
      status: 'INVALID_ARGUMENT',
      message: expect.stringContaining('late'),
    });
    expect(seen).toBeGreaterThan(0);
  }
});

test.each(['SELECT sum(hash(range)) FROM range(10000000000000)', 'SELECT sleep_ms(id * 1000000) FROM t'])(
  'cancelling interrupts %s',
  async (sql) => {
    addTable('t', { id: INT64 }, [[[1n]]]);
    const controller = new AbortController();
    const { parts } = await plan(sql);
    const next = backend
      .read(parts[0]!, call({ signal: controller.signal }))
      .batches[Symbol.asyncIterator]()
      .next();
    setTimeout(() => controller.abort(new JetwayError('DEADLINE_EXCEEDED', 'Too slow')), 1000);
    await expect(next).rejects.toMatchObject({ status: 'DEADLINE_EXCEEDED' });
  },
);

test('queries over the limit are refused until one ends', async () => {
  const { parts } = await plan('FROM range(1000000000)');
  const open = [0, 1].map(() => backend.read(parts[0]!, call()).batches[Symbol.asyncIterator]());
  for (const batches of open) await batches.next();
  await expect(rows('SELECT 1')).rejects.toMatchObject({
    status: 'UNAVAILABLE',
    message: expect.stringContaining('engine.max_queries'),
  });
  for (const batches of open) await batches.return!();
  await vi.waitFor(async () => expect(await rows('SELECT 1')).toEqual([[1n]]));
});

test('a client may open every endpoint and drain them in any order', async () => {
  addTable(
    't',
    { id: INT64 },
    Array.from({ length: 40 }, (_, id) => [[BigInt(id)]]),
  );
  const open = (await plan('FROM t')).parts.map((part) => backend.read(part, call()).batches[Symbol.asyncIterator]());
  const firsts = open.map((batches) => batches.next());
  for (let at = open.length - 1; at >= 0; at--) {
    expect((await firsts[at]!).value.length).toBe(1);
    expect((await open[at]!.next()).done).toBe(true);
  }
});
