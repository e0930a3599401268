import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { INT64, UTF8 } from '../../src/columns/data-type.js';
import { allOf, ALWAYS, anyOf, NEVER, type Predicate } from '../../src/predicate/predicate.js';
import { pushdownOf, renderCondition } from '../../src/remote-sql/condition.js';
import { type Dialect, exactly, quoteText } from '../../src/remote-sql/dialect.js';
import { comparison, prefixAsRange } from '../../src/remote-sql/restate.js';
import { renderSelect } from '../../src/remote-sql/select.js';
import { awkwardValues } from '../contract/awkward-values.js';
import { holds, predicates } from '../contract/oracle.js';

const [N, WORD] = [
  { name: 'n', type: INT64 },
  { name: 'a "word"', type: UTF8 },
];
const STANDARD: Dialect = { literal: (value) => (typeof value === 'string' ? quoteText(value) : String(value)) };
const NO_TEXT: Dialect = { literal: (value) => (typeof value === 'string' ? undefined : String(value)) };
const RANGES: Dialect = {
  ...STANDARD,
  longestList: 2,
  wrap: (sql) => `COALESCE(${sql}, FALSE)`,
  restate: (leaf) => exactly(leaf.kind === 'prefix' ? prefixAsRange(leaf.column, leaf.prefix, leaf.negated) : leaf),
};

test.each([
  ['standard', STANDARD, true],
  ['restating', RANGES, true],
  ['partial', NO_TEXT, false],
])('the SQL of a %s dialect loses no row, and adds none where it is exact', async (_, dialect, alwaysExact) => {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const database = await instance.connect();
  const numbers = [...awkwardValues(INT64), null];
  const rows = [...awkwardValues(UTF8), '%', null].map((word, at) => [numbers[at % numbers.length]!, word]);
  const tuples = rows.map(
    (row, id) => `(${id}, ${row.map((v) => (v === null ? 'NULL' : STANDARD.literal(v as string, N)))})`,
  );
  await database.run(`CREATE TABLE t (id INT, n BIGINT, "a ""word""" VARCHAR); INSERT INTO t VALUES ${tuples}`);
  const property = fc.asyncProperty(
    predicates([N, WORD], ({ type }) => awkwardValues(type)),
    async (filter) => {
      const where = renderCondition(filter, dialect);
      const found = (await database.runAndReadAll(renderSelect({ columns: ['id'], from: 't', where })))
        .getRows()
        .flat();
      const needed = [...rows.keys()].filter((id) => holds(filter, [N, WORD], rows[id]!));
      expect(found).toEqual(where.exact || alwaysExact ? needed : expect.arrayContaining(needed));
    },
  );
  await fc.assert(property, { seed: 5, numRuns: 200 }).finally(() => instance.closeSync());
});

test('what cannot be written is left out, and then so is the limit', () => {
  const [number, text] = [comparison(N, '!=', 1n), comparison(WORD, '=', 'a')];
  const select = (filter: Predicate) =>
    renderSelect({ columns: [], from: 't', where: renderCondition(filter, NO_TEXT), limit: 5 });
  const filters = [number, allOf([number, text]), anyOf([number, text]), ALWAYS, NEVER];
  expect(filters.map((filter) => [pushdownOf(filter, NO_TEXT), select(filter)])).toEqual([
    ['exact', 'SELECT 1 FROM t WHERE "n" <> 1 LIMIT 5'],
    ['superset', 'SELECT 1 FROM t WHERE "n" <> 1'],
    ['unsupported', 'SELECT 1 FROM t'],
    ['exact', 'SELECT 1 FROM t LIMIT 5'],
    ['exact', 'SELECT 1 FROM t WHERE 1 = 0 LIMIT 5'],
  ]);
});
