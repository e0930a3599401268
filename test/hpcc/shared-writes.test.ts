import { setImmediate } from 'node:timers/promises';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import type { WritePlan } from '../../src/contract/writer.js';
import type { Modes } from '../contract/driver.js';
import { contextOf } from '../support/services.js';
import { byId, FIELDS, NUMBERED, numbered, setUp } from './harness.js';

const OLD = numbered(0, 5);
const REPLACE: Modes = { ifExists: 'replace' };

/** Every call goes to a server of its own, which has seen nothing before. */
async function replicas() {
  const setting = await setUp({ nodes: 2 });
  const replica = () => setting.clientWith({});
  const stage = (plan: WritePlan, first: number, count = 4) => replica().stage(plan, FIELDS, numbered(first, count));
  const commit = (plan: WritePlan, receipts: unknown[]) => replica().writer.commit(plan, receipts, contextOf());
  const plan = (modes?: Modes, table = 's::t') => replica().plan(table, FIELDS, { ...modes, shared: true });
  return {
    ...setting,
    plan,
    stage,
    commit,
    abort: (aborted: WritePlan) => replica().writer.abort(aborted, []),
    /** A plan, and the receipts for eight rows from `first` on. */
    async staged(first: number, modes?: Modes) {
      const planned = await plan(modes);
      return [planned, [await stage(planned, first), await stage(planned, first + 4)]] as [WritePlan, unknown[]];
    },
    rows: async () => byId(await replica().select('s::t')),
    tables: () => replica().connector.catalog.listTables('s', contextOf()),
    /** All rows that the cluster keeps, whether or not a table shows them. */
    storedRows: () => [...setting.cluster.files.values()].reduce((sum, { rows }) => sum + rows!, 0),
  };
}

function skipHours(hours: number) {
  vi.setSystemTime(Date.now() + hours * 3_600_000);
  onTestFinished(() => void vi.useRealTimers());
}

test('one commit shows the rows of its receipts, and removes those of retried tasks', async () => {
  const { client, plan, stage, commit, rows, tables, storedRows } = await replicas();
  const planned = await plan();
  const [first, , second, idle] = await Promise.all([
    stage(planned, 0),
    stage(planned, 4),
    stage(planned, 4),
    stage(planned, 0, 0),
  ]);
  expect([await tables(), await client.describe('s::t'), storedRows()]).toEqual([[], undefined, 12]);
  expect(await client.connector.catalog.listSchemas(contextOf())).toEqual(['default']);
  await commit(planned, [first, second, idle, second]);
  expect([await tables(), await rows(), await client.count('s::t'), storedRows()]).toEqual([
    ['t'],
    numbered(0, 8),
    8,
    8,
  ]);
  await expect(stage(planned, 4)).rejects.toThrow('was committed before this task ended');
  expect([await rows(), storedRows()]).toEqual([numbered(0, 8), 8]);
});

test.each<Modes>([{}, REPLACE])(
  'a commit with %j that is sent again, at once or later, changes nothing',
  async (modes) => {
    const { client, staged, commit, abort, rows, contents } = await replicas();
    const write = await staged(0, modes);
    await Promise.all([commit(...write), commit(...write), commit(...write)]);
    const before = contents();
    await commit(...write);
    await abort(write[0]);
    await expect(commit(write[0], write[1].slice(1))).rejects.toThrow('already committed, with other receipts');
    expect([await rows(), contents()]).toEqual([numbered(0, 8), before]);

    await commit(...(await staged(100, REPLACE)));
    await commit(...write);
    expect(await rows()).toEqual(numbered(100, 8));
    await client.drop('s::t');
    await commit(...write);
    expect(await client.describe('s::t')).toBeUndefined();
  },
);

test('a commit without rows makes a table with columns', async () => {
  const { client, plan, commit } = await replicas();
  const planned = await plan();
  await Promise.all([commit(planned, []), commit(planned, [])]);
  expect([(await client.describe('s::t'))!.fields, await client.select('s::t')]).toEqual([FIELDS, []]);
});

test.each<Modes>([{}, REPLACE])(
  'an abort of %j removes all that was staged, with or without its receipt',
  async (modes) => {
    const { staged, commit, abort, contents } = await replicas();
    const write = await staged(0, modes);
    await abort(write[0]);
    expect(contents()).toEqual([]);
    await expect(commit(...write)).rejects.toThrow('cannot be gathered');
    expect(contents()).toEqual([]);
  },
);

