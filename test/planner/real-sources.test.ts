import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, test } from 'vitest';
import { FlightSqlClient } from '../../flight/client.js';
import { createLog } from '../../src/common/log.js';
import { loadConfig } from '../../src/config/load-config.js';
import { CONNECTOR_TYPES } from '../../src/server/connector-types.js';
import { startServer } from '../../src/server/server.js';
import { AWKWARD_COLUMNS, awkwardRows } from '../support/awkward-sql.js';
import { readQuery } from '../support/read-query.js';
import { expectUnsplitAnswers, tableDefinition } from '../support/unsplit-answer.js';

const data = mkdtempSync(join(tmpdir(), 'jetway-test-'));
const server = await startServer(await loadConfig({ data, port: 0 }, CONNECTOR_TYPES), createLog('silent'));
afterAll(async () => {
  await server.close();
  rmSync(data, { recursive: true });
});

const druidColumns = AWKWARD_COLUMNS.filter(({ name }) => ['big', 'wide', 'word', 'moment'].includes(name)).map(
  (column) => (column.name === 'moment' ? { ...column, name: '__time' } : column),
);

test.each([
  ['local.files', AWKWARD_COLUMNS, {}],
  ['local.folders', AWKWARD_COLUMNS, { 'jetway.partition_by': 'word,born' }],
  ['druid.segments', druidColumns, {}],
])(
  "the union of all tickets of %s is DuckDB's unsplit answer",
  async (table, columns, headers) => {
    const client = new FlightSqlClient(server.url, headers);
    const rows = awkwardRows(columns, 48, 2, '__time');
    await client.update(`CREATE TABLE ${table} ${tableDefinition(columns)}`);
    for (let start = 0; start < rows.length; start += 6) {
      await client.update(
        `INSERT INTO ${table} (id, ${columns.map(({ name }) => name).join()}) VALUES ${rows.slice(start, start + 6).join()}`,
      );
    }
    await expectUnsplitAnswers({ columns, rows, runs: 120 }, (condition) =>
      readQuery(client, `SELECT id FROM ${table} WHERE ${condition}`),
    ).finally(() => client.close());
  },
  900_000,
);
