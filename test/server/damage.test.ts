import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import protobuf from 'protobufjs';
import { afterAll, afterEach, beforeEach, describe, expect, test } from 'vitest';
import { unzipSegment } from '../../connectors/druid/storage/unzip.js';
import { CMD, PATH } from '../../flight/wire/messages.js';
import { decode, encode, pack, unpackAs } from '../../flight/wire/protobuf.js';
import { INT64 } from '../../src/columns/data-type.js';
import { batchOf } from '../../src/columns/values.js';
import { loadCodec } from '../../src/ipc/compression.js';
import { encapsulate, splitMessages } from '../../src/ipc/message.js';
import { writeIpcStream } from '../../src/ipc/stream.js';
import { batchMessage } from '../../src/ipc/write-batch.js';
import { schemaMessage } from '../../src/ipc/write-schema.js';
import { command, failure, framed, rawSql, ticketsOf } from '../flight/harness.js';
import { LAYOUTS } from '../ipc/foreign-layouts.js';
import { foreignStream } from '../ipc/foreign-stream.js';
import { dataTypes, tables } from '../support/arbitraries.js';
import { type Damage, damaged, damages } from './damage.js';
import { basic, type Caller, callerOf, folder, KEY } from './harness.js';

/** Each thread's stack counts too. */
const MEMORY_CAP_KIB = (1024 + 16 * availableParallelism()) * 1024;
const FIELDS = [{ name: 'n', type: INT64 }];
const STORE = join(folder, 'druid.json');
const runs = (count: number) => ({
  seed: Number(process.env.JETWAY_TEST_SEED ?? 10),
  numRuns: count * Number(process.env.JETWAY_TEST_SCALE ?? 1),
  endOnFailure: true,
});

const config = join(folder, 'damage.json');
writeFileSync(
  config,
  JSON.stringify({
    port: 0,
    signing_key: KEY,
    log_level: 'error',
    temp_directory: 'scratch',
    // A call that hangs ends in DEADLINE_EXCEEDED, which no test here accepts.
    limits: { statement_seconds: 30 },
    catalogs: { lake: { type: 'parquet', path: 'lake' }, druid: { type: 'druid', metadata: STORE, storage: 'deep' } },
    users: { me: { password: 'me-secret', read: ['*'], write: ['*'] } },
  }),
);
const capped = `ulimit -d ${MEMORY_CAP_KIB} && exec "$@"`;
const server = spawn('sh', ['-c', capped, 'sh', process.execPath, 'bin/jetway.js', 'serve', '--config', config], {
  stdio: ['ignore', 'pipe', 'pipe'],
});
let errorLog = '';
server.stderr.on('data', (chunk) => (errorLog += String(chunk)));
afterAll(async () => {
  if (server.kill('SIGKILL')) await once(server, 'exit');
});
const url = /grpc\S+/.exec(String(await Promise.race([once(server.stdout, 'data'), once(server, 'exit')])))![0];

let me: Caller;
beforeEach(() => void (me = callerOf(url, basic('me'))));
afterEach(async () => {
  expect(errorLog).toBe('');
  expect(await me.rows('SELECT 1')).toEqual([[1n]]);
});

/** Undefined for a clear refusal. Our client's own complaint about a malformed answer has no id, and so fails. */
async function outcome<Answer>(attempt: Promise<Answer>): Promise<Answer | undefined> {
  return attempt.catch(({ status, message }) => {
    expect(`${status} ${message} ${errorLog}`).toMatch(
      /^(INVALID_ARGUMENT|NOT_FOUND|ALREADY_EXISTS|UNIMPLEMENTED|UNAVAILABLE) .{10,} \[id \w+\] $/s,
    );
    expect(message).not.toMatch(/allocation failed|out of memory/i);
    return undefined;
  });
}

const prepare = async (query: string) => {
  const { body } = await me.action('CreatePreparedStatement', pack('ActionCreatePreparedStatementRequest', { query }));
  return unpackAs('ActionCreatePreparedStatementResult', body).preparedStatementHandle!;
};

