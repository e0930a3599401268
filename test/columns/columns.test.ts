import fc from 'fast-check';
import { expect, test } from 'vitest';
import { batchBytes } from '../../src/columns/column.js';
import { concatBatches } from '../../src/columns/concat.js';
import { nullColumn } from '../../src/columns/constant.js';
import { cutBatch, sliceBatch } from '../../src/columns/slice.js';
import { takeBatch } from '../../src/columns/take.js';
import { batchOf, rowsOf, valuesOf } from '../../src/columns/values.js';
import { decodePlainData, encodePlainData } from '../../src/common/plain-data.js';
import { dataTypes, tables } from '../support/arbitraries.js';

const SETTINGS = { seed: 1, numRuns: 200 };

test('slicing, taking and joining agree with arrays', () => {
  const property = fc.property(tables(), fc.nat(), fc.array(fc.nat()), ({ fields, rows }, cut, picks) => {
    const batch = batchOf(fields, rows);
    const middle = cut % (rows.length + 1);
    const [head, tail] = [sliceBatch(batch, 0, middle), sliceBatch(batch, middle, rows.length)];
    expect(rowsOf(concatBatches([tail, head, tail]))).toEqual([...rows.slice(middle), ...rows]);
    const taken = tail.length > 0 ? picks.map((pick) => pick % tail.length) : [];
    expect(rowsOf(takeBatch(tail, Uint32Array.from(taken)))).toEqual(taken.map((row) => rows[middle + row]));
  });
  fc.assert(property, SETTINGS);
});

test('cutting keeps every row, in pieces that are small or single rows', () => {
  const property = fc.property(tables(), fc.integer({ min: 1, max: 400 }), ({ fields, rows }, limit) => {
    const pieces = [...cutBatch(batchOf(fields, rows), limit)];
    expect(pieces.flatMap(rowsOf)).toEqual(rows);
    // Each bitmap may round up by a byte.
    for (const piece of pieces)
      expect(piece.length === 1 || (piece.length > 1 && batchBytes(piece) <= limit + 16)).toBe(true);
  });
  fc.assert(property, SETTINGS);
});

test('a column of nulls has any type', () => {
  fc.assert(
    fc.property(dataTypes(), (type) => void expect(valuesOf(nullColumn(type, 9))).toEqual(Array(9).fill(null))),
    SETTINGS,
  );
});

test('plain data keeps every value', () => {
  const property = fc.property(
    tables(),
    (table) => void expect(decodePlainData(encodePlainData(table.rows))).toEqual(table.rows),
  );
  fc.assert(property, SETTINGS);
  expect(decodePlainData(encodePlainData(['~i1', Buffer.from('a')]))).toEqual(['~i1', Uint8Array.of(97)]);
});
