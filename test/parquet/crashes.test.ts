import { type ChildProcess, fork } from 'node:child_process';
import { cpSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { afterAll, expect, test, vi } from 'vitest';
import { UTF8 } from '../../src/columns/data-type.js';
import type { WriteRequest } from '../../src/contract/writer.js';
import { sorted } from '../contract/driver.js';
import { ID } from '../contract/fixture.js';
import { contextOf } from '../support/services.js';
import type { Job } from './commit-process.js';
import { type Lake, useLakes } from './lake.js';

const openLake = useLakes();
const FIELDS = [ID, { name: 'p', type: UTF8 }];
const [A, B, NEW_B, C] = [
  [1n, 'a'],
  [2n, 'b'],
  [3n, 'b'],
  [4n, 'c'],
] as const;

const idle: ChildProcess[] = [];
afterAll(() => idle.forEach((child) => child.kill()));

function inProcess(job: Job): Promise<{ killed?: true; steps?: number; error?: string }> {
  const execArgv = ['--import', new URL('../support/register-typescript.js', import.meta.url).href];
  const child = idle.pop() ?? fork(new URL('commit-process.ts', import.meta.url), { execArgv });
  return new Promise((resolve, reject) => {
    child.once('exit', (code, signal) =>
      signal === 'SIGKILL' ? resolve({ killed: true }) : reject(new Error(`Exit ${code}`)),
    );
    child.once('message', (outcome: object) => resolve((idle.push(child.removeAllListeners('exit')), outcome)));
    child.send(job);
  });
}

/** The jobs start from copies of one catalog, whose rows are staged already. */
async function prepare(before: string, mode: WriteRequest['ifExists'] | 'drop') {
  const lake = openLake(undefined, before === 'file' ? {} : { 'jetway.partition_by': 'p' });
  if (before === 'file') lake.put('t.parquet', FIELDS, [A, B]);
  if (before === 'folder') await lake.write('t', FIELDS, [A, B]);
  const plan = mode === 'drop' ? undefined : await lake.plan('t', FIELDS, { ifExists: mode });
  const receipts = plan && [await lake.stage(plan, FIELDS, [NEW_B, C])];
  return (): Job => {
    const root = lake.services.newDirectory();
    cpSync(lake.root, root, { recursive: true });
    return { root, plan, receipts };
  };
}

const contentOf = async (lake: Lake) => ((await lake.list()).includes('t') ? lake.rows('t') : undefined);

const SCENARIOS = [
  ['nothing', 'fail', undefined, [NEW_B, C]],
  ['folder', 'append', [A, B], [A, B, NEW_B, C]],
  ['folder', 'replace', [A, B], [NEW_B, C]],
  ['folder', 'replace-partitions', [A, B], [A, NEW_B, C]],
  ['file', 'append', [A, B], [A, B, NEW_B, C]],
  ['folder', 'drop', [A, B], undefined],
] as const;

test.each(SCENARIOS)(
  'SIGKILL at any step leaves the old or the new table: %s, %s',
  async (before, mode, old, fresh) => {
    const newJob = await prepare(before, mode);
    const seen = [];
    for (let step = 0, killed: boolean | undefined = true; killed; step++) {
      const job = newJob();
      ({ killed } = await inProcess({ ...job, fault: { step, kind: 'kill' } }));
      const restarted = openLake(job.root);
      seen.push(await contentOf(restarted));
      // Until a commit has claimed them, staged rows wait for one.
      await vi.waitFor(() => expect(restarted.leftovers()).toHaveLength(step === 0 && job.plan ? 1 : 0), 20_000);
    }
    const olds = seen.findIndex((content) => isDeepStrictEqual(content, fresh));
    expect(olds).toBeGreaterThanOrEqual(3);
    expect(seen).toEqual(seen.map((_, step) => (step < olds ? old : fresh)));
  },
);

test('SIGKILL at any step of undoing a commit loses nothing', async () => {
  const newJob = await prepare('folder', 'replace');
  const crashed = newJob();
  // After all of its moves, and before it clears the journal.
  await inProcess({ ...crashed, fault: { step: 6, kind: 'kill' } });
  let step = 0;
  for (let killed: boolean | undefined = true; killed; step++) {
    const { root } = newJob();
    cpSync(crashed.root, `${root}/copy`, { recursive: true });
    ({ killed } = await inProcess({ root: `${root}/copy`, onlyRead: true, fault: { step, kind: 'kill' } }));
    expect(await contentOf(openLake(`${root}/copy`))).toEqual([A, B]);
  }
  expect(step).toBeGreaterThan(5);
});

test.each(SCENARIOS)(
  'a full disk at any step fails the commit or not at all: %s, %s',
  async (before, mode, old, fresh) => {
    const newJob = await prepare(before, mode);
    const { steps } = await inProcess(newJob());
    const errors = [];
    for (let step = 0; step < steps!; step++) {
      const job = newJob();
      const { error } = await inProcess({ ...job, fault: { step, kind: 'error' } });
      expect(await contentOf(openLake(job.root))).toEqual(error ? old : fresh);
      errors.push(error);
    }
    expect(new Set(errors)).toEqual(
      new Set(['Cannot write to the catalog: ENOSPC: no space left on device', undefined]),
    );
  },
);

test('commits from several processes are all kept, and each is seen whole', async () => {
  const lake = openLake(undefined, { 'jetway.partition_by': 'p' });
  const share = (id: number) => ['a', 'b', 'c', 'd'].map((p) => [BigInt(id), p]);
  await lake.write('t', FIELDS, share(0));
  const plan = await lake.plan('t', FIELDS, { ifExists: 'append' });
  const ids = Array.from({ length: 18 }, (_, index) => index + 1);
  const receipts = await Promise.all(ids.map((id) => lake.stage(plan, FIELDS, share(id))));
  const commitAll = async () => {
    while (receipts.length > 0) {
      expect((await inProcess({ root: lake.root, plan, receipts: [receipts.pop()] })).error).toBeUndefined();
    }
  };
  let writing = true;
  const writers = Promise.all([commitAll(), commitAll(), commitAll()]).finally(() => (writing = false));
  const counts = new Set<number>();
  for (; writing; await setImmediate()) counts.add((await lake.split(lake.scanOf('t', []))).total);
  await writers;
  expect([...counts].filter((count) => count % 4 !== 0)).toEqual([]);
  expect(await lake.rows('t')).toEqual(sorted([0, ...ids].flatMap(share)));
});

test('a sweep spares live uploads, and finished ones for a day', async () => {
  const lake = openLake();
  const plan = await lake.plan('t', FIELDS);
  const [kept, expired] = [await lake.stage(plan, FIELDS, [A]), await lake.stage(plan, FIELDS, [B])];
  utimesSync(join(lake.root, '.jetway/staging', (expired as { stage: string }).stage, 'manifest.json'), 1000, 1000);
  async function* batches() {
    yield lake.batchFor(plan, FIELDS, [C]);
    await openLake(lake.root).write('other', FIELDS, [A]);
    expect(lake.leftovers()).toHaveLength(2);
  }
  await lake.commit(plan, [kept, await lake.writer.stage(plan, batches(), contextOf())]);
  expect([await lake.rows('t'), lake.leftovers()]).toEqual([[A, C], []]);
});
