import fc from 'fast-check';
import { Compression, Encoding, Table, writeParquet, WriterVersion } from 'parquet-wasm/node';
import { expect, test } from 'vitest';
import { unpackLegacyLevels } from '../../connectors/parquet/read/run-length.js';
import { batchBytes } from '../../src/columns/column.js';
import { concatColumns } from '../../src/columns/concat.js';
import { constantColumn } from '../../src/columns/constant.js';
import { type Field, INT64, UTF8 } from '../../src/columns/data-type.js';
import { valueAt } from '../../src/columns/values.js';
import { JetwayError } from '../../src/common/errors.js';
import { BATCH_BYTES } from '../../src/contract/connector.js';
import { writeIpcStream } from '../../src/ipc/stream.js';
import { withFilterFields } from '../../src/predicate/predicate.js';
import { awkwardValues } from '../contract/awkward-values.js';
import { sorted } from '../contract/driver.js';
import { ID } from '../contract/fixture.js';
import { holds, predicates } from '../contract/oracle.js';
import { contextOf } from '../support/services.js';
import { parquetBytes, type Tuning, useLakes } from './lake.js';
import { STORED_TYPES } from './stored-types.js';

const openLake = useLakes();

function awkwardTable(types = STORED_TYPES, length = 300) {
  const pools = types.map((type) => [null, ...awkwardValues(type)]);
  const fields: Field[] = [ID, ...types.map((type, index) => ({ name: `c${index}`, type }))];
  const pick = (id: number) => (id < 100 ? id >> 4 : (id * id) >> 3);
  return {
    fields,
    rows: Array.from({ length }, (_, id) => [BigInt(id), ...pools.map((p) => p[pick(id) % p.length]!)]),
  };
}

const smallPages: Tuning = (builder) => builder.setDataPageSizeLimit(40).setWriteBatchSize(13).setMaxRowGroupSize(200);

test.each<[string, Tuning]>([
  ['dictionaries', (b) => b.setCompression(Compression.SNAPPY)],
  ['full dictionaries', (b) => b.setDictionaryPageSizeLimit(20).setCompression(Compression.GZIP)],
  ['plain pages', (b) => b.setDictionaryEnabled(false).setCompression(Compression.ZSTD)],
  [
    'delta pages',
    (b) => b.setDictionaryEnabled(false).setWriterVersion(WriterVersion.V2).setCompression(Compression.LZ4_RAW),
  ],
  ['Hadoop LZ4', (b) => b.setCompression(Compression.LZ4)],
  [
    'split streams',
    (b) =>
      b
        .setDictionaryEnabled(false)
        .setColumnEncoding('id', Encoding.BYTE_STREAM_SPLIT)
        .setCompression(Compression.BROTLI),
  ],
])('every type is read from any row on: %s', async (_, tune) => {
  const [lake, { fields, rows }] = [openLake(), awkwardTable()];
  lake.put('t.parquet', fields, rows, (builder) => tune(smallPages(builder)));
  expect((await lake.describe('t'))!.fields).toEqual(fields);
  expect(await lake.rows('t')).toEqual(sorted(rows));
  const property = fc.asyncProperty(fc.uniqueArray(fc.nat(299), { minLength: 1, maxLength: 3 }), async (ids) => {
    const scan = lake.scanOf('t', fields, { kind: 'in', column: ID, values: ids.map(BigInt), negated: false });
    expect(await lake.read(scan)).toEqual(sorted(ids.map((id) => rows[id]!)));
  });
  await fc.assert(property, { seed: 1, numRuns: 15 });
});

test.each<[string, Tuning]>([
  ['a dictionary', (b) => b],
  ['a dictionary that fills up', (b) => b.setDictionaryPageSizeLimit(20)],
])('every type is filtered through %s', async (_, tune) => {
  const [lake, { fields, rows }] = [openLake(), awkwardTable()];
  lake.put('t.parquet', fields, rows, (builder) => tune(smallPages(builder)));
  const filters = predicates(fields.slice(1), ({ type }) => awkwardValues(type));
  const property = fc.asyncProperty(filters, async (filter) => {
    const columns = withFilterFields([ID], filter);
    const right = rows.filter((row) => holds(filter, fields, row));
    const picked = right.map((row) => columns.map((column) => row[fields.indexOf(column)]!));
    expect(await lake.read(lake.scanOf('t', columns, filter))).toEqual(sorted(picked));
  });
  await fc.assert(property, { seed: 1, numRuns: 150 });
});

