import fc from 'fast-check';
import { beforeEach, describe, expect, test } from 'vitest';
import { type DataType, FLOAT64, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import type { Value } from '../../src/columns/values.js';
import { invalid } from '../../src/common/errors.js';
import { sorted } from '../contract/driver.js';
import { openTestBackend } from '../support/test-backend.js';

const { lake, other, run, rows, addTable } = await openTestBackend();
lake.computes = true;
const SEED = Number(process.env.JETWAY_TEST_SEED ?? 1);
const SCALE = Number(process.env.JETWAY_TEST_SCALE ?? 1);

const PRICE: DataType = { kind: 'decimal', precision: 18, scale: 2 };
const INSTANT: DataType = { kind: 'timestamp', unit: 'ms', zone: 'UTC' };
const pick = <Item>(items: Item[], at: number) => items[at % items.length]!;
const sales = Array.from({ length: 120 }, (_, id): Value[] => [
  BigInt(id),
  pick([1n, 2n, null, 3n, 2n], id),
  pick(['a', 'B', 'b', null, '😀', '～', ''], id),
  pick([2n ** 63n - 1n, -5n, null, 2n ** 62n], id),
  pick([null, 10n ** 18n - 1n, 1n], id),
  pick([0.5, -2, null], id),
  BigInt(id * 3_600_000),
]);
const splits = [0, 1, 2, 3].map((at) => sales.slice(at * 30, at * 30 + 30));
const table = addTable(
  'sales',
  { id: INT64, shop: INT32, word: UTF8, big: INT64, price: PRICE, share: FLOAT64, ts: INSTANT },
  splits,
);
addTable(
  'picks',
  { id: INT32, shop: INT64, word: UTF8 },
  [
    [
      [31n, 2n, 'b'],
      [33n, 2n ** 40n, 'x'],
      [null, null, null],
      [95n, 1n, 'a'],
    ],
  ],
  other,
);
addTable('range', { id: INT64 }, [Array.from({ length: 1500 }, (_, at) => [BigInt(at + 60)])], other);
addTable(
  'many',
  { id: INT64 },
  [0, 1, 2].map((split) => Array.from({ length: 6000 }, (_, at) => [BigInt(split * 6000 + at)])),
);

beforeEach(() => void (lake.reads = []));

const NONE = { options: { 'jetway.pushdown': 'none' } };
const pushed = async (sql: string) => (await rows(`EXPLAIN ${sql}`)).map((row) => row[4]);
/** An average may differ in its last binary digit. */
const rounded = (found: Value[][]) =>
  sorted(found.map((row) => row.map((v) => (typeof v === 'number' ? v.toPrecision(14) : v))));

async function expectSameAnswer(sql: string) {
  const [plain, reduced] = [await run(sql, NONE), await run(sql)];
  expect([reduced.fields, rounded(reduced.rows)], sql).toEqual([plain.fields, rounded(plain.rows)]);
}

test.each([
  [
    'SELECT shop, count(*), sum(big) FROM sales WHERE id >= 7 GROUP BY shop',
    'count(*), sum(big) WHERE id >= 7 GROUP BY shop',
  ],
  ['SELECT avg(price), sum(price), count(1), min(s.ts) FROM sales s', 'sum(price), count(price), count(*), min(ts)'],
  [
    'SELECT count(*), sum(share), max(word) FROM sales WHERE id > 500',
    'count(*), sum(share), max(word) WHERE id > 500',
  ],
  ['SELECT DISTINCT word, shop FROM sales', 'GROUP BY shop, word'],
  ['SELECT count(DISTINCT word), count(shop) FROM sales', 'count(shop) GROUP BY word'],
  [
    "SELECT word, count(*) AS n FROM sales GROUP BY ALL HAVING word > 'a' AND n > 1 ORDER BY max(id)",
    "count(*), max(id) WHERE word > 'a' GROUP BY word",
  ],
  ['SELECT shop, word, sum(count(*)) OVER () FROM sales GROUP BY ROLLUP (shop, word)', 'count(*) GROUP BY shop, word'],
  [
    'SELECT max(n) FROM (SELECT count(*) AS n FROM sales WHERE (id < 9) GROUP BY shop)',
    'count(*) WHERE id < 9 GROUP BY shop',
  ],
  [
    'SELECT id, word FROM sales WHERE shop = 2 ORDER BY word DESC, id NULLS FIRST LIMIT 3 OFFSET 2',
    'WHERE shop = 2 ORDER BY word DESC, id NULLS FIRST LIMIT 5',
  ],
])('%s goes down', async (sql, expected) => {
  expect(await pushed(sql)).toEqual([expected]);
  await expectSameAnswer(sql);
  expect(lake.reads.filter(({ scan }) => !scan.reduction)).toHaveLength(4);
});

test.each([
  'SELECT shop, median(id), count(*) FROM sales GROUP BY shop',
  'SELECT geomean(id + 1), count(*) FROM sales',
  'SELECT sum(id + 1), min(shop) FROM sales',
  'SELECT shop, count(*) FILTER (id > 5) FROM sales GROUP BY shop',
  'SELECT count(NULL), count(DISTINCT 1), shop FROM sales GROUP BY shop',
  'SELECT id.sum(), shop FROM sales GROUP BY shop',
  "SELECT 'all', count(*) FROM sales WHERE word = 'aa' GROUP BY 1",
  "SELECT 'all' || 1, sum(id) FROM sales WHERE word = 'aa' GROUP BY 'all' || 1",
  'SELECT hour(ts), count(*) FROM sales GROUP BY 1',
  'SELECT shop, count(*) FROM sales WHERE id % 2 = 0 GROUP BY shop',
  'SELECT shop, count(*) FROM sales WHERE id IN (SELECT 3) GROUP BY shop',
  'SELECT shop AS s, count(*) FROM sales WHERE s = 2 GROUP BY s',
  'SELECT (SELECT sum(big) AS n FROM sales WHERE shop = r.range) FROM range(3) r',
  'SELECT DISTINCT shop, count(*) OVER () FROM sales',
  'SELECT DISTINCT ON (shop) shop, id FROM sales ORDER BY shop, id',
  'SELECT count(*) FROM (SELECT DISTINCT shop, random() FROM sales)',
  'SELECT to_json(s) FROM (SELECT shop, count(*) FROM sales GROUP BY shop) s',
  'SELECT id, count(*) FROM sales AS s(shop, id) GROUP BY id',
  'SELECT id FROM sales ORDER BY word COLLATE NOCASE, id LIMIT 30',
  'SELECT id FROM sales WHERE id % 7 = 6 ORDER BY id LIMIT 3',
  'SELECT id, count(*) OVER () FROM sales ORDER BY id LIMIT 3',
  'WITH s AS NOT MATERIALIZED (FROM sales) (SELECT id FROM s ORDER BY id LIMIT 1) UNION ALL SELECT max(id) FROM s',
])('%s stays with the engine', async (sql) => {
  await expectSameAnswer(sql);
  expect(lake.reads.filter(({ scan }) => scan.reduction)).toEqual([]);
});

test('parameters reach the source, and the option keeps the groups here', async () => {
  const sql = 'SELECT count(*) + ? FROM sales WHERE id < ? GROUP BY shop HAVING shop = 1';
  const parameters: [DataType, Value][] = [
    [INT64, 100n],
    [INT64, 11n],
  ];
  expect(await rows(sql, { parameters })).toEqual([[103n]]);
  expect(await rows(sql, { parameters, options: { 'jetway.pushdown': 'filters' } })).toEqual([[103n]]);
  expect(lake.reads.map(({ scan }) => scan.reduction?.kind)).toEqual(['groups', undefined]);
});

test('a split that the source refuses to reduce is read whole', async () => {
  table.beforeRead = (split) => {
    if (split % 2 === 1 && lake.reads.at(-1)!.scan.reduction) throw invalid('Out of memory');
  };
  await expectSameAnswer(
    'SELECT word, count(*), count(big), sum(big), avg(price), max(word), sum(share) FROM sales GROUP BY word',
  );
  await expectSameAnswer('SELECT id FROM sales ORDER BY id DESC LIMIT 2');
  expect(lake.reads).toHaveLength(2 * (4 + 4 + 2));
  table.beforeRead = undefined;
});

describe('the keys of a small side', () => {
  const kept = async (sql: string) =>
    (await rows(`EXPLAIN ${sql}`)).filter(([name]) => /^lake/.test(name as string)).map((row) => [row[3], row[4]]);

  test.each([
    ['FROM sales JOIN other.picks USING (id)', 2n, 'JOIN KEYS id IN (31, 33, 95)'],
    [
      "FROM other.picks p LEFT JOIN sales s ON s.id = p.id WHERE p.word < 'b' OR p.shop > 2",
      2n,
      'JOIN KEYS id IN (33, 95)',
    ],
    ['FROM sales WHERE id > 90 AND shop IN (SELECT shop FROM other.picks WHERE id > 0)', 1n, 'id > 90'],
    ['FROM sales WHERE shop IN (SELECT shop FROM other.picks)', 4n, 'JOIN KEYS shop IN (1, 2)'],
    ["FROM sales JOIN other.picks p USING (id) WHERE p.word = 'c'", 0n, 'JOIN KEYS false'],
    ['FROM many JOIN other.range USING (id)', 1n, 'JOIN KEYS id >= 60 AND id <= 1559'],
    ['FROM sales LEFT JOIN other.picks USING (id)', 4n, ''],
    ['FROM sales ANTI JOIN other.picks USING (id)', 4n, ''],
    ['FROM sales WHERE id NOT IN (SELECT id FROM other.picks)', 4n, ''],
    ['FROM sales s JOIN other.picks p ON s.word IS NOT DISTINCT FROM p.word', 4n, ''],
    ['FROM sales s JOIN other.picks p ON s.word COLLATE NOCASE = p.word', 4n, ''],
    ['FROM (SELECT id, count(*) OVER () FROM sales) JOIN other.picks USING (id)', 4n, ''],
  ])('in %s leave %i splits', async (sql, count, text) => {
    const [[splitsKept, filters]] = (await kept(sql)) as [[bigint, string]];
    expect([splitsKept, filters.includes(text) && (text !== '' || filters === '')], filters).toEqual([count, true]);
    await expectSameAnswer(sql);
  });

  test('prune in a join of three tables too', async () => {
    const sql = `SELECT s.word, p.shop FROM other.picks p, sales s, other.range r
      WHERE p.word = 'a' AND p.id = s.id AND r.id = s.id AND s.shop = 1 AND r.id > 70`;
    expect(await kept(sql)).toEqual([[1n, expect.stringContaining('shop = 1')]]);
    await expectSameAnswer(sql);
  });

  test('are read once', async () => {
    other.reads = [];
    await rows('FROM sales JOIN other.picks USING (id)');
    expect([other.reads.length, lake.reads.map(({ split }) => split)]).toEqual([1, [1, 3]]);
  });
});

test('nanoseconds that the engine may cut are neither joined nor sorted at the source', async () => {
  const columns = { id: INT64, tick: { kind: 'timestamp', unit: 'ns', zone: 'UTC' } } as const;
  addTable('ticks', columns, [Array.from({ length: 20 }, (_, id) => [BigInt(id), BigInt(20 - id)])]);
  addTable('tick', columns, [[[0n, 500n]]], other);
  const options = { 'jetway.truncate_nanoseconds': 'true' };
  expect(await rows('SELECT year(tick) FROM ticks JOIN other.tick t USING (tick)', { options })).toHaveLength(20);
  expect(await rows('SELECT id, year(tick) FROM ticks ORDER BY tick, id LIMIT 1', { options })).toEqual([[0n, 1970n]]);
});

test('random queries give the same with every pushdown on and off', async () => {
  const column = fc.constantFrom('shop', 'word', 'big', 'price', 'share', 'ts');
  const number = fc.constantFrom('id', 'shop', 'big', 'price', 'share');
  const aggregate = fc.oneof(
    fc.constantFrom('count(*)', 'median(id)', 'max(id) - min(id)'),
    fc.tuple(fc.constantFrom('sum(', 'avg(', 'sum(DISTINCT '), number).map(([call, name]) => `${call}${name})`),
    fc
      .tuple(fc.constantFrom('count(', 'min(', 'max(', 'count(DISTINCT '), column)
      .map(([call, name]) => `${call}${name})`),
  );
  const where = fc.constantFrom(
    '',
    'WHERE id > 200',
    "WHERE word = 'aa'",
    'WHERE id >= 45',
    "WHERE word < 'b' OR shop IS NULL",
    'WHERE shop % 2 = 0',
    'WHERE false',
  );
  const keys = fc.uniqueArray(column, { maxLength: 2 });
  const grouped = fc
    .tuple(keys, fc.array(aggregate, { minLength: 1, maxLength: 3 }), where, fc.constantFrom('', 'HAVING count(*) > 4'))
    .map(([by, calls, filter, having]) => {
      const items = [...by, ...calls.map((call, at) => `${call} AS a${at}`)];
      return `SELECT ${items.join()} FROM sales ${filter} GROUP BY ${by.join() || '()'} ${having}`;
    });
  const top = fc
    .tuple(column, fc.constantFrom('', 'DESC'), fc.constantFrom('', 'NULLS FIRST'), where, fc.nat(9))
    .map(
      ([key, way, nulls, filter, count]) =>
        `SELECT id, shop, word FROM sales ${filter} ORDER BY ${key} ${way} ${nulls}, id LIMIT ${count}`,
    );
  const side = fc.oneof(
    top,
    where.map((filter) => `FROM sales ${filter}`),
    where.map((filter) => `SELECT DISTINCT id, shop, word FROM sales ${filter}`),
  );
  const kind = fc.constantFrom('', 'LEFT', 'RIGHT', 'FULL', 'SEMI', 'ANTI');
  const key = fc.constantFrom('id', 'shop', 'word');
  const joined = fc.tuple(side, kind, key, fc.boolean(), kind, key).map(([large, first, on, flipped, second, next]) => {
    const sides = [`(${large}) s`, 'other.picks p'];
    const [left, right] = flipped ? sides.reverse() : sides;
    return `FROM ${left} ${first} JOIN ${right} ON s.${on} = p.${on} ${second} JOIN other.picks q ON q.${next} = ${flipped ? 'p' : 's'}.${next}`;
  });
  const condition = fc.constantFrom(
    "p.word < 'b'",
    's.id > 32',
    'r.id < 96',
    's.shop = p.shop',
    's.price > 0 OR p.shop = 2',
    'EXISTS (FROM sales e WHERE e.shop = s.shop AND e.id > s.id + 80)',
    "NOT EXISTS (FROM other.picks e WHERE e.id = s.id AND e.word = 'a')",
    's.id < (SELECT avg(id) FROM sales e WHERE e.word = p.word)',
    'p.id NOT IN (SELECT id FROM sales WHERE shop = 3)',
  );
  const reordered = fc
    .tuple(
      fc.shuffledSubarray(['sales s', 'other.picks p', 'other.range r'], { minLength: 3 }),
      key,
      fc.constantFrom('s.id', 'p.id', 's.id + 60'),
      fc.array(condition, { maxLength: 3 }),
    )
    .map(([tables, on, link, more]) => {
      const conditions = [`s.${on} = p.${on}`, `r.id = ${link}`, ...more].map((each) => `(${each})`);
      return `SELECT s.word, p.shop, s.share, r.id FROM ${tables.join()} WHERE ${conditions.join(' AND ')}`;
    });
  await fc.assert(fc.asyncProperty(fc.oneof(grouped, grouped, top, joined, joined, reordered), expectSameAnswer), {
    seed: SEED,
    numRuns: 150 * SCALE,
  });
  const kinds = new Set(lake.reads.map(({ scan }) => scan.reduction?.kind ?? scan.filter.kind));
  expect([...kinds]).toEqual(expect.arrayContaining(['groups', 'top', 'in']));
});
