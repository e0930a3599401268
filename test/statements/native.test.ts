import { expect, test } from 'vitest';
import { INT32 } from '../../src/columns/data-type.js';
import { openTestBackend } from '../support/test-backend.js';

const { other, run, rows, addTable } = await openTestBackend();
const TEXT = `it's "native"; -- ? )`;
addTable(TEXT, { a: INT32 }, [[[1n]], [[2n]], [[3n]]], other);
const CALL = `native_query('other', $$${TEXT}$$)`;

test('a native query is pruned and joined like a table', async () => {
  expect(await run(`SELECT native_query.a FROM ${CALL} WHERE a > 1`)).toMatchObject({
    endpoints: 2,
    rows: [[2n], [3n]],
  });
  expect(await rows(`SELECT sum(x.a * b) FROM ${CALL} x, ${CALL}y(b)`)).toEqual([[36n]]);
  expect((await rows(`EXPLAIN FROM ${CALL}`))[0]![0]).toBe('other.native_query');
});

test.each([
  ["FROM native_query('other')", 'two literals'],
  ["FROM native_query('other', 'a' || 'b')", 'two literals'],
  ["FROM native_query('nope', 'a')", 'no catalog "nope"'],
  ["CALL native_execute('other', ?)", 'two literals'],
  ['CALL checkpoint()', 'Jetway runs'],
])('%s is refused', async (sql, message) => {
  await expect(rows(sql)).rejects.toThrow(message);
});

test('a native statement reaches the source as it was written', async () => {
  expect(await rows(`CALL native_execute('other', '${TEXT.replaceAll("'", "''")}')`)).toEqual([[1n]]);
  expect(other.tables.size).toBe(0);
});