test("a later write sweeps up after a job that vanished, and spares tables and others' running jobs", async () => {
  const { client, staged, plan, stage, commit, rows, storedRows, contents } = await replicas();
  const replaced = await staged(100);
  await commit(...replaced);
  await commit(...(await staged(0, REPLACE)));
  await stage(await plan({}, 'elsewhere::vanished'), 0, 100);
  skipHours(73);
  const running = await plan({}, 'running');
  const receipt = await stage(running, 0);
  expect(storedRows()).toBe(112);
  await client.write('later', FIELDS, []);
  expect([storedRows(), contents().filter((name) => name.includes('vanished'))]).toEqual([12, []]);
  await commit(running, [receipt]);
  await expect(commit(replaced[0], [])).rejects.toThrow('has outlasted staging_hours');
  expect([await rows(), await client.count('running')]).toEqual([numbered(0, 8), 4]);
});

test('replace and drop free the old rows, whichever way they were written', async () => {
  const { cluster, client, staged, commit, rows, storedRows } = await replicas();
  cluster.addFlat('s::t', NUMBERED, [OLD]);
  for (const first of [10, 20]) {
    await commit(...(await staged(first, REPLACE)));
    expect([await rows(), storedRows()]).toEqual([numbered(first, 8), 8]);
  }
  await client.write('s::t', FIELDS, OLD, REPLACE);
  expect([await rows(), storedRows()]).toEqual([OLD, 5]);
  await commit(...(await staged(30, REPLACE)));
  await client.drop('s::t');
  expect(cluster.disks.flatMap((disk) => [...disk.keys()])).toEqual([]);
});

test("replacing a user's superfile leaves its subfiles, and one that holds the table stops the replace", async () => {
  const { cluster, client, staged, commit, rows, storedRows } = await replicas();
  cluster.addFlat('s::t', NUMBERED, [OLD]);
  cluster.superfiles.set('holder', ['s::t']);
  await expect(commit(...(await staged(10, REPLACE)))).rejects.toThrow('owned by SuperFile(s): holder');
  expect([await rows(), storedRows()]).toEqual([OLD, 5]);

  cluster.superfiles.clear();
  cluster.remove('s::t');
  cluster.addFlat('s::own', NUMBERED, [OLD]);
  cluster.superfiles.set('s::t', ['s::own']);
  await commit(...(await staged(10, REPLACE)));
  expect([await rows(), await client.select('s::own')]).toEqual([numbered(10, 8), OLD]);
});

test('of jobs that create one table, one wins; of jobs that replace it, one remains', async () => {
  const { staged, commit, abort, rows, storedRows } = await replicas();
  const firsts = [0, 10, 20];
  const creates = await Promise.all(firsts.map((first) => staged(first)));
  const outcomes = await Promise.all(
    creates.map((write) =>
      commit(...write).then(
        () => 'won',
        (error) => abort(write[0]).then(() => error.status),
      ),
    ),
  );
  expect(outcomes.toSorted()).toEqual(['ALREADY_EXISTS', 'ALREADY_EXISTS', 'won']);
  expect([await rows(), storedRows()]).toEqual([numbered(firsts[outcomes.indexOf('won')]!, 8), 8]);

  const replaces = await Promise.all(firsts.map((first) => staged(100 + first, REPLACE)));
  await Promise.all(replaces.map((write) => commit(...write)));
  expect(firsts.map((first) => numbered(100 + first, 8))).toContainEqual(await rows());
  expect(storedRows()).toBe(8);
});

test('a commit that comes again after ECL replaced the table changes nothing', async () => {
  const { cluster, staged, commit, rows } = await replicas();
  const write = await staged(10, REPLACE);
  await commit(...write);
  cluster.remove('s::t');
  cluster.addFlat('s::t', NUMBERED, [OLD]);
  await commit(...write);
  expect(await rows()).toEqual(OLD);
});

test('however two replaces and their repeats interleave, the table ends with all rows of one', async () => {
  const { cluster, esp, staged, commit, rows } = await replicas();
  const property = fc.asyncProperty(
    fc.infiniteStream(fc.constantFrom(0, 0, 1, 3, 10, 40)),
    fc.boolean(),
    async (delays, wasFile) => {
      for (const map of [cluster.files, cluster.superfiles, ...cluster.disks]) map.clear();
      if (wasFile) cluster.addFlat('s::t', NUMBERED, [OLD]);
      else await commit(...(await staged(0)));
      const writes = [await staged(10, REPLACE), await staged(20, REPLACE)];
      esp.fault = async () => {
        for (let turns = delays.next().value; turns > 0; turns--) await setImmediate();
        return undefined;
      };
      await Promise.all([...writes, ...writes].map((write) => commit(...write)));
      esp.fault = undefined;
      expect([numbered(10, 8), numbered(20, 8)]).toContainEqual(await rows());
    },
  );
  await fc.assert(property, { seed: 8, numRuns: 8, endOnFailure: true });
});