test('a filter that takes a long value of a dictionary many times gives it in pieces', async () => {
  const [lake, column, length, word] = [openLake(), { name: 'word', type: UTF8 }, 100_000, 'x'.repeat(1000)];
  const columns = [concatColumns([constantColumn(UTF8, word, length), constantColumn(UTF8, 'a', 1)])];
  lake.putBytes(
    't.parquet',
    writeParquet(Table.fromIPCStream(writeIpcStream([column], [{ length: length + 1, columns }]))),
  );
  const scan = lake.scanOf('t', [column], { kind: 'compare', column, operator: '>', value: 'a' });
  let rows = 0;
  for await (const batch of lake.connector.reader.read(scan, (await lake.split(scan)).kept[0]!.detail, contextOf())) {
    expect(batchBytes(batch)).toBeLessThanOrEqual(2 * BATCH_BYTES);
    rows += batch.length;
  }
  expect(rows).toBe(length);
});

test('levels of the oldest encoding start at the highest bit', () => {
  const levels = new Uint8Array(8);
  unpackLegacyLevels(Buffer.of(0b00000101, 0b00111001, 0b01110111), 3, levels);
  expect([...levels]).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
});

test('a row group that its dictionary makes look small comes in pieces, and a limit stops it', async () => {
  const [lake, fields, length, word] = [openLake(), [{ name: 'word', type: UTF8 }], 100_000, 'x'.repeat(1000)];
  const stream = writeIpcStream(fields, [{ length, columns: [constantColumn(UTF8, word, length)] }]);
  lake.putBytes('t.parquet', writeParquet(Table.fromIPCStream(stream)));
  const scan = lake.scanOf('t', fields);
  const { kept } = await lake.split(scan);
  let rows = 0;
  for await (const batch of lake.connector.reader.read(scan, kept[0]!.detail, contextOf())) {
    expect(batchBytes(batch)).toBeLessThan(1.1 * BATCH_BYTES);
    expect(valueAt(batch.columns[0]!, batch.length - 1)).toBe(word);
    rows += batch.length;
  }
  expect(rows).toBe(length);
  expect(await lake.read({ ...scan, limit: 2 })).toEqual([[word], [word]]);
});

test('text that is not UTF-8 is an error', async () => {
  const lake = openLake();
  const bytes = Buffer.from(parquetBytes([{ name: 'c', type: UTF8 }], [['abc']]));
  lake.putBytes('t.parquet', bytes.fill(0xff, bytes.indexOf('abc'), bytes.indexOf('abc') + 1));
  await expect(lake.rows('t')).rejects.toThrow(
    'Cannot read "t.parquet": in column "c", it holds text that is not UTF-8',
  );
});

test.each([WriterVersion.V1, WriterVersion.V2])(
  'any damage gives whole batches or names the file: %#',
  async (version) => {
    const lake = openLake();
    const { fields, rows } = awkwardTable([INT64, UTF8, ...STORED_TYPES.slice(-3)], 40);
    const tune: Tuning = (builder) =>
      builder.setWriterVersion(version).setDictionaryEnabled(version === WriterVersion.V1);
    const whole = parquetBytes(fields, rows, tune);
    const changes = fc.array(fc.tuple(fc.noBias(fc.nat(whole.length - 1)), fc.nat(255)), {
      minLength: 1,
      maxLength: 8,
    });
    let refused = 0;
    const property = fc.asyncProperty(changes, async (bytes) => {
      const damaged = whole.slice();
      for (const [at, byte] of bytes) damaged[at] = byte;
      lake.putBytes('t.parquet', damaged);
      await lake.rows('t').catch((error) => {
        refused++;
        expect(error).toBeInstanceOf(JetwayError);
        expect(error.message).toMatch(/^Cannot read "t.parquet": /);
        expect(error.message).not.toMatch(/undefined|bounds|array length|out of range/i);
      });
    });
    await fc.assert(property, { seed: 7, numRuns: 400, endOnFailure: true });
    expect(refused).toBeGreaterThan(50);
    lake.putBytes('t.parquet', whole);
    expect(await lake.rows('t')).toEqual(sorted(rows));
  },
);
