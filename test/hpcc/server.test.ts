import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { hpccType } from '../../connectors/hpcc/index.js';
import { FlightSqlClient } from '../../flight/client.js';
import { createLog } from '../../src/common/log.js';
import { loadConfig } from '../../src/config/load-config.js';
import { startServer } from '../../src/server/server.js';
import { startSimulator } from '../simulators/hpcc/simulator.js';
import type { Row } from '../simulators/hpcc/types.js';
import { AWKWARD_COLUMNS, awkwardRows } from '../support/awkward-sql.js';
import { readQuery } from '../support/read-query.js';
import { expectUnsplitAnswers } from '../support/unsplit-answer.js';

const simulator = await startSimulator({ network: 'direct' });
const folder = mkdtempSync(join(tmpdir(), 'jetway-test-'));
const config = join(folder, 'jetway.json');
writeFileSync(config, JSON.stringify({ catalogs: { hpcc: { type: 'hpcc', ...simulator.settings } } }));
const server = await startServer(await loadConfig({ config, port: 0 }, [hpccType]), createLog('silent'));
const client = new FlightSqlClient(server.url, {});
afterAll(async () => {
  client.close();
  await server.close();
  simulator.close();
  rmSync(folder, { recursive: true });
});

const query = (sql: string) => readQuery(client, sql);

test('a scope takes its first file, and is found again without a listing', async () => {
  await client.update(`CREATE TABLE hpcc."Brand::New".Orders AS SELECT 7 AS Id`);
  expect([...simulator.cluster.files.keys()]).toContain('brand::new::orders');
  simulator.esp.calls.length = 0;
  expect((await query('SELECT id FROM hpcc."BRAND::new".orders')).rows).toEqual([[7n]]);
  expect(simulator.esp.calls.map(({ method }) => method)).not.toContain('DFUQuery');
  await expect(query('FROM hpcc."no::such".orders')).rejects.toThrow('There is no table');
});

const ECL = {
  tiny: 'INTEGER1',
  big: 'INTEGER8',
  unsigned: 'UNSIGNED8',
  single: 'REAL4',
  wide: 'REAL8',
  price: 'DECIMAL30_2',
  word: 'UTF8',
  bytes: 'DATA',
  flag: 'BOOLEAN',
};
const columns = AWKWARD_COLUMNS.filter(({ name }) => name in ECL).map((column) => ({
  ...column,
  name: `c_${column.name}`,
}));
// ECL has no null.
const values = awkwardRows(columns, 48, 2).map((row) =>
  columns.reduce((text, { type, values: [first] }) => text.replace(`NULL AS ${type})`, `${first} AS ${type})`), row),
);

test.each(['flat', 'keyed'])("the union of all tickets of a %s file is DuckDB's unsplit answer", async (table) => {
  const names = columns.map(({ name }) => name).join();
  const { rows } = await query(`SELECT ${names}, id::BIGINT FROM (VALUES ${values}) t(id, ${names})`);
  const ecl = `{${Object.entries(ECL).map(([name, type]) => `${type} c_${name}`)}, INTEGER8 id}`;
  if (table === 'keyed') simulator.cluster.addIndex(table, ecl, 3, rows as Row[], 6);
  else simulator.cluster.addFlat(table, ecl, [rows.slice(0, 20), rows.slice(20)] as Row[][]);
  await expectUnsplitAnswers(
    { columns, rows: values, runs: 60, leastPruned: table === 'keyed' ? 0 : -1 },
    (condition) => query(`SELECT id FROM ${table} WHERE ${condition}`),
  );
});
