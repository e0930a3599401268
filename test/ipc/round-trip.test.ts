import { tableFromIPC } from 'apache-arrow';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { INT32, NULL, UTF8 } from '../../src/columns/data-type.js';
import { sliceBatch } from '../../src/columns/slice.js';
import { batchOf, rowsOf } from '../../src/columns/values.js';
import { JetwayError } from '../../src/common/errors.js';
import { readIpcStream, writeIpcStream } from '../../src/ipc/stream.js';
import { dataTypes, leafTypes, tables } from '../support/arbitraries.js';

const anyTable = tables(dataTypes(fc.oneof({ arbitrary: leafTypes, weight: 9 }, fc.constant(NULL))));

test('any table survives, cut anywhere and at any alignment', () => {
  fc.assert(
    fc.property(anyTable, fc.nat(), fc.nat(7), ({ fields, rows }, cut, shift) => {
      const [batch, middle] = [batchOf(fields, rows), cut % (rows.length + 1)];
      const bytes = writeIpcStream(fields, [sliceBatch(batch, 0, middle), sliceBatch(batch, middle, rows.length)]);
      const shifted = new Uint8Array(bytes.length + shift).subarray(shift);
      shifted.set(bytes);
      const read = readIpcStream(shifted);
      expect(read.fields).toEqual(fields);
      expect(read.batches.flatMap(rowsOf)).toEqual(rows);
    }),
    { seed: 1, numRuns: 300 },
  );
});

test('names are kept exactly, duplicates included', () => {
  const fields = ['a', 'a', '', '\uFEFFb'].map((name, index) => ({ name, type: index % 2 ? UTF8 : INT32 }));
  const rows = [[1n, 'x', null, 'y']];
  const read = readIpcStream(writeIpcStream(fields, [batchOf(fields, rows)]));
  expect([read.fields, read.batches.flatMap(rowsOf)]).toEqual([fields, rows]);
});

test('a batch without columns keeps its length', () => {
  expect(readIpcStream(writeIpcStream([], [{ length: 5, columns: [] }])).batches).toEqual([{ length: 5, columns: [] }]);
});

test('fields are nullable, except map entries and keys', () => {
  const fields = [{ name: 'm', type: { kind: 'map', key: UTF8, value: INT32 } as const }];
  const table = tableFromIPC(writeIpcStream(fields, [batchOf(fields, [[[['k', 7n]]]])]));
  const map = table.schema.fields[0]!;
  const entries = map.type.children[0];
  expect([map, entries, ...entries.type.children].map((field) => field.nullable)).toEqual([true, false, false, true]);
  expect(table.getChild('m')!.get(0).toJSON()).toEqual({ k: 7 });
});

test('a column that breaks its own layout is not written', () => {
  const column = { type: INT32, length: 2, values: new Uint8Array(4) };
  expect(() => writeIpcStream([{ name: 'a', type: INT32 }], [{ length: 2, columns: [column] }])).toThrow(/4 bytes/);
});

test('damage anywhere gives INVALID_ARGUMENT or well-formed batches', () => {
  const edits = fc.array(fc.tuple(fc.nat(), fc.constantFrom(0, 1, 2, 8, 0x7f, 0x80, 0xff)), { minLength: 1 });
  let refused = 0;
  fc.assert(
    fc.property(tables(dataTypes(), 6), fc.array(edits, { minLength: 20, maxLength: 20 }), (table, attempts) => {
      for (const attempt of attempts) {
        const bytes = writeIpcStream(table.fields, [batchOf(table.fields, table.rows)]);
        for (const [at, byte] of attempt.slice(0, 2)) bytes[at % bytes.length] = byte;
        let read;
        try {
          read = readIpcStream(bytes);
        } catch (error) {
          if (!(error instanceof JetwayError) || error.status !== 'INVALID_ARGUMENT') throw error;
          refused++;
          continue;
        }
        expect(readIpcStream(writeIpcStream(read.fields, read.batches)).fields).toEqual(read.fields);
      }
    }),
    { seed: 2, numRuns: 200 },
  );
  expect(refused).toBeGreaterThan(1000);
});
