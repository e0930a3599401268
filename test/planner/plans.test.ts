import { createHash } from 'node:crypto';
import { beforeEach, describe, expect, test } from 'vitest';
import { DATE, FLOAT64, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import { mergeSplits } from '../../src/planner/endpoints.js';
import { openTestBackend } from '../support/test-backend.js';

const { lake, other, run, rows, addTable } = await openTestBackend();
const HOUR = 3_600_000n;
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec'];

addTable(
  'trips',
  { id: INT64, month: INT32, name: UTF8, fare: FLOAT64, at: { kind: 'timestamp', unit: 'ms', zone: 'UTC' } },
  MONTHS.map((name, month) =>
    [0, 1].map((row) => [
      BigInt(2 * month + row),
      BigInt(month + 1),
      name,
      month + row / 2,
      BigInt(Date.UTC(2024, month, 10 + row)),
    ]),
  ),
);
addTable('seasons', { month: INT32, season: UTF8 }, [[[1n, 'winter']], [[7n, 'summer']]], other);
beforeEach(() => void (lake.reads = other.reads = []));

describe('a scan has one endpoint per surviving split', () => {
  test.each([
    ['true', 12, 24],
    ['month = 3', 1, 2],
    ['month BETWEEN 6 AND 8', 3, 6],
    ['month NOT BETWEEN 2 AND 11', 2, 4],
    ['month IN (1, 5, 40)', 2, 4],
    ['month NOT IN (1, 5)', 10, 20],
    ['month = 1 OR id = 23', 2, 3],
    ['NOT (month > 2 AND id < 22)', 3, 6],
    ['month > 10.5', 2, 4],
    ['month < 2.5e0', 2, 4],
    ['month + 1 = 3', 1, 2],
    ["name LIKE 'Ju%'", 2, 4],
    ["name NOT LIKE 'J%'", 9, 18],
    ["name LIKE 'Ma%y'", 2, 2],
    ["name LIKE 'п%а' OR name LIKE 'Ma_'", 12, 4],
    ["name LIKE 'п%а'", 1, 0],
    ['name IS NOT NULL', 12, 24],
    ['name IS NULL OR month = 2', 1, 2],
    ['month IS NOT DISTINCT FROM 4', 1, 2],
    [`"at" >= '2024-11-11'`, 2, 3],
    [`"at" > TIMESTAMP '2024-12-10 00:00:00.0005'`, 1, 1],
    [`"at" < DATE '2024-02-01' + INTERVAL 1 MONTH`, 2, 4],
    [`"at"::DATE = '2024-03-11'`, 1, 1],
    ['month <= 2 AND id % 2 = 0', 2, 2],
    ["(month = 1 AND upper(name) = 'X') OR month = 2", 2, 2],
    ['month > 12', 1, 0],
    ['1 = 0', 1, 0],
  ])('WHERE %s', async (condition, endpoints, count) => {
    const result = await run(`SELECT id FROM trips WHERE ${condition}`);
    expect([result.endpoints, result.rows.length]).toEqual([endpoints, count]);
  });

  test('with row-wise expressions', async () => {
    expect(
      await run('SELECT id * 2 AS twice, lower(name) FROM trips WHERE month IN (2, 12) AND fare > 1'),
    ).toMatchObject({
      endpoints: 2,
      rows: [
        [6n, 'feb'],
        [44n, 'dec'],
        [46n, 'dec'],
      ],
    });
  });

  test('with parameters', async () => {
    const parameters = [
      [INT64, 11n],
      [UTF8, '2024-12-11'],
      [DATE, 19_000n],
    ] as const;
    const result = await run('SELECT id FROM trips WHERE month >= ? AND "at" < ? AND "at" > ?', {
      parameters: parameters as never,
    });
    expect(result).toMatchObject({ endpoints: 2, rows: [[20n], [21n], [22n]] });
  });

  test('with the time folded in, the same for every endpoint', async () => {
    const now = BigInt(Date.now());
    const type = { kind: 'timestamp', unit: 'ms', zone: 'UTC' } as const;
    addTable('events', { t: type }, [[[now - 3n * HOUR]], [[now - HOUR / 2n]], [[now - HOUR / 4n]]]);
    for (const clock of ['now()', 'current_timestamp']) {
      const result = await run(`SELECT ${clock} FROM events WHERE t > ${clock} - INTERVAL 1 HOUR`);
      expect(result.endpoints).toBe(2);
      expect(result.rows[0]).toEqual(result.rows[1]);
    }
  });

  test('merged down to jetway.max_endpoints', async () => {
    const result = await run('SELECT id FROM trips', { options: { 'jetway.max_endpoints': '5' } });
    expect(result.endpoints).toBe(5);
    expect(result.rows.flat()).toEqual(Array.from({ length: 24 }, (_, id) => BigInt(id)));
  });

  test('merged further when each ticket repeats a long filter', async () => {
    const names = Array.from({ length: 10_000 }, (_, index) => createHash('sha256').update(`${index}`).digest('hex'));
    const result = await run(`SELECT id FROM trips WHERE name NOT IN ('${names.join("', '")}')`);
    expect(result.rows).toHaveLength(24);
    expect(result.endpoints).toBeLessThan(6);
  });

  test('for a list of 10,000 values', async () => {
    const values = Array.from({ length: 10_000 }, (_, index) => 20 + index * 3);
    expect(await run(`SELECT id FROM trips WHERE id IN (${values.join()})`)).toMatchObject({
      endpoints: 2,
      rows: [[20n], [23n]],
    });
  });
});

test('merging keeps every split once, in order, and fills every endpoint', () => {
  const splits = [1000, 1, 1, 1, 0, 500, 500, 1].map((rows, detail) => ({ rows, detail }));
  for (let most = 1; most <= 10; most++) {
    const groups = mergeSplits(splits, most);
    expect(groups.flat()).toEqual(splits);
    expect(groups.filter((group) => group.length > 0)).toHaveLength(Math.min(most, splits.length));
  }
});

describe('anything that clients would have to merge has one endpoint', () => {
  test.each([
    ['SELECT count(*) FROM trips WHERE month > 9', [[6n]]],
    ['SELECT id FROM trips ORDER BY id DESC LIMIT 2', [[23n], [22n]]],
    ['SELECT id FROM trips LIMIT 3 OFFSET 1', [[1n], [2n], [3n]]],
    ['SELECT name, id FROM trips WHERE month > 3 LIMIT 1', [['Apr', 6n]]],
    ['SELECT id FROM trips OFFSET 22', [[22n], [23n]]],
    ['SELECT id FROM (FROM trips LIMIT 4) WHERE id > 2', [[3n]]],
    ['SELECT DISTINCT month > 0 FROM trips', [[true]]],
    ['SELECT row_number() OVER () FROM trips WHERE month IN (1, 9)', [[1n], [2n], [3n], [4n]]],
    ['SELECT count(*) FROM (FROM trips USING SAMPLE 5 ROWS)', [[5n]]],
    ['SELECT id FROM trips WHERE fare = (SELECT max(fare) FROM trips)', [[23n]]],
    [
      'WITH t AS (FROM trips) SELECT id FROM t WHERE id = 0 UNION ALL SELECT id FROM t WHERE id = 9 ORDER BY 1',
      [[0n], [9n]],
    ],
    [
      'WITH RECURSIVE r(n) AS (SELECT 0 UNION ALL SELECT id + 10 FROM r JOIN trips ON id = n) SELECT max(n) FROM r',
      [[30n]],
    ],
    [
      'SELECT season, sum(id) FROM trips JOIN other.seasons USING (month) GROUP BY 1 ORDER BY 1',
      [
        ['summer', 25n],
        ['winter', 1n],
      ],
    ],
    [
      'SELECT count(season), count(*) FROM trips t LEFT JOIN other.seasons s ON s.month = t.month AND t.id = 0',
      [[1n, 24n]],
    ],
    ["PIVOT other.seasons ON season IN ('winter') USING sum(month)", [[1n]]],
    ['PIVOT other.seasons ON season USING sum(month)', [[7n, 1n]]],
    [
      'WITH a AS (FROM trips), b AS (PIVOT (SELECT id, name FROM a) ON name, id > 0 USING max(id)) SELECT Jan_true FROM b',
      [[1n]],
    ],
    ["FROM other.seasons PIVOT (sum(month) FOR season IN ('summer')) p JOIN trips ON id = 0 SELECT summer", [[7n]]],
    [
      'UNPIVOT (SELECT 1 AS a, max(id) AS b FROM trips) ON a, b',
      [
        ['a', 1n],
        ['b', 23n],
      ],
    ],
    ['SELECT column_name, max FROM (SUMMARIZE FROM trips) LIMIT 1', [['id', '23']]],
  ])('%s', async (sql, expected) => {
    expect(await run(sql)).toMatchObject({ endpoints: 1, rows: expected });
  });
});

test('only wanted columns and surviving splits reach the engine, with filters carried across a join', async () => {
  await rows('SELECT sum(fare) FROM trips t JOIN other.seasons s ON t.month = s.month WHERE s.month = 7');
  const reads = lake.reads.map(({ table, split, scan }) => [
    table,
    split,
    scan.columns.map((column) => column.name).sort(),
  ]);
  expect(reads.sort()).toEqual([
    ['seasons', 1, ['month']],
    ['trips', 6, ['fare', 'month']],
  ]);
});

test('EXPLAIN gives one row per scan', async () => {
  const sql = "EXPLAIN SELECT id FROM trips JOIN other.seasons USING (month) WHERE month < 4 AND upper(name) <> 'X'";
  const result = await run(sql);
  expect(result.fields.map((field) => field.name)).toEqual([
    'table',
    'columns',
    'splits_total',
    'splits_kept',
    'pushed',
    'remaining',
  ]);
  expect(result.rows).toEqual([
    ['lake.main.trips', 'id, month, name', 12n, 3n, '', "month < 4 AND upper(name) != 'X'"],
    ['other.main.seasons', 'month', 2n, 1n, '', 'month < 4'],
  ]);
  expect(lake.reads).toEqual([]);
});
