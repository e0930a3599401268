import { test } from 'vitest';
import { AWKWARD_COLUMNS as columns, awkwardRows } from '../support/awkward-sql.js';
import { openTestBackend } from '../support/test-backend.js';
import { expectUnsplitAnswers, tableDefinition } from '../support/unsplit-answer.js';

const { run } = await openTestBackend();

test("the union of all tickets is DuckDB's unsplit answer, when the server applies the filter", async () => {
  const rows = awkwardRows(columns, 96, 1);
  await run(`CREATE TABLE t ${tableDefinition(columns)}`);
  for (let start = 0; start < rows.length; start += 8)
    await run(`INSERT INTO t VALUES ${rows.slice(start, start + 8).join(', ')}`);
  await expectUnsplitAnswers({ columns, rows, runs: 400 }, (condition) => run(`SELECT id FROM t WHERE ${condition}`));
}, 900_000);
