import { readdirSync, readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { rowsOf } from '../../../src/columns/values.js';
import { JetwayError } from '../../../src/common/errors.js';
import type { Front } from '../../simulators/hydrolix/front.js';
import { flagsOf, type ReaderRun } from '../../simulators/hydrolix/hdx-reader.js';
import { contextOf } from '../../support/services.js';
import { addNumbers, connect, newCluster, services } from './harness.js';

type Change = (run: ReaderRun) => Partial<ReaderRun>;

let fronts: Front[] = [];

async function reading(rows: number, change?: Change, settings: object = {}) {
  const { cluster, project } = newCluster();
  await addNumbers(project, rows);
  const changeRun = (run: ReaderRun) => ({ ...run, ...change?.(run) });
  const connected = await connect(cluster, 'hdx_reader', { changeRun }, settings);
  fronts.push(connected.front);
  return { ...connected, cluster, project };
}

/** The living processes in the groups of the stand-ins, and any that still names one of their folders. */
function survivors() {
  const groups = fronts.flatMap((front) => front.readerRuns.map(({ pid }) => String(pid)));
  return readdirSync('/proc').filter((pid) => {
    try {
      const [state, , group] = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ').at(-1)!.split(' ');
      const isOurs =
        groups.includes(group!) || readFileSync(`/proc/${pid}/cmdline`).includes(services.scratchDirectory);
      return isOurs && state !== 'Z';
    } catch {
      return false;
    }
  });
}

afterEach(async () => {
  expect(readdirSync(services.scratchDirectory)).toEqual([]);
  await vi.waitFor(() => expect(survivors()).toEqual([]), 10_000);
  fronts = [];
});

test.each([
  ['aws', {}],
  ['aws', { endpoint: 'http://127.0.0.1:9000' }],
  ['azure', {}],
  ['gcp', {}],
])('gets the credentials for %s %j in a file, and no others', async (cloud, more) => {
  const { cluster, project } = newCluster();
  await addNumbers(project, 3);
  Object.assign(cluster.storage.settings, { cloud, ...more });
  const { file, secret } = cluster.storageKeys;
  const keys = cloud === 'gcp' ? { cloud_cred_1: gzipSync(file).toString('base64'), cloud_cred_2: undefined } : {};
  vi.stubEnv('OTHER_PASSWORD', secret);
  onTestFinished(() => void vi.unstubAllEnvs());
  let shown = '';
  const changeRun = (run: ReaderRun) => {
    const { pid } = front.readerRuns[0]!;
    shown = readFileSync(`/proc/${pid}/cmdline`, 'utf8') + readFileSync(`/proc/${pid}/environ`, 'utf8');
    return run;
  };
  const { driver, front } = await connect(cluster, 'hdx_reader', { changeRun }, keys);
  expect(await driver.rows('t')).toHaveLength(3);
  expect(shown).toMatch(/--hdx_partition.*PATH=/s);
  expect([...Object.values(cluster.storageKeys), cluster.password].filter((one) => shown.includes(one))).toEqual([]);
});

test('a partition without a storage in its path gets the configured prefix', async () => {
  const { driver, project } = await reading(1, undefined, { partition_prefix: 'db/hdx/' });
  await project.addTable('old', { columns: { ts: 'datetime' }, pathPrefix: '' }, 'VALUES (7)');
  expect(await driver.rows('old')).toEqual([[7n]]);
});

test('a block filter skips blocks, so the server must filter again', async () => {
  const { driver, front, connector } = await reading(10);
  const [, id, word] = (await driver.describe('t'))!.fields;
  const filter = { kind: 'compare', column: word!, operator: '=', value: 'row 5' } as const;
  expect(await driver.read(driver.scanOf('t', [id!], filter))).toEqual([[4n], [5n]]);
  expect(flagsOf(front.readerRuns[0]!.args).expr).toBe(`["word" = 'row 5']`);
  expect(connector.reader.pushdown!(filter)).toBe('superset');
});

const lastLine = ({ stdout }: ReaderRun) => stdout.lastIndexOf('\n', -2) + 1;

test.each<[string, Change, RegExp]>([
  ['fails after all its rows', () => ({ after: 'echo Bad block >&2; exit 3' }), /status 3.*It said: Bad block$/],
  ['is killed within a row', (run) => ({ stdout: run.stdout.subarray(0, -9), after: 'kill -9 $$' }), /with SIGKILL/],
  ['dies and leaves a child', () => ({ after: 'sleep 600 & exit 1' }), /status 1/],
  ['succeeds within a row', (run) => ({ stdout: run.stdout.subarray(0, -9) }), /cut short|expected/],
  ['succeeds without its last row', (run) => ({ stdout: run.stdout.subarray(0, lastLine(run)) }), /2 rows.*lists 3/],
  ['prints other text', () => ({ after: 'echo Done' }), /something other than rows/],
  [
    'prints its configuration',
    () => ({ after: 'grep _key "$3" >&2; exit 1' }),
    /access_key = \*{3}\n.*secret_key = \*{3}$/,
  ],
])('a child that %s fails the read', async (_, change, message) => {
  await expect((await reading(3, change)).driver.rows('t')).rejects.toThrow(message);
});

test.each(['sleep 600', 'exec >&-; sleep 600'])('a child that hangs in %j times out', async (after) => {
  const { driver } = await reading(3, () => ({ after }), { timeout_seconds: 1 });
  await expect(driver.rows('t')).rejects.toThrow(/hdx_reader gave no answer in 1 s/);
});

test.each([
  [{ cloud_cred_2: 'wrong' }, /Access to the bucket logs is denied/],
  [{ turbine_cmd: 'missing' }, /turbine_cmd cannot be started.*ENOENT/],
])('the settings %j fail the read', async (settings, message) => {
  await expect((await reading(3, undefined, settings)).driver.rows('t')).rejects.toThrow(message);
});

test('another program is not taken for turbine_cmd', async () => {
  const { connector } = await reading(1, undefined, { turbine_cmd: '/bin/true' });
  await expect(connector.catalog.identify!(contextOf())).rejects.toThrow(/does not answer as Hydrolix's does/);
});

test.each(['cancelled', 'abandoned', 'closed'])('a read that is %s ends its child', async (ending) => {
  const { driver, connector } = await reading(20_000, () => ({ after: 'trap "" TERM; sleep 600' }));
  const scan = driver.scanOf('t', (await driver.describe('t'))!.fields);
  const [controller, { kept }] = [new AbortController(), await driver.split(scan)];
  const stream = connector.reader.read(scan, kept[0]!.detail, contextOf({}, controller.signal));
  const batches = stream[Symbol.asyncIterator]();
  await batches.next();
  expect(survivors()).not.toEqual([]);
  if (ending === 'abandoned') return void (await batches.return!());
  const next = batches.next();
  next.catch(() => undefined);
  if (ending === 'closed') await connector.close();
  else controller.abort(new JetwayError('CANCELLED', 'Stop'));
  await expect(next).rejects.toThrow(ending === 'closed' ? /SIGKILL/ : 'Stop');
});

test('no more children run than max_readers, and readers that must give way lose no row', async () => {
  const { driver, connector } = await reading(40_000, undefined, { max_readers: 1 });
  const scan = driver.scanOf('t', (await driver.describe('t'))!.fields);
  const { detail } = (await driver.split(scan)).kept[0]!;
  const readers = [1, 2, 3].map(() => connector.reader.read(scan, detail, contextOf())[Symbol.asyncIterator]());
  const firsts = await Promise.all(readers.map((reader) => reader.next()));
  const kinds = readdirSync(services.scratchDirectory).map((name) => name.split('-')[0]);
  expect(kinds.sort()).toEqual(['hdx', 'spool', 'spool']);
  for (const [at, reader] of readers.entries()) {
    const ids = [];
    for (let next = firsts[at]!; !next.done; next = await reader.next())
      ids.push(...rowsOf(next.value).map(([, id]) => id));
    expect([ids.length, new Set(ids).size]).toEqual([40_000, 40_000]);
  }
});
