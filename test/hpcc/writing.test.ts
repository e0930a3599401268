import { expect, test } from 'vitest';
import { BINARY, type DataType, DATE, type Field, INT32, INT64, UTF8 } from '../../src/columns/data-type.js';
import { batchOf, type Value } from '../../src/columns/values.js';
import { streamOf } from '../contract/driver.js';
import type { EspCall, EspFault } from '../simulators/hpcc/esp.js';
import type { RowFault } from '../simulators/hpcc/row-service.js';
import type { Simulator } from '../simulators/hpcc/simulator.js';
import { contextOf } from '../support/services.js';
import { byId, FIELDS, NUMBERED, numbered, setUp } from './harness.js';

const OLD = numbered(0, 5);
const NEW = numbered(100, 20);
const listOf = (item: DataType): DataType => ({ kind: 'list', item });
const structOf = (...fields: Field[]): DataType => ({ kind: 'struct', fields });

/** A replace of `s::t` that must fail, and leave the cluster as it was. */
async function withOldFile() {
  const setting = await setUp();
  const { cluster, client, contents, esp, rowService } = setting;
  cluster.addFlat('s::t', NUMBERED, [OLD]);
  const expectRefusal = async (message: string | RegExp, fields = FIELDS, rows: Value[][] = NEW, writer = client) => {
    const before = contents();
    await expect(writer.write('s::t', fields, rows, { ifExists: 'replace' })).rejects.toThrow(message);
    esp.fault = rowService.fault = undefined;
    expect([contents(), await client.select('s::t')]).toEqual([before, OLD]);
  };
  return { ...setting, expectRefusal };
}

test('parts are written at the same time, each to its own node, and published with their totals', async () => {
  const { esp, rowService, clientWith, opened } = await setUp();
  const client = clientWith({ 'hpcc.compression': 'lz4' });
  const [waiting, everyNode] = [new Set(), new EventTarget()];
  const allWaiting = new Promise((resolve) => everyNode.addEventListener('waits', resolve));
  rowService.fault = async ({ command, at }) => {
    if (command === 'continue' && waiting.add(at).size === 3) everyNode.dispatchEvent(new Event('waits'));
    if (command === 'continue') await allWaiting;
    return undefined;
  };
  const rows = numbered(0, 30).map(([id, label]) => [id!, String(label).padEnd(100_000, '.')]);
  await client.write('New::Scope::T', FIELDS, rows);
  expect(opened().map(({ kind, compressed }) => [kind, compressed])).toEqual(Array(3).fill(['diskwrite', 'LZ4']));
  expect(esp.calls.findLast(({ method }) => method === 'DFUFileCreateV2')!.form).toMatchObject({
    Cluster: 'mythor',
    Compressed: '1',
  });
  const { form } = esp.calls.find(({ method }) => method === 'DFUFilePublish')!;
  expect([form.RecordCount, form.FileSize]).toEqual(['30', String(30 * (8 + 4 + 100_000))]);
  expect(byId(await client.select('new::scope::t'))).toEqual(rows);
});

test('the cluster must be one Thor', async () => {
  const { cluster, esp, client, clientWith, rowService } = await setUp();
  const roxie = { status: 'UNIMPLEMENTED', message: expect.stringContaining('"myroxie" is a Roxie cluster') };
  const planOn = (name: string) => clientWith({ 'hpcc.cluster': name }).plan('t', FIELDS);
  await expect(planOn('myroxie')).rejects.toMatchObject(roxie);
  await expect(planOn('nowhere')).rejects.toThrow('Cluster nowhere not found');
  cluster.groups.second = 'Thor';
  await expect(client.plan('t', FIELDS)).rejects.toThrow('hpcc.cluster: "mythor" or "second"');
  esp.fault = ({ method }) => method === 'TpGroupQuery' && { code: 20008, message: 'Permission denied' };
  await expect(planOn('myroxie')).rejects.toMatchObject(roxie);
  expect((await planOn('second')).fields).toEqual(FIELDS);
  expect(rowService.requests).toEqual([]);
});

