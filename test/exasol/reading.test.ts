import { readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { INT64, UTF8 } from '../../src/columns/data-type.js';
import { rowsOf } from '../../src/columns/values.js';
import { DiskRoom } from '../../src/common/disk-room.js';
import { JetwayError } from '../../src/common/errors.js';
import type { Options } from '../../src/contract/context.js';
import { allOf, ALWAYS, anyOf, type Comparison, type Predicate } from '../../src/predicate/predicate.js';
import { ok } from '../simulators/exasol/commands.js';
import { contextOf } from '../support/services.js';
import { eventually, failure, numbersTable, openDriver, services, startCluster, statementsOf } from './harness.js';

const [ID, LABEL] = [
  { name: 'ID', type: INT64 },
  { name: 'LABEL', type: UTF8 },
];
const idIs = (operator: Comparison, value: bigint): Predicate => ({ kind: 'compare', column: ID, operator, value });
const idIn = (...values: bigint[]): Predicate => ({ kind: 'in', column: ID, values, negated: false });

async function numbers(rows: number, options: Options = {}, settings = {}, key?: string) {
  const simulator = await startCluster();
  await simulator.sql(...numbersTable(rows, key));
  return { simulator, driver: openDriver(simulator, options, settings) };
}

test('the catalog has schemas, tables, views, comments and keys, under any name', async () => {
  const simulator = await startCluster();
  await simulator.sql(
    `CREATE SCHEMA "it's"`,
    `CREATE TABLE S."Or""der" ("CONDITION" INT NOT NULL, "a'b" INT COMMENT IS 'It''s a', "A'B" INT, PRIMARY KEY ("A'B", "CONDITION"))`,
    `INSERT INTO S."Or""der" VALUES (1, 2, 3), (4, 5, 6)`,
    `CREATE VIEW S."or""der" AS SELECT "a'b" AS "select" FROM S."Or""der"`,
  );
  const driver = openDriver(simulator, { slices: '2' });
  expect(await driver.connector.catalog.listSchemas(contextOf())).toEqual(['S', "it's"]);
  expect((await driver.list()).sort()).toEqual(['Or"der', 'or"der']);
  expect(await driver.describe('Or"der')).toMatchObject({
    primaryKey: ["A'B", 'CONDITION'],
    comments: new Map([["a'b", "It's a"]]),
  });
  const filter: Predicate = { kind: 'compare', column: await driver.field('Or"der', "a'b"), operator: '>', value: 2n };
  expect(await driver.read({ ...(await driver.scanAll('Or"der')), filter })).toEqual([[4n, 5n, 6n]]);
  expect(await driver.rows('or"der')).toEqual([[2n], [5n]]);
  await simulator.sql(`ALTER TABLE S."Or""der" ADD COLUMN NEW INT`);
  expect((await driver.describe('Or"der'))!.fields).toHaveLength(4);
});

test('columns, filters, limits and counts go down', async () => {
  const { simulator, driver } = await numbers(50);
  const filter = allOf([
    anyOf([idIs('<', 3n), idIn(10n, 20n)]),
    { kind: 'prefix', column: LABEL, prefix: "row_'%", negated: true },
  ]);
  const where = `WHERE (("ID" < 3 OR "ID" IN (10, 20)) AND NOT ("LABEL" LIKE 'row!_''!%%' ESCAPE '!'))`;
  expect(await driver.read({ ...driver.scanOf('T', [LABEL], filter), limit: 3 })).toHaveLength(3);
  expect(await driver.connector.aggregator!.count(driver.scanOf('T', [], filter), contextOf())).toBe(4);
  expect(statementsOf(simulator, /FROM "S"/)).toEqual([
    `SELECT "LABEL" FROM "S"."T" ${where} LIMIT 3`,
    `SELECT COUNT(*) FROM "S"."T" ${where}`,
  ]);
});

describe('slices', () => {
  test('follow the key, the size of the table and the nodes', async () => {
    const { simulator, driver } = await numbers(40_000);
    await simulator.sql(
      'CREATE TABLE S.KEYLESS AS SELECT ID FROM S.T LIMIT 20000',
      'CREATE TABLE S.SMALL AS SELECT ID FROM S.T LIMIT 19999',
      'CREATE TABLE S.NAMED (LABEL VARCHAR(20) PRIMARY KEY)',
      'INSERT INTO S.NAMED SELECT LABEL FROM S.T LIMIT 20000',
      'CREATE VIEW S.V AS SELECT * FROM S.T',
    );
    const methodsOf = async (table: string, limit?: number) => {
      const { kept } = await driver.split({ ...driver.scanOf(table, []), limit });
      return kept.map(({ detail }) => (detail as { slice?: { method: string } }).slice?.method ?? 'whole');
    };
    expect(await methodsOf('T')).toEqual(['modulo', 'modulo', 'modulo']);
    expect(await methodsOf('KEYLESS')).toEqual(['rowid', 'rowid']);
    expect(await methodsOf('NAMED')).toEqual(['hash', 'hash']);
    expect([await methodsOf('SMALL'), await methodsOf('V'), await methodsOf('T', 10)].flat()).toEqual([
      'whole',
      'whole',
      'whole',
    ]);
  });

  test.each<[string, Predicate, number, number]>([
    ['modulo', idIn(1n, 9n, -2n), 2, 2],
    ['modulo', allOf([idIn(1n, 2n, 3n), idIs('>', 1n)]), 2, 2],
    ['modulo', idIs('>', 70n), 8, 10],
    ['range', allOf([idIs('>', 25n), idIs('<=', 50n)]), 3, 25],
    ['range', { kind: 'is-null', column: ID, negated: false }, 1, 0],
    ['hash', idIs('=', 5n), 1, 1],
    ['rowid', idIs('=', 5n), 1, 1],
    ['rowid', { kind: 'compare', column: LABEL, operator: '=', value: '' }, 0, 0],
  ])('by %s get no ticket where the filter excludes them (%#)', async (method, filter, tickets, rows) => {
    const { driver } = await numbers(80, { split_method: method, slices: '8' });
    const scan = driver.scanOf('T', [ID], filter);
    const { kept, total } = await driver.split(scan);
    expect([kept.length, total, (await driver.read(scan)).length]).toEqual([tickets, 8, rows]);
  });

  test.each<[string, Options, RegExp]>([
    ['T', { split_column: 'IDD' }, /names "IDD", which .* lacks. Did you mean "ID"/],
    ['T', { split_method: 'range', split_column: 'label' }, /"LABEL" is VARCHAR\(20\)/],
    ['V', { split_method: 'rowid' }, /only a stored table/],
    ['V', { split_method: 'hash' }, /no primary key/],
  ])('of %s refuse %j', async (table, options, message) => {
    const { simulator, driver } = await numbers(5, options);
    await simulator.sql('CREATE VIEW S.V AS SELECT * FROM S.T');
    await expect(driver.rows(table)).rejects.toMatchObject(failure('INVALID_ARGUMENT', message));
  });
});

describe('a change between two slices', () => {
  /** The second slice is read by a server that has not seen the table before. */
  async function readAround(options: Options, change: string, table = 'T') {
    const { simulator, driver } = await numbers(20, { slices: '2', ...options });
    await simulator.sql('CREATE VIEW S.V AS SELECT * FROM S.T');
    const scan = driver.scanOf(table, [LABEL]);
    const [first, second] = (await driver.split(scan)).kept;
    const early = await driver.readSplit(scan, first!.detail);
    await simulator.sql(change);
    return [...early, ...(await openDriver(simulator, options).readSplit(scan, second!.detail))].flat();
  }
  const LENIENT = { require_unchanged: 'false' };
  const DELETE = 'DELETE FROM S.T WHERE ID = 2';

  test.each(['rowid', 'node'])('always fails slices by %s', (method) =>
    expect(readAround({ ...LENIENT, split_method: method }, DELETE)).rejects.toMatchObject(
      failure('UNAVAILABLE', new RegExp(`"S.T" changed, so its slices by ${method} could lose or repeat rows`)),
    ),
  );

  test.each(['modulo', 'hash', 'range'])('fails slices by %s, unless that is accepted', async (method) => {
    await expect(readAround({ split_method: method }, DELETE)).rejects.toThrow(
      /different moments.*require_unchanged=false/,
    );
    const untouched = (await readAround({ ...LENIENT, split_method: method }, DELETE)).filter(
      (label) => label !== 'row 2',
    );
    expect([untouched.length, new Set(untouched).size]).toEqual([19, 19]);
  });

  test.each<[string, string, Options]>([
    ['T', 'CREATE OR REPLACE TABLE S.T AS SELECT * FROM S.T', {}],
    ['T', 'ALTER TABLE S.T MODIFY COLUMN ID DECIMAL(18,2)', { split_method: 'hash' }],
    ['V', 'ALTER TABLE S.T MODIFY COLUMN ID DECIMAL(18,2)', { split_column: 'ID', split_method: 'hash' }],
  ])('of %s by %s fails even then', (table, change, options) =>
    expect(readAround({ ...LENIENT, ...options }, change, table)).rejects.toMatchObject(
      failure('UNAVAILABLE', /replaced|"ID" changed/),
    ),
  );
});

test('a column that changes its type after planning fails the read, even if it is only tested', async () => {
  const { simulator, driver } = await numbers(20);
  const scans = [driver.scanOf('T', [ID]), driver.scanOf('T', [LABEL], idIs('>', 5n))];
  const { detail } = (await driver.split(scans[0]!)).kept[0]!;
  await simulator.sql('ALTER TABLE S.T MODIFY COLUMN ID DOUBLE');
  for (const scan of scans) await expect(driver.readSplit(scan, detail)).rejects.toThrow(/"ID" changed/);
});

describe('native_query', () => {
  const QUERY = 'SELECT ID * 2 AS "twice", LABEL FROM T WHERE LABEL <> \';)\' ORDER BY ID DESC; -- the end';

  test('takes outer columns and filters, and is sliced on a named column', async () => {
    const { simulator, driver } = await numbers(30, { split_column: 'TWICE' });
    const { name, fields } = await driver.connector.native!.describe(QUERY, contextOf());
    const filter: Predicate = { kind: 'compare', column: fields[0]!, operator: '<=', value: 6n };
    expect(await driver.read({ table: name, columns: [LABEL], filter })).toEqual([['row 1'], ['row 2'], ['row 3']]);
    expect(
      statementsOf(simulator, /^SELECT "LABEL" FROM \(\n.*\n\) WHERE \("twice" <= 6 AND .*"twice"\), 3\)/),
    ).toHaveLength(3);
  });

  test('keeps its order when it is read whole', async () => {
    const { simulator, driver } = await numbers(3);
    const { name, fields } = await driver.connector.native!.describe(QUERY, contextOf());
    const rows = await driver.readSplit({ table: name, columns: fields, filter: ALWAYS }, {});
    expect(rows.map(([twice]) => twice)).toEqual([6n, 4n, 2n]);
    expect(statementsOf(simulator, /^SELECT ID/)).toHaveLength(1);
  });

  test.each([
    ['DELETE FROM T', 'INVALID_ARGUMENT', /takes one SELECT/],
    ['SELECT 1; DELETE FROM T', 'INVALID_ARGUMENT', /takes one SELECT/],
    ['SELECT * FROM T) UNION ALL (SELECT * FROM T', 'INVALID_ARGUMENT', /balanced/],
    ['SELECT ID, ID FROM T', 'INVALID_ARGUMENT', /two columns named "ID"/],
    ['SELECT FROM T', 'INVALID_ARGUMENT', /syntax error/],
    ['SELECT * FROM NOWHERE', 'NOT_FOUND', /NOWHERE not found/],
  ])('refuses %s', async (query, status, message) => {
    const { simulator, driver } = await numbers(3);
    await expect(driver.connector.native!.describe(query, contextOf())).rejects.toMatchObject(failure(status, message));
    expect([simulator.held, await simulator.sql('SELECT COUNT(*) FROM S.T')]).toEqual([0, [[3n]]]);
  });
});

