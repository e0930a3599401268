import fc from 'fast-check';
import { expect, test } from 'vitest';
import { type DataType, INT32 } from '../../src/columns/data-type.js';
import { takeBatch } from '../../src/columns/take.js';
import { dataTypes, leafTypes, tables } from '../support/arbitraries.js';
import { openTestBackend } from '../support/test-backend.js';

const { run, addTable } = await openTestBackend();

/** Types whose every value DuckDB can hold. */
const fitsEngine = (type: DataType) =>
  type.kind === 'decimal'
    ? type.precision <= 38 && type.scale >= 0
    : type.kind === 'timestamp'
      ? type.unit === 'us' || type.unit === 'ns'
      : !['duration', 'interval'].includes(type.kind);

test('any column passes through DuckDB unchanged, across its chunks of 2,048 rows', async () => {
  const nonEmpty = tables(dataTypes(leafTypes.filter(fitsEngine)), 7).filter(
    ({ fields, rows }) => rows.length > 0 && fields.length > 0,
  );
  const property = fc.asyncProperty(nonEmpty, fc.constantFrom(1, 2049, 4500), async ({ fields, rows }, length) => {
    const types = Object.fromEntries([['id', INT32], ...fields.map(({ type }, at) => [`c${at}`, type])]);
    const table = addTable('t', types, [rows.map((row) => [0n, ...row])]);
    const picks = Uint32Array.from({ length }, (_, row) => row % rows.length);
    table.splits = [takeBatch(table.splits[0]!, picks)];
    for (const sql of [
      'SELECT * EXCLUDE (id) FROM t WHERE id % 2 = 0',
      'SELECT * EXCLUDE (id) FROM t WHERE id % 2 = 0 LIMIT 9999',
    ]) {
      const result = await run(sql);
      expect(result.fields.map((field) => field.type)).toEqual(fields.map((field) => field.type));
      expect(result.rows).toEqual(Array.from(picks, (pick) => rows[pick]));
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 40 * Number(process.env.JETWAY_TEST_SCALE ?? 1) });
}, 900_000);
