import { once } from 'node:events';
import type { ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { INT64 } from '../../../src/columns/data-type.js';
import { JetwayError } from '../../../src/common/errors.js';
import type { Behaviour } from '../../simulators/hydrolix/front.js';
import type { Table } from '../../simulators/hydrolix/table.js';
import { contextOf } from '../../support/services.js';
import { addNumbers, connect, newCluster, type Path } from './harness.js';

/** More than one of the engine's batches, and more than one piece of JSON. */
const ROWS = 80_000;
const ID = { name: 'id', type: INT64 };
const SAID = 'Code: 241. DB::Exception: Memory limit exceeded. (MEMORY_LIMIT_EXCEEDED)';
const MARKER = Buffer.from('ffffffff', 'hex');

const { cluster, project } = newCluster();
let table: Table;
beforeAll(async () => void (table = await addNumbers(project, ROWS)));

type Send = (response: ServerResponse, body: Buffer) => unknown;

/** A connector whose queries of rows, but not of the catalog, are answered by `send`. */
async function replying(path: Path, send?: Send, behaviour: Partial<Behaviour> = {}, settings: object = {}) {
  const sendReply: Behaviour['sendReply'] = async (response, body, query) => {
    if (query.table && send) await send(response, body);
    return Boolean(query.table && send);
  };
  const { front, driver, connector } = await connect(cluster, path, { sendReply, ...behaviour }, settings);
  driver.options = { 'hydrolix.slice_rows': String(ROWS) };
  const scan = driver.scanOf('t', [ID]);
  const batches = async (signal?: AbortSignal) => {
    const { kept } = await driver.split(scan);
    return kept.map(({ detail }) => connector.reader.read(scan, detail, contextOf({}, signal)));
  };
  const count = async (signal?: AbortSignal) => {
    let rows = 0;
    for (const split of await batches(signal)) for await (const batch of split) rows += batch.length;
    return rows;
  };
  return { front, driver, batches, count, tries: () => front.queries.filter((query) => query.table).length };
}

/** Where the last batch, or the last row, starts. */
const lastStart = (body: Buffer) => (body[0] === 0xff ? body.lastIndexOf(MARKER, -9) : body.lastIndexOf('\n\t\t['));
const breakOff = (response: ServerResponse, bytes: Buffer | string) => response.write(bytes, () => response.destroy());
const encoded = (response: ServerResponse, encoding: string, bytes: Buffer) =>
  response.setHeader('content-encoding', encoding).end(bytes);

describe.each(['Arrow', 'JSON'] as const)('a reply in %s', (path) => {
  test.each<[string, Send]>([
    [
      'with a line of statistics',
      (to, body) => to.end(Buffer.concat([body, Buffer.from('\nX-HDX-Query-Stats:a=1\n')])),
    ],
    ['in gzip', (to, body) => encoded(to, 'gzip', gzipSync(body, { level: 1 }))],
  ])('%s gives all rows', async (_, send) => {
    expect(await (await replying(path, send)).count()).toBe(ROWS);
  });

  test.each<[string, Send, string | RegExp]>([
    ['that is empty', (to) => to.end(), /cut short/],
    ['that ends inside a batch', (to, body) => to.end(body.subarray(0, -3000)), /cut short/],
    ['that ends between batches', (to, body) => to.end(body.subarray(0, lastStart(body))), /cut short/],
    ['whose connection breaks', (to, body) => breakOff(to, body.subarray(0, lastStart(body))), /cut short: aborted/],
    ['whose connection breaks after the last byte', breakOff, /cut short: aborted/],
    [
      'in gzip that is cut',
      (to, body) => encoded(to, 'gzip', gzipSync(body, { level: 1 }).subarray(0, -4)),
      /cut short/,
    ],
    ['in an unknown encoding', (to, body) => encoded(to, 'zstd', body), /compressed with "zstd"/],
    ['that is only an error', (to) => to.end(SAID), SAID],
    ['that ends in an error', (to, body) => to.end(Buffer.concat([body.subarray(0, -3000), Buffer.from(SAID)])), SAID],
    [
      'whose connection breaks after an error',
      (to, body) => breakOff(to, Buffer.concat([body.subarray(0, lastStart(body)), Buffer.from(SAID)])),
      SAID,
    ],
    ['that is a web page', (to) => to.end('<html>Sign in</html>'), /not Hydrolix's JSON/],
    [
      'of a proxy',
      (to) => to.writeHead(413, { 'content-encoding': 'br' }).end(brotliCompressSync('Too large')),
      /Too large \(HTTP 413/,
    ],
  ])('%s fails', async (_, send, message) => {
    const failure = await (await replying(path, send)).count().catch((error: unknown) => error);
    expect(failure).toBeInstanceOf(JetwayError);
    expect((failure as Error).message).toMatch(message);
  });

  test('for a blocked column carries its message, and other columns are read', async () => {
    table.blockedColumns = ['word'];
    onTestFinished(() => void (table.blockedColumns = []));
    const { driver, count } = await replying(path);
    await expect(driver.rows('t')).rejects.toMatchObject({
      status: 'PERMISSION_DENIED',
      message: expect.stringMatching(/Not enough privileges to read the column word/),
    });
    expect(await count()).toBe(ROWS);
  });
});

test.each(['refused', 'ignored', 'compressed'] as const)('a head whose Arrow is %s is read as JSON', async (arrow) => {
  const { front, count } = await replying('Arrow', undefined, { arrow });
  expect(await count()).toBe(ROWS);
  front.queries = [];
  expect(await count()).toBe(ROWS);
  expect(front.queries.map(({ sql }) => sql.split(' ').at(-1))).toEqual(['JSONCompact', 'JSONCompact']);
  const insisting = await replying('Arrow', undefined, { arrow }, { format: 'arrow' });
  await expect(insisting.count()).rejects.toThrow(/Unknown format|is not Arrow|is compressed/);
});

test("the cluster's limits are met by slices, or named with the option that helps", async () => {
  const limits = { timerangeRequired: true, maxTimerangeSeconds: 50_000, maxResultRows: 30_000 };
  const { driver, count } = await replying('Arrow', undefined, limits);
  await expect(count()).rejects.toThrow(/Maximum time range exceeded.*hydrolix.slice_seconds/);
  driver.options = { 'hydrolix.slice_seconds': '50000' };
  await expect(count()).rejects.toThrow(/Code: 396.*hydrolix.slice_rows/);
  driver.options = { 'hydrolix.slice_rows': '20000' };
  expect(await count()).toBe(ROWS);
});

test('a limit goes to the head', async () => {
  const { driver } = await replying('Arrow');
  expect(await driver.read({ ...driver.scanOf('t', [ID]), limit: 3 })).toHaveLength(3);
});

test('a passing fault is tried again, but never once rows were given', async () => {
  const faults: Send[] = [(to) => to.writeHead(503).end(), (to) => to.destroy()];
  const passing = await replying('Arrow', (to, body) => (faults.shift() ?? (() => to.end(body)))(to, body));
  expect([await passing.count(), passing.tries()]).toEqual([ROWS, 3]);
  const lasting = await replying('Arrow', (to, body) => breakOff(to, body.subarray(0, -100)));
  await expect(lasting.count()).rejects.toMatchObject({ status: 'UNAVAILABLE' });
  expect(lasting.tries()).toBe(1);
});

test('a catalog that is too slow to list in full still serves a query for part of it', async () => {
  const timeout = JSON.stringify({ error: 'Code: 1001. DB::Exception: CatalogError statement timeout' });
  const { driver } = await connect(cluster, 'Arrow', {
    sendReply: (to, _, { sql }) => !sql.includes('WHERE') && Boolean(to.writeHead(400).end(timeout)),
  });
  const [column] = (await driver.describe('t'))!.fields;
  const filter = { kind: 'compare', column: column!, operator: '<', value: 1_700_000_002_000n } as const;
  expect(await driver.read(driver.scanOf('t', [ID], filter))).toEqual([[0n], [1n]]);
  await expect(driver.rows('t')).rejects.toMatchObject({
    status: 'UNAVAILABLE',
    message: expect.stringMatching(/statement timeout/),
  });
});

test('a token that the cluster repeats stays out of the error', async () => {
  const { count } = await replying('Arrow', (to) => to.writeHead(400).end(`Bad ${to.req.headers.authorization}`));
  await expect(count()).rejects.toThrow(/^Hydrolix: Bad Bearer \*{3} \(HTTP 400\)$/);
});

test.each<[string, Send]>([
  ['before its reply', () => undefined],
  ['within its reply', (to, body) => to.write(body.subarray(0, 1000))],
])('a head that falls silent %s times out', async (_, send) => {
  const { count } = await replying('Arrow', send, {}, { timeout_seconds: 1 });
  await expect(count()).rejects.toMatchObject({
    status: 'DEADLINE_EXCEEDED',
    message: expect.stringMatching(/no answer in 1 s/),
  });
});

test('a slow head, and a reader that pauses beyond the timeout, get all rows', async () => {
  const slow = await replying('Arrow', async (to, body) => to.end(await sleep(3000, body)));
  const pausing = async () => {
    const [split] = await (await replying('Arrow', undefined, {}, { timeout_seconds: 2 })).batches();
    let rows = 0;
    for await (const batch of split!) rows += await sleep(rows === 0 ? 3000 : 0, batch.length);
    return rows;
  };
  expect(await Promise.all([slow.count(), pausing()])).toEqual([ROWS, ROWS]);
});

test('a cancelled read closes its connection and kills its query', async () => {
  const [controller, reason] = [new AbortController(), new JetwayError('CANCELLED', 'Stop')];
  let closed: Promise<unknown> | undefined;
  const { front, count } = await replying('Arrow', (to) => {
    closed = once(to, 'close');
    controller.abort(reason);
  });
  await expect(count(controller.signal)).rejects.toBe(reason);
  await closed;
  const id = front.queries.find((query) => query.table)!.parameters.query_id;
  await vi.waitFor(() => expect(front.queries.at(-1)!.sql).toContain(`KILL QUERY WHERE query_id = '${id}'`), 30_000);
});

test('the head gets no more queries at once than max_queries', async () => {
  let [running, most] = [0, 0];
  const send: Send = async (to, body) => {
    most = Math.max(most, ++running);
    await sleep(50);
    running--;
    to.end(body);
  };
  const { driver } = await replying('Arrow', send, {}, { max_queries: 2 });
  driver.options = { 'hydrolix.slice_rows': '10000' };
  expect((await driver.rows('t', [])).length).toBe(ROWS);
  expect(most).toBeLessThanOrEqual(2);
});

test('a cluster that is down is named', async () => {
  const { front, driver } = await replying('Arrow');
  front.close();
  await expect(driver.list()).rejects.toMatchObject({
    status: 'UNAVAILABLE',
    message: expect.stringMatching(/127.0.0.1.* cannot be reached/),
  });
});
