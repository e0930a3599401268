import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { patternTest } from '../../flight/metadata/pattern.js';
import type { Messages, SqlMessages } from '../../flight/wire/messages.js';
import { decode, encode } from '../../flight/wire/protobuf.js';
import { encapsulate } from '../../src/ipc/message.js';
import { readIpcStream } from '../../src/ipc/stream.js';
import { command, failure, serve, ticketsOf } from './harness.js';
import { NUMBERS } from './memory-backend.js';

afterEach(() => vi.useRealTimers());

/** Reads results with apache-arrow, which knows unions and shows nullability. */
async function serveMetadata() {
  const served = await serve();
  async function table<Name extends keyof SqlMessages>(name: Name, body: Messages[Name]) {
    const planned = await served.info(command(name, body));
    const { replies } = await served.call('DoGet', [encode('Ticket', { ticket: ticketsOf(planned)[0] })]);
    const messages = replies.map((reply) => {
      const { dataHeader, dataBody = new Uint8Array() } = decode('FlightData', reply);
      return { header: dataHeader!, buffers: [dataBody], bodyLength: dataBody.length };
    });
    expect(Buffer.from(encapsulate(messages.slice(0, 1)))).toEqual(Buffer.from(planned.schema!));
    return tableFromIPC(encapsulate(messages));
  }
  const tables = async (filter: SqlMessages['CommandGetTables']) =>
    (await served.fetch(command('CommandGetTables', filter))).map((row) => row.slice(0, 3).join('.'));
  return { ...served, table, tables };
}

test('listings are sorted and filtered, and leave out a catalog that is down', async () => {
  const { fetch, tables } = await serveMetadata();
  expect(await fetch(command('CommandGetCatalogs', {}))).toEqual([['down'], ['main'], ['other']]);
  expect(await fetch(command('CommandGetTableTypes', {}))).toEqual([['TABLE']]);
  expect((await fetch(command('CommandGetDbSchemas', {}))).join(' ')).toBe('main,public other,public other,sales');
  expect(await fetch(command('CommandGetDbSchemas', { dbSchemaFilterPattern: 's%' }))).toEqual([['other', 'sales']]);
  expect(await tables({ catalog: 'main' })).toEqual(['main.public.broken', 'main.public.numbers']);
  expect(await tables({ tableNameFilterPattern: 'a_b' })).toEqual(['other.sales.a_b', 'other.sales.axb']);
  expect(await tables({ tableNameFilterPattern: 'a\\_b', tableTypes: ['TABLE'] })).toEqual(['other.sales.a_b']);
  for (const filter of [{ catalog: '' }, { catalog: 'm%' }, { dbSchemaFilterPattern: '' }, { tableTypes: ['VIEW'] }]) {
    expect(await tables(filter)).toEqual([]);
  }
  await expect(tables({ catalog: 'down' })).rejects.toMatchObject(failure('UNAVAILABLE', /source is down/));
});

test('a damaged table is listed without columns, and fails only when asked for by name', async () => {
  const { fetch, tables } = await serveMetadata();
  const rows = await fetch(command('CommandGetTables', { catalog: 'main', includeSchema: true }));
  expect(rows.map((row) => readIpcStream(row[4] as Uint8Array).fields)).toEqual([[], NUMBERS]);
  await expect(tables({ tableNameFilterPattern: 'broken', includeSchema: true })).rejects.toMatchObject(
    failure('INVALID_ARGUMENT', /damaged/),
  );
});

test('a catalog that hangs is given up', async () => {
  const { backend, tables } = await serveMetadata();
  backend.catalogs = ['slow', 'main'];
  const asked = vi.spyOn(backend, 'listTables');
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
  const listing = tables({});
  while (asked.mock.calls.length === 0) await new Promise(setImmediate);
  await vi.advanceTimersByTimeAsync(15_000);
  expect(await listing).toEqual(['main.public.broken', 'main.public.numbers']);
});