test('a damaged ticket, handle, write, receipt or token is refused', async () => {
  await me.update('CREATE TABLE kept AS SELECT 1::BIGINT AS n');
  const write = await me.begin('kept', 'append', FIELDS);
  const receipt = await me.stage(write, FIELDS, [[2n]]);
  const token = String((await me.call('Handshake', [])).headers.authorization).replace('Bearer jetway.', '');
  const raw = (text: string) => Buffer.from(text, 'base64url');
  const text = (bytes: Buffer) => bytes.toString('base64url');
  const signed: [Uint8Array, (bytes: Buffer) => Promise<unknown>, string?][] = [
    [ticketsOf(await me.info(rawSql('FROM kept')))[0]!, (ticket) => me.read([ticket])],
    [ticketsOf(await me.info(command('CommandGetTables', {})))[0]!, (ticket) => me.read([ticket])],
    [
      await prepare(`SELECT '${'compressed '.repeat(500)}'`),
      (preparedStatementHandle) => me.info(command('CommandPreparedStatementQuery', { preparedStatementHandle })),
    ],
    [raw(write), (bytes) => me.stage(text(bytes), FIELDS, [[3n]])],
    [raw(write), (bytes) => me.json('AbortWrite', { write: text(bytes), receipts: [] })],
    [raw(receipt), (bytes) => me.json('CommitWrite', { write, receipts: [text(bytes)] })],
    [
      raw(token),
      (bytes) => me.info(rawSql('FROM kept'), { authorization: `Bearer jetway.${text(bytes)}` }),
      'UNAUTHENTICATED',
    ],
  ];
  const property = fc.asyncProperty(fc.constantFrom(...signed), damages, async ([bytes, present, status], damage) => {
    fc.pre(!damaged(bytes, damage).equals(bytes));
    await expect(present(damaged(bytes, damage))).rejects.toMatchObject(
      failure(status ?? 'INVALID_ARGUMENT', /altered/),
    );
  });
  await fc.assert(property, runs(300));
  expect(await me.json('CommitWrite', { write, receipts: [receipt] })).toEqual({ rows: 1 });
  expect(await me.rows('FROM kept ORDER BY n')).toEqual([[1n], [2n]]);
});

/** Damages what lies within an `Any` and leaves that whole, so that the damage gets past it. */
function damagedWithin(any: Uint8Array, damage: Damage): Uint8Array {
  const reader = protobuf.Reader.create(any);
  const typeUrl = reader.skip(1).bytes();
  const body = reader.pos < reader.len ? reader.skip(1).bytes() : Buffer.of();
  return protobuf.Writer.create().uint32(10).bytes(typeUrl).uint32(18).bytes(damaged(body, damage)).finish();
}

test('a damaged command is refused or answered', async () => {
  await me.update('CREATE TABLE asked AS SELECT 1::BIGINT AS n');
  const commands = [
    pack('CommandStatementQuery', { query: "SELECT n + 1, 'é' FROM lake.asked WHERE n IN (1, 2)" }),
    pack('CommandStatementUpdate', { query: "INSERT INTO asked (n) VALUES (1), ('2')" }),
    pack('CommandPreparedStatementQuery', { preparedStatementHandle: await prepare('FROM asked') }),
    pack('CommandStatementIngest', {
      ...{ catalog: 'lake', schema: 'main', table: 'sent', options: { 'jetway.overwrite': 'table' } },
      tableDefinitionOptions: { ifNotExist: 1, ifExists: 3 },
    }),
    pack('CommandGetTables', { tableNameFilterPattern: 'a%\\_', tableTypes: ['TABLE'], includeSchema: true }),
    pack('CommandGetDbSchemas', { catalog: 'lake', dbSchemaFilterPattern: 'm_in' }),
    pack('CommandGetPrimaryKeys', { catalog: 'lake', dbSchema: 'main', table: 'asked' }),
    pack('CommandGetSqlInfo', { info: [0, 8, 508, 517] }),
    pack('CommandGetXdbcTypeInfo', { dataType: 4 }),
  ];
  const wholes = [
    ...commands.map((cmd) => ({ type: CMD, cmd })),
    rawSql('DESCRIBE lake.main.asked'),
    { type: PATH, path: ['lake', 'main', 'asked'] },
  ].map((descriptor) => encode('FlightDescriptor', descriptor));
  const descriptors = fc.oneof(
    fc.tuple(fc.constantFrom(...wholes), damages).map(([whole, damage]) => damaged(whole, damage)),
    fc
      .tuple(fc.constantFrom(...commands), damages)
      .map(([cmd, damage]) => encode('FlightDescriptor', { type: CMD, cmd: damagedWithin(cmd, damage) })),
  );
  const dataHeader = [...splitMessages(writeIpcStream(FIELDS, []))][0]!.header;
  const property = fc.asyncProperty(descriptors, async (descriptor) => {
    const planned = await outcome(me.call('GetFlightInfo', [descriptor]));
    for (const ticket of planned ? ticketsOf(decode('FlightInfo', planned.replies[0])) : []) {
      await outcome(me.call('DoGet', [encode('Ticket', { ticket })]));
    }
    await outcome(me.call('GetSchema', [descriptor]));
    const opening = protobuf.Writer.create().uint32(10).bytes(descriptor).uint32(18).bytes(dataHeader).finish();
    await outcome(me.call('DoPut', [opening]));
  });
  await fc.assert(property, runs(300));
});

