import { DuckDBInstance } from '@duckdb/node-api';
import fc from 'fast-check';
import { expect } from 'vitest';
import type { Value } from '../../src/columns/values.js';
import { type AwkwardColumn, awkwardCondition } from './awkward-sql.js';

const SEED = Number(process.env.JETWAY_TEST_SEED ?? 1);
const SCALE = Number(process.env.JETWAY_TEST_SCALE ?? 1);

export const tableDefinition = (columns: AwkwardColumn[]) =>
  `(id BIGINT, ${columns.map(({ name, type }) => `${name} ${type}`).join(', ')})`;

/**
 * Checks that for random conditions the union of all tickets is what DuckDB's own binding answers, with its optimiser
 * off, on one plain table of the same rows.
 */
export async function expectUnsplitAnswers(
  subject: { columns: AwkwardColumn[]; rows: string[]; runs: number; leastPruned?: number },
  query: (condition: string) => Promise<{ rows: Value[][]; endpoints: number }>,
) {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
  const oracle = await instance.connect();
  await oracle.run(`SET TimeZone = 'UTC'; PRAGMA disable_optimizer;
    CREATE TABLE t ${tableDefinition(subject.columns)}; INSERT INTO t VALUES ${subject.rows.join(', ')}`);
  const { endpoints: splits } = await query('true');
  let pruned = 0;
  const property = fc.asyncProperty(awkwardCondition(subject.columns), async (condition) => {
    const expected = await oracle
      .runAndReadAll(`SELECT id FROM t WHERE ${condition} ORDER BY id`)
      .catch(() => undefined);
    fc.pre(expected !== undefined);
    const { rows, endpoints } = await query(condition);
    expect(rows.flat().toSorted((a, b) => Number(a) - Number(b))).toEqual(expected.getRows().flat());
    if (endpoints < splits && rows.length > 0) pruned++;
  });
  try {
    await fc.assert(property, { seed: SEED, numRuns: subject.runs * SCALE });
    expect(pruned).toBeGreaterThan(subject.leastPruned ?? subject.runs / 10);
  } finally {
    oracle.closeSync();
    instance.closeSync();
  }
}