describe('faults', () => {
  const ROWS = 1500;
  const isRead = (sql?: string) => sql?.includes('FROM "S"."T"');

  test('a node that dies in mid-fetch fails the read, and the ticket can be read again', async () => {
    const { simulator, driver } = await numbers(ROWS);
    simulator.intercept = ({ startPosition = 0 }, proceed, { node }) => {
      if (startPosition > 500) simulator.stopNode(node);
      return proceed();
    };
    await expect(driver.rows('T')).rejects.toMatchObject(failure('UNAVAILABLE', /Exasol node 127.0.0.1:\d+ was lost/));
    simulator.intercept = undefined;
    expect(await driver.rows('T')).toHaveLength(ROWS);
  });

  test('a node that dies before the first row is replaced by another', async () => {
    const { simulator, driver } = await numbers(ROWS);
    simulator.intercept = ({ sqlText }, proceed, { node }) => {
      if (isRead(sqlText) && statementsOf(simulator, /FROM "S"/).length === 1) simulator.stopNode(node);
      return proceed();
    };
    expect(await driver.rows('T')).toHaveLength(ROWS);
    expect(statementsOf(simulator, /FROM "S"/)).toHaveLength(2);
  });

  test.each([
    [ok({ numRows: 0 }), /0 rows came after row \d+ of 1500/],
    [ok({ numRows: 2, data: [[1], ['a']] }), /promised shape/],
    [ok({ numRows: ROWS, data: [Array(ROWS).fill(1), Array(ROWS).fill('a')] }), /cannot have/],
    ['{"status":"error","exception":{"text":"Out of memory","sqlCode":"40020"}}', /Out of memory/],
  ])('a fetch that goes wrong never ends as a success (%#)', async (reply, message) => {
    const { simulator, driver } = await numbers(ROWS);
    simulator.intercept = async ({ startPosition = 0 }, proceed) => (startPosition > 0 ? reply : proceed());
    await expect(driver.rows('T')).rejects.toThrow(message);
    await eventually(() => expect(simulator.held).toBe(0));
  });

  test.each(['the query', 'a fetch', 'a pause'])('a cancel during %s leaves nothing open', async (moment) => {
    const { simulator, driver } = await numbers(ROWS);
    const [controller, reason] = [new AbortController(), new JetwayError('CANCELLED', 'Stop')];
    const batches = await driver.open('T', controller.signal);
    simulator.intercept = ({ sqlText, command }, proceed) => {
      if (!(moment === 'the query' ? isRead(sqlText) : moment === 'a fetch' && command === 'fetch')) return proceed();
      controller.abort(reason);
      return new Promise(() => {});
    };
    if (moment === 'a pause') {
      await batches.next();
      expect(simulator.held).toBe(1);
      controller.abort(reason);
      await eventually(() => expect(simulator.held).toBe(0));
    }
    await expect(batches.next()).rejects.toBe(reason);
    const { node } = simulator.requests.findLast(({ sqlText }) => isRead(sqlText))!;
    await eventually(() => expect([...simulator.connections].map((open) => open.node)).not.toContain(node));
  });

  test('replies that give their count last are read too', async () => {
    const { simulator, driver } = await numbers(ROWS);
    simulator.intercept = async ({ command }, proceed) => {
      if (command !== 'fetch') return proceed();
      const { numRows, data } = JSON.parse(String(await proceed())).responseData;
      return ok({ data, numRows });
    };
    expect(new Set((await driver.rows('T')).map(([id]) => id)).size).toBe(ROWS);
  });

  test('a read that ends, early or not, leaves no result set', async () => {
    const { simulator, driver } = await numbers(ROWS);
    await driver.rows('T');
    expect(simulator.held).toBe(0);
    const batches = await driver.open('T');
    await batches.next();
    await batches.return!();
    await eventually(() => expect(simulator.held).toBe(0));
  });

  test('stalled readers move to disk when others need their connections, and lose no row', async () => {
    const { simulator, driver } = await numbers(ROWS, {}, { max_connections: '2' });
    const readers = await Promise.all(Array.from({ length: 6 }, () => driver.open('T')));
    const firsts = await Promise.all(readers.map((reader) => reader.next()));
    expect(readdirSync(services.scratchDirectory)).toHaveLength(4);
    for (const [at, reader] of readers.entries()) {
      const ids = new Set();
      for (let next = firsts[at]!; !next.done; next = await reader.next())
        for (const [id] of rowsOf(next.value)) ids.add(id);
      expect(ids.size).toBe(ROWS);
    }
    expect([readdirSync(services.scratchDirectory), simulator.held]).toEqual([[], 0]);
  });

  test('a stalled reader that does not fit engine.spill_limit fails, and gives back its connection and its room', async () => {
    const { simulator } = await numbers(ROWS);
    const diskRoom = new DiskRoom(10_000);
    const driver = openDriver(simulator, {}, { max_connections: '2' }, { ...services, diskRoom });
    const readers = await Promise.all([1, 2, 3].map(() => driver.open('T')));
    for (const reader of readers) await reader.next();
    expect(readdirSync(services.scratchDirectory)).toEqual([]);
    expect(() => diskRoom.reserve(10_000)).not.toThrow();
    await expect(readers[0]!.next()).rejects.toMatchObject(failure('UNAVAILABLE', /engine.spill_limit/));
    for (const reader of readers) await reader.return!();
    await eventually(() => expect(simulator.held).toBe(0));
  });
});

test('large replies of slices that are read side by side share their memory, and no row', async () => {
  const simulator = await startCluster({ mostFetchBytes: 70_000 });
  await simulator.sql(...numbersTable(40_000));
  const driver = openDriver(simulator, { slices: '2' });
  const scan = await driver.scanAll('T');
  const slices = (await driver.split(scan)).kept.map(async ({ detail }) => {
    const batches = [];
    for await (const batch of driver.connector.reader.read(scan, detail, contextOf())) batches.push(batch);
    expect(batches.length).toBeGreaterThan(3);
    return batches.flatMap(rowsOf);
  });
  const rows = (await Promise.all(slices)).flat();
  expect([rows.length, new Set(rows.map(([id]) => id)).size]).toEqual([40_000, 40_000]);
  expect(rows.filter(([id, label]) => label !== `row ${id}`)).toEqual([]);
});