test('a damaged action is refused or answered', async () => {
  const info = await me.info(rawSql('SELECT 1'));
  const schema = writeIpcStream([...FIELDS, { name: 'list', type: { kind: 'list', item: INT64 } }], []);
  const begin = (bytes: Uint8Array) =>
    Buffer.from(JSON.stringify({ table: ['begun'], mode: 'replace', schema: Buffer.from(bytes).toString('base64') }));
  const bodies = Object.entries({
    CreatePreparedStatement: pack('ActionCreatePreparedStatementRequest', { query: 'SELECT ?::INT + $$1$$' }),
    ClosePreparedStatement: pack('ActionClosePreparedStatementRequest', { preparedStatementHandle: Buffer.of(1) }),
    CancelFlightInfo: encode('CancelFlightInfoRequest', { info }),
    CancelQuery: pack('ActionCancelQueryRequest', { info: encode('FlightInfo', info) }),
    SetSessionOptions: encode('SetSessionOptionsRequest', { sessionOptions: { catalog: { stringValue: 'druid' } } }),
    BeginWrite: begin(schema),
    CommitWrite: Buffer.from(JSON.stringify({ write: 'AQAA', receipts: ['AQAA'] })),
  });
  const headers = { cookie: 'jetway_session=default' };
  const property = fc.asyncProperty(fc.constantFrom(...bodies), damages, async ([type, body], damage) => {
    await outcome(me.action(type, damaged(body, damage), headers));
    await outcome(me.call('DoAction', [damaged(encode('Action', { type, body }), damage)], headers));
    await outcome(me.action('BeginWrite', begin(damaged(schema, damage))));
  });
  await fc.assert(property, runs(200));
});

test('a small compressed message cannot outgrow the limit of its call', async () => {
  const message = framed(gzipSync(Buffer.alloc(2 ** 20 + 1))).fill(1, 0, 1);
  const check = me.open('/grpc.health.v1.Health/Check', { 'grpc-encoding': 'gzip' }).end(message);
  await expect(me.answer(check)).rejects.toThrow(/decompresses to a size larger than 1048576/);
});