test.each<[string, DataType, Value, string]>([
  ['v', INT32, null, '"v" holds a null'],
  ['v', listOf(UTF8), ['a', null], '"v" holds a null'],
  ['v', listOf(structOf({ name: 'w', type: INT32 })), [[null]], '"v.w" holds a null'],
  ['v', DATE, 0n, 'hpcc.convert_dates=true'],
  ['v', { kind: 'time', unit: 's' }, 0n, 'no type for the column "v"'],
  ['v', { kind: 'map', key: UTF8, value: UTF8 }, [], 'no type for the column "v"'],
  ['v', listOf(listOf(INT32)), [], 'Wrap the inner list in a struct'],
  ['v', { kind: 'decimal', precision: 38, scale: 0 }, 1n, 'at most 32 digits'],
  ['x; END; OUTPUT(1)', INT32, 1n, 'cannot name a column'],
  ['ID', INT32, 1n, '"ID" is there twice'],
  ['end', INT32, 1n, 'syntax error near'],
])('a column %s of %j is refused, and the old file stays', async (name, type, value, message) => {
  const { expectRefusal } = await withOldFile();
  await expectRefusal(message, [FIELDS[0]!, { name, type }], [[1n, value]]);
});

test('a bad value behind stored rows leaves none of them', async () => {
  const { expectRefusal, opened } = await withOldFile();
  await expectRefusal('"label" holds a null', FIELDS, [...NEW, [0n, null]]);
  expect(opened().filter(({ kind }) => kind === 'diskwrite')).toHaveLength(3);
});

test('a row that no reply could hold is refused', async () => {
  const { client, contents } = await setUp();
  const plan = await client.plan('t', [{ name: 'v', type: BINARY }]);
  const batch = batchOf(plan.fields, [[new Uint8Array(1)], [new Uint8Array(61 * 2 ** 20)]]);
  await expect(client.writer.stage(plan, streamOf(batch), contextOf())).rejects.toThrow(
    'Row 2 for "t" takes more than the limit of 60 MiB',
  );
  expect(contents()).toEqual([]);
});

test('nulls and dates are converted only on request', async () => {
  const { clientWith } = await setUp();
  const client = clientWith({ 'hpcc.null_as_default': 'true', 'hpcc.convert_dates': 'true' });
  const types = [
    INT64,
    UTF8,
    listOf(INT32),
    structOf({ name: 'day', type: DATE }),
    { kind: 'timestamp', unit: 'us' } as const,
  ];
  const fields = types.map((type, at) => ({ name: `c${at}`, type }));
  await client.write('t', fields, [
    [1n, 'a', [null, 2n], [19_782n], -1n],
    [null, null, null, null, null],
    [2n, 'b', [], [null], 5n],
  ]);
  expect(byId(await client.select('t'))).toEqual([
    [0n, '', [], [0n], 0n],
    [1n, 'a', [0n, 2n], [20_240_229n], -1n],
    [2n, 'b', [], [0n], 5n],
  ]);
  await expect(client.write('u', [{ name: 'day', type: DATE }], [[3_000_000n]])).rejects.toThrow(
    '"day" holds a date outside',
  );
});

test.each<[string, RowFault, string]>([
  ['newstream', { code: -9, message: 'Failed to create' }, 'Failed to create'],
  ['continue', 'forget', 'no longer knows the stream'],
  ['continue', 'hang up', 'the connection was closed'],
  ['continue', { code: 8029, message: 'No space left' }, 'No space left'],
  ['close', 'hang up', 'the connection was closed'],
])('a %s that meets %j publishes nothing', async (step, fault, reason) => {
  const { rowService, expectRefusal } = await withOldFile();
  rowService.fault = ({ command, at }) => command === step && at === 1 && fault;
  await expectRefusal(new RegExp(`Part 2 of the HPCC file "s::t" cannot be written.*${reason}`));
});

test('a node that is down or too old publishes nothing', async () => {
  const { rowService, stopNode, expectRefusal } = await withOldFile();
  rowService.knowsCommands = false;
  await expectRefusal('before 8.12 cannot confirm');
  rowService.knowsCommands = true;
  stopNode(2);
  await expectRefusal(/Part 3 .*ECONNREFUSED/);
});

test('a file that a superfile holds is not replaced', async () => {
  const { cluster, expectRefusal } = await withOldFile();
  cluster.superfiles.set('all', ['s::t']);
  await expectRefusal('owned by SuperFile(s): all');
});

test('ECL that the server reads differently is refused before any row', async () => {
  const { esp, expectRefusal } = await withOldFile();
  esp.fault = ({ form }) => void (form.ECLRecordDefinition &&= form.ECLRecordDefinition.replace('UTF8', 'STRING'));
  await expectRefusal('another layout than Jetway would write');
});

