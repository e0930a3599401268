import { Readable } from 'node:stream';
import { afterAll, describe, expect, test } from 'vitest';
import { ByteSource } from '../../connectors/hydrolix/wire/byte-source.js';
import { Link } from '../../connectors/hydrolix/wire/link.js';
import { ArrowReply } from '../../connectors/hydrolix/read/head/arrow-reply.js';
import { jsonBatches, withTextCheck } from '../../connectors/hydrolix/read/head/json-reply.js';
import type { Batch } from '../../src/columns/column.js';
import { INT64, UTF8 } from '../../src/columns/data-type.js';
import { batchOf, rowsOf, type Value } from '../../src/columns/values.js';
import { JetwayError } from '../../src/common/errors.js';
import { writeIpcStream } from '../../src/ipc/stream.js';
import { createServices } from '../support/services.js';

const services = createServices(1);
afterAll(() => services.close());

const link = new Link({ url: 'http://127.0.0.1:1', token: 'secret-token' }, '.');
const { signal } = new AbortController();
const FIELDS = [
  { name: 'id', type: INT64 },
  { name: 'word', type: UTF8 },
];
const OUTPUTS = withTextCheck(FIELDS.map((field) => ({ ...field, sql: field.name })));
const ROWS = [1n, 2n, 3n].map((id) => [id, `row ${id}`]);
const STATISTICS = '\nX-HDX-Query-Stats:exec_time=3 rows_read=3\n';
const SAID = 'Code: 241. DB::Exception: Memory limit exceeded. (MEMORY_LIMIT_EXCEEDED)';
const ERRORS = [
  `${SAID}\n`,
  `\r\n__exception__\r\nabcdefghijklmnop\r\n${SAID}\n73 abcdefghijklmnop\r\n__exception__\r\n`,
  JSON.stringify({ error: SAID, query: 'SELECT 1' }),
];

const jsonOf = (rows: Value[][], ending = `"rows": ${rows.length}`) =>
  Buffer.from(
    `{\n\t"meta":\n\t[],\n\n\t"data":\n\t[${rows.map(([id, word]) => `\n\t\t[${id}, "${word}", 0]`)}\n\t],\n\n\t${ending}\n}`,
  );
const FORMATS = {
  Arrow: {
    body: Buffer.from(writeIpcStream(FIELDS, [batchOf(FIELDS, ROWS.slice(0, 2)), batchOf(FIELDS, ROWS.slice(2))])),
    batches: (source: ByteSource) => new ArrowReply(source, link, FIELDS, '_c').batches(),
  },
  JSON: {
    body: jsonOf(ROWS),
    batches: (source: ByteSource) => jsonBatches(source, link, services.workers, OUTPUTS, signal),
  },
};

/** The rows that were handed out, and the error that followed. */
async function read(batches: (source: ByteSource) => AsyncIterable<Batch>, ...parts: (Buffer | string)[]) {
  const chunks = parts.map((part) => Buffer.from(part));
  const source = new ByteSource(Readable.from(chunks), { signal, seconds: 60, timedOut: () => new Error() });
  const rows: Value[][] = [];
  try {
    for await (const batch of batches(source)) for (const row of rowsOf(batch)) rows.push(row);
    return { rows };
  } catch (error) {
    expect(error).toBeInstanceOf(JetwayError);
    return { rows, error: (error as Error).message };
  }
}

describe.each(Object.entries(FORMATS))('a reply in %s', (_, { body, batches }) => {
  test('is read from chunks of any size, with or without statistics', async () => {
    expect(await read(batches, body)).toEqual({ rows: ROWS });
    expect(await read(batches, ...Array.from(body, (byte) => Buffer.of(byte)), STATISTICS)).toEqual({ rows: ROWS });
  });

  test.each(['', STATISTICS])('fails if it is cut at any byte and followed by %j', async (tail) => {
    for (let cut = 0; cut < body.length; cut++) {
      const { rows, error } = await read(batches, body.subarray(0, cut), tail);
      expect(error, `at ${cut}`).toBeDefined();
      expect(rows).toEqual(ROWS.slice(0, rows.length));
    }
  });

  test.each(ERRORS)('gives the message of %j, written at any byte', async (tail) => {
    for (let cut = 0; cut <= body.length; cut++) {
      const { rows, error } = await read(batches, body.subarray(0, cut), tail);
      expect([error, rows], `at ${cut}`).toEqual([`Hydrolix: ${SAID}`, ROWS.slice(0, rows.length)]);
    }
  });

  test.each([
    ['{"error":"HdxStorageError peer lost"}', 'Hydrolix: HdxStorageError peer lost'],
    ['std::exception. Code: 1001, type: bad_alloc', 'Hydrolix: Code: 1001, type: bad_alloc'],
    ['Code: 1. DB::Exception: No secret-token', 'Hydrolix: Code: 1. DB::Exception: No ***'],
  ])('gives the message of %j', async (tail, message) => {
    expect((await read(batches, body.subarray(0, -20), tail)).error).toBe(message);
  });

  test('fails if it goes on after its end', async () => {
    expect((await read(batches, body, body)).error).toMatch(/goes on|cut short/);
  });
});

test('JSON of many pieces is read whole, and checked against its own count', async () => {
  const rows = Array.from({ length: 30_000 }, (_, id) => [BigInt(id), 'x'.repeat(id === 7 ? 3e6 : 50)]);
  const { batches } = FORMATS.JSON;
  const { rows: found, error } = await read(batches, jsonOf(rows));
  expect([error, found.join()]).toEqual([undefined, rows.join()]);
  expect((await read(batches, jsonOf(ROWS, '"rows": 4'))).error).toBe('Hydrolix sent 3 rows, but counted 4');
  expect(await read(batches, jsonOf(ROWS, `"rows": 3, "exception": "${SAID}"`))).toEqual({
    rows: [],
    error: `Hydrolix: ${SAID}`,
  });
});

test('Arrow of another type is not passed on', async () => {
  const other = writeIpcStream([FIELDS[1]!, FIELDS[1]!], []);
  expect((await read(FORMATS.Arrow.batches, Buffer.from(other))).error).toMatch(/utf8 in the column "id", not int64/);
});