describe('a damaged Arrow message', async () => {
  const codecs = fc.constantFrom(await loadCodec('lz4'), await loadCodec('zstd'));
  const uploads = fc.record({
    stream: fc.oneof(
      tables(dataTypes(), 6).map(({ fields, rows }) => writeIpcStream(fields, [batchOf(fields, rows)])),
      // Only rows that repeat are worth compressing.
      fc
        .tuple(tables(dataTypes(), 6), codecs)
        .map(([{ fields, rows }, codec]) =>
          encapsulate([schemaMessage(fields), batchMessage(batchOf(fields, Array(5).fill(rows).flat()), codec)]),
        ),
      fc.constantFrom(...Object.values(LAYOUTS).map(([field, batches]) => foreignStream(field, batches))),
    ),
    which: fc.noBias(fc.nat()),
    part: fc.constantFrom('header', 'body'),
    damage: damages,
  });
  const put = (flightDescriptor: object, upload: typeof uploads extends fc.Arbitrary<infer It> ? It : never) => {
    const messages = [...splitMessages(upload.stream)].map((message, at, all) =>
      at === upload.which % all.length
        ? { ...message, [upload.part]: damaged(message[upload.part], upload.damage) }
        : message,
    );
    const data = messages.map(({ header, body }) => encode('FlightData', { dataHeader: header, dataBody: body }));
    return outcome(me.call('DoPut', [encode('FlightData', { flightDescriptor }), ...data]));
  };

  test('is refused and changes nothing, or is stored and can be read', async () => {
    const tableDefinitionOptions = { ifNotExist: 1, ifExists: 3 };
    const ingest = command('CommandStatementIngest', { table: 'uploaded', tableDefinitionOptions });
    await me.update('CREATE TABLE uploaded (n BIGINT)');
    let stored = 0;
    const property = fc.asyncProperty(uploads, async (upload) => {
      const answer = await put(ingest, upload);
      if (answer) stored = decode('DoPutUpdateResult', decode('PutResult', answer.replies[0]).appMetadata).recordCount!;
      let read = 0;
      for (const ticket of ticketsOf(await me.info({ type: PATH, path: ['uploaded'] }))) {
        for await (const batch of me.client.read(ticket)) read += batch.length;
      }
      expect(read).toBe(stored);
    });
    await fc.assert(property, runs(200));
  });

  test('is refused or bound as parameters', async () => {
    const bind = command('CommandPreparedStatementQuery', { preparedStatementHandle: await prepare('SELECT ?') });
    const property = fc.asyncProperty(uploads, async (upload) => {
      const answer = await put(bind, upload);
      if (!answer) return;
      const bound = decode('DoPutPreparedStatementResult', decode('PutResult', answer.replies[0]).appMetadata);
      await outcome(me.fetch(command('CommandPreparedStatementQuery', bound)));
    });
    await fc.assert(property, runs(150));
  });
});

