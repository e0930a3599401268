import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { EmbeddedStore } from '../../connectors/druid/metadata/embedded-store.js';
import { parsePayload } from '../../connectors/druid/metadata/segment.js';
import { ETERNITY } from '../../connectors/druid/time/interval.js';

function newStore() {
  const folder = mkdtempSync(join(tmpdir(), 'jetway-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  return new EmbeddedStore(join(folder, 'druid.json'));
}

test('a long datasource is stored whole, and a commit to it parses only the new segments', async () => {
  const store = newStore();
  const payload = { dataSource: 'é"', interval: '2020-01-01T00:00:00.000Z/2020-01-02T00:00:00.000Z', version: 'v' };
  const segments = Array.from({ length: 2001 }, (_, number) => parsePayload(`s${number}`, payload));
  await store.change('é"', ETERNITY, () => ({ insert: segments.slice(0, 2000), retire: [] }));
  const before = await store.read('é"');
  await store.change('é"', ETERNITY, () => ({ insert: segments.slice(2000), retire: ['s0'] }));
  expect((await store.read('é"')).used[0]).toBe(before.used[1]);
  const other = new EmbeddedStore(store.identity);
  const [first, second] = await Promise.all([other.read('é"'), other.read('é"')]);
  expect(first.used).toEqual(segments.slice(1));
  expect(second).toBe(first);
});

test('reads that overlap commits to other datasources parse nothing again', async () => {
  const store = newStore();
  const declaration = { columns: [{ name: '__time', type: 'LONG' }], granularity: 'DAY', writeId: 'w' } as const;
  const declare = (name: string) => store.change(name, ETERNITY, () => ({ insert: [], retire: [], declaration }));
  await declare('kept');
  const first = await store.read('kept');
  for (const name of ['a', 'b', 'c', 'd']) {
    const commit = { done: false };
    const committing = declare(name).finally(() => (commit.done = true));
    while (!commit.done) expect(await store.read('kept')).toBe(first);
    await committing;
  }
  expect(await new EmbeddedStore(store.identity).listDataSources()).toEqual(['kept', 'a', 'b', 'c', 'd']);
});
