import { cpSync, existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test, vi } from 'vitest';
import { druidType } from '../../connectors/druid/index.js';
import { parseDatabaseUrl } from '../../connectors/druid/metadata/database-url.js';
import { Catalog, DAY, refusal, services, TIME, V } from './harness.js';

const FIELDS = [TIME, V];
const [APPEND, OVERWRITE] = [{ ifExists: 'append' }, { ifExists: 'replace-partitions' }] as const;
const later = (days: number) => vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + days * Number(DAY) });
afterEach(() => void vi.useRealTimers());

test('opening and listing create nothing', async () => {
  const druid = new Catalog();
  expect([await druid.list(), await druid.drop('t'), readdirSync(druid.directory)]).toEqual([[], false, []]);
});

test('a commit sent twice counts once, and an aborted one is refused', async () => {
  const druid = new Catalog();
  const plan = await druid.plan('t', FIELDS);
  const [kept, aborted] = [await druid.stage(plan, FIELDS, [[0n, 1n]]), await druid.stage(plan, FIELDS, [[0n, 2n]])];
  await druid.writer.abort(plan, [aborted]);
  await expect(druid.commit(plan, [aborted])).rejects.toMatchObject(refusal(/are gone/));
  await druid.commit(plan, [kept, kept]);
  await druid.commit(plan, [kept]);
  expect([await druid.rows('t'), druid.files().length]).toEqual([[[0n, 1n]], 1]);
});

test('two overwrites never mix, even when the clock runs backwards', async () => {
  const [druid, other] = ((first) => [first, new Catalog(first.directory)] as const)(new Catalog());
  const rowsOf = (value: bigint) => [
    [0n, value],
    [DAY, value],
  ];
  await Promise.all([druid.write('t', FIELDS, rowsOf(1n), OVERWRITE), other.write('t', FIELDS, rowsOf(2n), OVERWRITE)]);
  expect([rowsOf(1n), rowsOf(2n)]).toContainEqual(await druid.rows('t'));
  later(-10);
  await other.write('t', FIELDS, rowsOf(3n), OVERWRITE);
  expect(await druid.rows('t')).toEqual(rowsOf(3n));
});

test('a fixed version never clashes or stays hidden, and jobs can share one', async () => {
  const druid = new Catalog();
  const write = (options: object, value: bigint) =>
    druid
      .with({ segment_version: '2020-01-01T00:00:00.000Z', ...options })
      .write('t', FIELDS, [[0n, value]], OVERWRITE);
  await write({}, 1n);
  await expect(write({ segment_granularity: 'MONTH' }, 0n)).rejects.toMatchObject(refusal(/would stop loading/));
  await expect(write({ segment_version: '2019' }, 0n)).rejects.toMatchObject(refusal(/stay hidden/));
  await expect(write({}, 0n)).rejects.toMatchObject(refusal(/partition_num_start of at least 1/, 'ALREADY_EXISTS'));
  await write({ partition_num_start: 100 }, 2n);
  expect([await druid.rows('t', [V]), druid.files().length]).toEqual([[[1n], [2n]], 2]);
});

test('a later write removes abandoned and replaced files, and no others', async () => {
  const druid = new Catalog();
  const neighbour = new Catalog(services.newDirectory(), { storage: join(druid.directory, 'deep') });
  const theirPlan = await neighbour.plan('t', FIELDS);
  await neighbour.stage(theirPlan, FIELDS, [[0n, 9n]]);
  const theirs = druid.files();
  await druid.write('t', FIELDS, [[0n, 1n]]);
  const plan = await druid.plan('t', FIELDS, OVERWRITE);
  const [abandoned, committed] = [
    await druid.stage(plan, FIELDS, [[0n, 2n]]),
    await druid.stage(plan, FIELDS, [[0n, 3n]]),
  ];
  // As if the server had been killed between the commit and the removal of its marker.
  const markers = druid
    .files()
    .filter((file) => file.includes('.jetway-staging'))
    .map((file) => [file, readFileSync(file)] as const);
  await druid.commit(plan, [committed]);
  for (const [file, content] of markers) writeFileSync(file, content);
  later(2);
  await druid.write('t', FIELDS, [], APPEND);
  expect([theirs.every(existsSync), druid.files().length - theirs.length]).toEqual([true, 1]);
  await expect(druid.commit(plan, [abandoned])).rejects.toMatchObject(refusal(/expired/));
  expect(await new Catalog(druid.directory).rows('t')).toEqual([[0n, 3n]]);
});

test('an embedded catalog can be moved, and a damaged or later file is refused', async () => {
  const [druid, moved] = [new Catalog(), new Catalog()];
  await druid.write('t', FIELDS, [[0n, 1n]]);
  cpSync(druid.directory, moved.directory, { recursive: true });
  rmSync(join(druid.directory, 'deep'), { recursive: true });
  expect(await moved.rows('t')).toEqual([[0n, 1n]]);
  await expect(druid.rows('t')).rejects.toMatchObject(refusal(/Cannot read .*index.zip/, 'UNAVAILABLE'));
  writeFileSync(join(moved.directory, 'metadata.json'), '{"format":2}');
  await expect(moved.list()).rejects.toMatchObject(refusal(/later Jetway/, 'UNIMPLEMENTED'));
  writeFileSync(join(moved.directory, 'metadata.json'), '{"format":1,');
  await expect(moved.write('t', FIELDS, [])).rejects.toMatchObject(refusal(/damaged/));
});

test('a storage that fails publishes nothing', async () => {
  const druid = new Catalog();
  await druid.write('t', FIELDS, [[0n, 1n]]);
  writeFileSync(join(druid.directory, 'deep', 'u'), '');
  await expect(druid.write('u', FIELDS, [[0n, 1n]])).rejects.toMatchObject(refusal(/Cannot write/, 'UNAVAILABLE'));
  expect(await druid.list()).toEqual(['t']);
});

test.each(['postgresql', 'mysql'])('a %s password reaches no message', async (scheme) => {
  const metadata = `${scheme}://me:12/se@cr#et@127.0.0.1:1/druid`;
  expect(parseDatabaseUrl(metadata, 'metadata')).toMatchObject({ user: 'me', password: '12/se@cr#et', port: 1 });
  const failure = await new Catalog(undefined, { metadata }).list().catch((error) => error);
  expect(failure).toMatchObject(
    refusal(/^The metadata store \w+:\/\/127.0.0.1:1\/druid failed: [^@#]*$/, 'UNAVAILABLE'),
  );
  const open = () => druidType.open({ metadata: `${scheme}:/me:secret@host`, storage: 'x' }, {}, services);
  expect(open).toThrow(/^metadata must look like(?!.*secret)/);
});