describe.each(['roaring', 'concise'])('a damaged Druid segment with %s bitmaps', (bitmaps) => {
  const QUERIES = ['FROM druid.t', "SELECT long FROM druid.t WHERE text = 'é1' OR double IS NULL"];
  const unzipped = join(folder, `unzipped-${bitmaps}`);
  let payload: { loadSpec: { path: string }; jetway?: object };
  let id: string;

  /** Each copy has a path of its own, since the server remembers what it read at one. */
  function publish(make: (path: string) => void, typed: boolean) {
    const path = join(folder, randomUUID());
    make(path);
    const copy = { ...payload, loadSpec: { type: 'local', path }, jetway: typed ? payload.jetway : undefined };
    const dataSources = [{ name: 't', segments: [{ id, payload: copy }] }];
    writeFileSync(STORE, JSON.stringify({ format: 1, revision: randomUUID(), dataSources }));
    return path;
  }

  const changing = (name: string, bytes: Uint8Array) => (path: string) => {
    cpSync(unzipped, path, { recursive: true });
    writeFileSync(join(path, name), bytes);
  };

  async function query(make: (path: string) => void, typed = true) {
    const path = publish(make, typed);
    const answers = [];
    for (const sql of QUERIES) answers.push(await outcome(me.rows(sql)));
    rmSync(path, { recursive: true });
    return answers;
  }

  test('is whole to begin with', async () => {
    rmSync(STORE, { force: true });
    const dimensions = [
      ...['text', { name: 'tags', type: 'string' }, { name: 'longs', type: 'auto' }, { name: 'texts', type: 'auto' }],
      ...['long', 'double', 'float'].map((name) => ({ name, type: name })),
    ];
    const writer = callerOf(url, {
      ...basic('me'),
      'druid.bitmap_factory': bitmaps,
      'druid.dimensions_spec': JSON.stringify({ dimensions }),
      'druid.metrics_spec': JSON.stringify([{ type: 'hyperUnique', name: 'sketch', fieldName: 'text' }]),
    });
    await writer.update(`CREATE TABLE druid.t AS SELECT epoch_ms(n) AS __time, 'é' || nullif(n % 5, 0) AS text,
      [text, 'x'] AS tags, [n % 3, n % 4] AS longs, tags AS texts, nullif(n, 7) AS long, nullif(n % 9, 2) / 4 AS double,
      n::FLOAT AS float FROM range(40) AS numbers(n)`);
    ({ id, payload } = JSON.parse(readFileSync(STORE, 'utf8')).dataSources[0].segments[0]);
    mkdirSync(unzipped);
    await unzipSegment({ id, zip: join(folder, 'deep', payload.loadSpec.path), directory: unzipped });
    const answers = await query((path) => cpSync(unzipped, path, { recursive: true }), false);
    expect(answers.map((rows) => rows?.length)).toEqual([40, 12]);
  });

  test('in a zip is refused, or gives the right rows', async () => {
    const zip = readFileSync(join(folder, 'deep', payload.loadSpec.path));
    const right = await query((path) => writeFileSync(path, zip));
    // The directory at its end is what no checksum covers.
    const property = fc.asyncProperty(fc.constantFrom(0, zip.length - 260), damages, async (start, damage) => {
      const bytes = Buffer.concat([zip.subarray(0, start), damaged(zip.subarray(start), damage)]);
      const answers = await query((path) => writeFileSync(path, bytes));
      expect(answers.map((rows, at) => rows ?? right[at])).toEqual(right);
    });
    await fc.assert(property, runs(30));
  });

  test.each([
    [
      'fewer times than values',
      '__time',
      (body: Buffer) => body.writeInt32BE(39, body.indexOf('\0\0\0(')),
      /has 40 rows/,
    ],
    [
      'more times than blocks',
      '__time',
      (body: Buffer) => body.writeInt32BE(2 ** 30, body.indexOf('\0\0\0(')),
      /more values than its blocks/,
    ],
    ['text that is not UTF-8', 'text', (body: Buffer) => body.writeUInt8(0xff, body.indexOf('é1')), /not UTF-8/],
    ['another type', 'long', (body: Buffer) => body.write('"LONX"', body.indexOf('"LONG"')), /not of its type/],
  ])('with %s is refused', async (_, name, edit, message) => {
    const bytes = readFileSync(join(unzipped, '00000.smoosh'));
    const listing = readFileSync(join(unzipped, 'meta.smoosh'), 'utf8');
    edit(bytes.subarray(Number(new RegExp(`^${name},0,(\\d+)`, 'm').exec(listing)![1])));
    publish(changing('00000.smoosh', bytes), false);
    await expect(me.rows('FROM druid.t')).rejects.toMatchObject(failure('INVALID_ARGUMENT', message));
  });

  test('in a folder is refused, or gives well-formed rows', async () => {
    const [listing, chunk] = ['meta.smoosh', '00000.smoosh'].map((name) => readFileSync(join(unzipped, name)));
    const inner = [...String(listing).matchAll(/^(.*),0,(\d+),(\d+)$/gm)].map(([, , start, end]) => [+start!, +end!]);
    // Most of a small column is its JSON descriptor, so the lengths and counts behind that get damage of their own.
    const bodies = inner.map(([start, end]) =>
      chunk![start! + 4] === 0x7b ? [start! + 4 + chunk!.readInt32BE(start), end!] : [start!, end!],
    );
    const places = fc.constantFrom(
      undefined,
      ...inner,
      ...bodies,
      ...bodies.map(([at, end]) => [at!, Math.min(at! + 24, end!)]),
    );
    const property = fc.asyncProperty(places, damages, fc.boolean(), async (place, damage, typed) => {
      const bytes = place ? Buffer.from(chunk!) : damaged(listing!, damage);
      if (place) damaged(bytes.subarray(place[0], place[1]), damage).copy(bytes, place[0]);
      await query(changing(place ? '00000.smoosh' : 'meta.smoosh', bytes), typed);
    });
    await fc.assert(property, runs(150));
  });
});
