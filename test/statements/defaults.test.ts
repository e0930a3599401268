import { expect, onTestFinished, test } from 'vitest';
import { startJetway } from '../server/harness.js';
import { Simulator } from '../simulators/exasol/simulator.js';

test("DEFAULT in VALUES is the source's own default, and never a null in its place", async () => {
  const simulator = await Simulator.start({});
  onTestFinished(() => simulator.close());
  await simulator.sql('CREATE SCHEMA S');
  await simulator.sql("CREATE TABLE S.T (LABEL VARCHAR(9) DEFAULT 'none', ID INT)");
  const me = (await startJetway({ catalogs: { exa: { type: 'exasol', ...simulator.settings, schema: 'S' } } })).as();
  expect(await me.update('INSERT INTO T VALUES (DEFAULT, 1), (default, 1 + 1)')).toBe(2);
  await expect(me.update("INSERT INTO T VALUES (DEFAULT, 3), ('x', 4)")).rejects.toThrow('Only some rows give "LABEL"');
  await expect(me.update('INSERT INTO T VALUES (DEFAULT, DEFAULT)')).rejects.toThrow('nothing but DEFAULT');
  expect(await me.rows('FROM T ORDER BY ID')).toEqual([
    ['none', 1n],
    ['none', 2n],
  ]);
});