test('a receipt of another write is refused', async () => {
  const { staged, commit, tables } = await replicas();
  const [[plan], [, foreign]] = [await staged(0), await staged(10)];
  await expect(commit(plan, foreign)).rejects.toThrow('belongs to another write');
  expect(await tables()).toEqual([]);
});

test.each(['file', 'superfile'])(
  'at each step of replacing a %s, no reader sees a mixture and no fault loses both',
  async (old) => {
    const { cluster, esp, clientWith, staged, commit, abort, rows, storedRows } = await replicas();
    const [before, after] = [numbered(0, 8), numbered(10, 8)];
    const rowsIfAny = async () =>
      (await clientWith({})
        .describe('s::t')
        .catch(() => undefined))
        ? rows()
        : undefined;
    let faults = 0;
    for (let step = 0, reached = true; reached; step++) {
      for (const fault of ['hang up', 'lose reply', 'abort'] as const) {
        for (const map of [cluster.files, cluster.superfiles, ...cluster.disks]) map.clear();
        if (old === 'file') cluster.addFlat('s::t', NUMBERED, [before]);
        else await commit(...(await staged(0)));
        const write = await staged(10, REPLACE);
        let [left, seen]: [number, unknown] = [step, undefined];
        // Only the calls that change the catalogue count as steps.
        esp.fault = async ({ method }) => {
          if (!/(Action|Rename)$/.test(method) || left-- !== 0) return undefined;
          seen = await rowsIfAny();
          return fault === 'abort' ? void (await abort(write[0])) : fault;
        };
        const committed = await commit(...write).then(
          () => true,
          () => false,
        );
        esp.fault = undefined;
        reached = left < 0;
        faults += Number(reached);
        expect([before, after, undefined]).toContainEqual(seen);
        if (!committed) await abort(write[0]);
        expect(await rows(), `${fault} at step ${step}`).toEqual(committed ? after : before);
        if (fault !== 'hang up') expect(storedRows()).toBe(8);
      }
    }
    expect(faults).toBeGreaterThanOrEqual(9);
  },
);

test('if the new rows cannot be put in place, the old file is put back', async () => {
  const { cluster, esp, staged, commit, rows } = await replicas();
  cluster.addFlat('s::t', NUMBERED, [OLD]);
  esp.fault = ({ form }) => form.superfile === 's::t' && { code: 20011, message: 'Access denied' };
  await expect(commit(...(await staged(10, REPLACE)))).rejects.toThrow('Access denied');
  expect(await rows()).toEqual(OLD);
});

test.each([true, false])(
  'if ESP (renaming: %s) fails between the old file and the new, the rows wait for a second commit',
  async (renames) => {
    const { cluster, esp, staged, commit, abort, rows, storedRows } = await replicas();
    cluster.addFlat('s::t', NUMBERED, [OLD]);
    const write = await staged(10, REPLACE);
    esp.fault = ({ method }) => {
      if (method === 'DFUFileRename' && !renames) return (response) => response.writeHead(404).end();
      return !cluster.exists('s::t') && 'hang up';
    };
    await expect(commit(...write)).rejects.toThrow(
      /may be gone or empty. The new rows are safe in the superfile "s::_jetway::t::w/,
    );
    esp.fault = undefined;
    await abort(write[0]);
    expect(storedRows()).toBe(renames ? 13 : 8);
    await commit(...write);
    expect([await rows(), storedRows()]).toEqual([numbered(10, 8), 8]);
  },
);

test('a sweep spares the old rows that a replace has just taken out, whatever their age', async () => {
  const { esp, client, staged, commit, rows } = await replicas();
  await commit(...(await staged(0)));
  skipHours(73);
  const write = await staged(10, REPLACE);
  esp.fault = async ({ form }) => {
    if (form.superfile !== 's::t' || form.action !== 'add' || form.before) return undefined;
    await client.write('other', FIELDS, [], REPLACE);
    return { code: 20011, message: 'Access denied' };
  };
  await expect(commit(...write)).rejects.toThrow('Access denied');
  expect(await rows()).toEqual(numbered(0, 8));
});