test('a publish is sent once: a lost reply is a success, and a lost request a failure', async () => {
  const { esp, client } = await withOldFile();
  const replaceWith = (fault: 'hang up' | 'lose reply') => {
    esp.fault = ({ method }) => method === 'DFUFilePublish' && fault;
    return client.write('s::t', FIELDS, NEW, { ifExists: 'replace' });
  };
  await expect(replaceWith('hang up')).rejects.toMatchObject({ status: 'UNAVAILABLE' });
  expect(await client.select('s::t')).toEqual(OLD);
  await replaceWith('lose reply');
  expect(byId(await client.select('s::t'))).toEqual(NEW);
  expect(esp.calls.filter(({ method }) => method === 'DFUFilePublish')).toHaveLength(2);
});

/** The new parts vanish from a node, which a publish only notices once it has deleted what had its name. */
function losePartsAtPublish({ cluster }: Pick<Simulator, 'cluster'>, { method }: EspCall) {
  const disk = cluster.disks[0]!;
  if (method === 'DFUFilePublish') for (const path of disk.keys()) if (path.includes('.tmp')) disk.delete(path);
  return undefined;
}

test.each(['file', 'superfile'])('a publish that fails halfway leaves the old %s in place', async (old) => {
  const { cluster, esp, expectRefusal } = await withOldFile();
  if (old === 'superfile') {
    cluster.rename('s::t', 's::own');
    cluster.superfiles.set('s::t', ['s::own']);
  }
  esp.fault = (call) => losePartsAtPublish({ cluster }, call);
  await expectRefusal(/a part of s::t is missing" \(20038\)$/);
});

test('a rename whose request is lost changes nothing, and one whose reply is lost counts', async () => {
  const { cluster, esp, client, expectRefusal } = await withOldFile();
  esp.fault = ({ method }) => method === 'DFUFileRename' && 'hang up';
  await expectRefusal('socket hang up');
  esp.fault = ({ method }) => method === 'DFUFileRename' && 'lose reply';
  await client.write('s::t', FIELDS, NEW, { ifExists: 'replace' });
  expect([byId(await client.select('s::t')), [...cluster.files.keys()]]).toEqual([NEW, ['s::t']]);
});

test('if ESP goes down within a replace, the error names the old rows, and they stay until the table is back', async () => {
  const { cluster, esp, client, clientWith } = await withOldFile();
  const sweep = (table: string) => clientWith({}, { staging_hours: 1e-9 }).write(table, FIELDS, []);
  esp.fault = () => !cluster.exists('s::t') && 'hang up';
  const failure = await client.write('s::t', FIELDS, NEW, { ifExists: 'replace' }).catch(String);
  esp.fault = undefined;
  await sweep('other');
  const aside = /"s::t" may be gone. Look for its old rows in "(.*)"/.exec(failure as string)![1]!;
  expect(cluster.files.get(aside)!.rows).toBe(OLD.length);
  await sweep('s::t');
  expect(cluster.exists(aside)).toBe(false);
});

test('an ESP that cannot rename still replaces, and says when that has cost the old file', async () => {
  const { cluster, esp, client } = await withOldFile();
  const lacksRename = ({ method }: EspCall): EspFault | undefined =>
    method === 'DFUFileRename' ? (response) => response.writeHead(404).end() : undefined;
  esp.fault = lacksRename;
  await client.write('s::t', FIELDS, NEW, { ifExists: 'replace' });
  expect(byId(await client.select('s::t'))).toEqual(NEW);
  esp.fault = (call) => lacksRename(call) ?? losePartsAtPublish({ cluster }, call);
  await expect(client.write('s::t', FIELDS, OLD, { ifExists: 'replace' })).rejects.toThrow(/"s::t" may be gone.$/);
});

test('a replace of the same size in the same second is noticed by an older ticket', async () => {
  const { cluster, client } = await setUp();
  await client.write('t', FIELDS, numbered(0, 5));
  const { modified } = cluster.files.get('t')!;
  const scan = await client.scan('t');
  const { detail } = (await client.split(scan)).kept[0]!;
  await client.write('t', FIELDS, numbered(5, 5), { ifExists: 'replace' });
  cluster.files.get('t')!.modified = modified;
  await expect(client.readSplit(scan, detail)).rejects.toThrow('was replaced');
});