test('ListFlights gives paths that can be planned', async () => {
  const { call, fetch } = await serve();
  const list = async (expression: Uint8Array) =>
    (await call('ListFlights', [encode('Criteria', { expression })])).replies.map((reply) =>
      decode('FlightInfo', reply),
    );
  expect(await list(Buffer.from(''))).toHaveLength(5);
  const [, other] = await list(Buffer.from('num%'));
  expect(await fetch(other!.flightDescriptor!)).toEqual([[9n]]);
  await expect(list(Buffer.from([0xff]))).rejects.toMatchObject(failure('INVALID_ARGUMENT'));
});

test('a primary key is looked up by the exact name of its table', async () => {
  const { fetch } = await serveMetadata();
  expect(await fetch(command('CommandGetPrimaryKeys', { table: 'a_b' }))).toEqual([
    ['other', 'sales', 'a_b', 'text', null, 1n],
  ]);
  expect(await fetch(command('CommandGetPrimaryKeys', { catalog: 'main', table: 'a_b' }))).toEqual([]);
});

test('key commands give empty results with the fixed schemas', async () => {
  const { table } = await serveMetadata();
  const primary = await table('CommandGetPrimaryKeys', {});
  expect(primary.schema.fields.map(({ name, nullable }) => name + (nullable ? '' : '!')).join(' ')).toBe(
    'catalog_name db_schema_name table_name! column_name! key_name key_sequence!',
  );
  for (const name of ['CommandGetImportedKeys', 'CommandGetExportedKeys', 'CommandGetCrossReference'] as const) {
    expect(await table(name, {})).toMatchObject({ numRows: 0, numCols: 13 });
  }
});

test('type information is sorted and filtered', async () => {
  const { table } = await serveMetadata();
  const all = await table('CommandGetXdbcTypeInfo', {});
  const codes = [...all.getChild('data_type')!];
  expect([all.numCols, codes]).toEqual([19, codes.toSorted((left, right) => left - right)]);
  const [decimal, ...rest] = await table('CommandGetXdbcTypeInfo', { dataType: 3 });
  expect([decimal!.type_name, [...decimal!.create_params], rest]).toEqual(['DECIMAL', ['precision', 'scale'], []]);
  expect((await table('CommandGetXdbcTypeInfo', { dataType: 0 })).numRows).toBe(0);
});

test('SqlInfo has every key that JDBC reads, and leaves out unknown ones', async () => {
  const { table } = await serveMetadata();
  const facts = async (info: number[]) =>
    new Map([...(await table('CommandGetSqlInfo', { info }))].map((row) => [row.info_name, row.value]));
  const all = await facts([]);
  for (let key = 500; key <= 576; key++) expect(all.has(key), `key ${key}`).toBe(true);
  expect(Object.fromEntries(await facts([1, 8, 562, 9999]))).toEqual({ 1: '1.2.3', 8: 0, 562: 0n });
});

test('patterns match as the equivalent regular expression does', () => {
  const SOURCES = { '%': '.*', _: '.', '\\%': '%', '\\_': '_', '\\\\': '\\\\', a: 'a', '😀': '😀', '.': '\\.' };
  const pieces = fc.array(fc.constantFrom(...Object.entries(SOURCES)), { maxLength: 5 });
  const names = fc.string({ unit: fc.constantFrom('a', '😀', '%', '_', '\\', '.', '\n'), maxLength: 4 });
  fc.assert(
    fc.property(pieces, names, (parts, name) => {
      const expected = new RegExp(`^${parts.map(([, source]) => source).join('')}$`, 'su').test(name);
      expect(patternTest(parts.map(([piece]) => piece).join(''))(name)).toBe(expected);
    }),
    { seed: 4, numRuns: 5000 },
  );
  expect(patternTest(`${'%a'.repeat(100)}b`)('a'.repeat(200))).toBe(false);
});
