import { readdirSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, afterEach, expect, test, vi } from 'vitest';
import { type Batch, batchBytes } from '../../src/columns/column.js';
import { INT64, UTF8 } from '../../src/columns/data-type.js';
import { disposable } from '../../src/columns/disposal.js';
import { batchOf, rowsOf } from '../../src/columns/values.js';
import { Admission } from '../../src/scan/admission.js';
import { readSplits } from '../../src/scan/read-splits.js';
import { DiskRoom } from '../../src/common/disk-room.js';
import { ScanMemory } from '../../src/scan/scan-memory.js';
import { fieldsOf } from '../support/test-backend.js';

const directory = mkdtempSync(join(tmpdir(), 'jetway-test-'));
afterAll(() => rmSync(directory, { recursive: true }));
afterEach(() => void vi.useRealTimers());
const { signal } = new AbortController();
const fields = fieldsOf({ name: UTF8, id: INT64 });
const rowsOfSplit = (split: number) =>
  Array.from({ length: 500 }, (_, row) => [row % 7 ? `n${row}` : null, BigInt(split * 1000 + row)]);
const SPLIT_BYTES = batchBytes(batchOf(fields, rowsOfSplit(0)));

function stream(splits: number[], memory: ScanMemory) {
  const open = async function* (split: number) {
    yield batchOf(fields, rowsOfSplit(split));
  };
  return readSplits(
    { splits, open, transform: (batch) => [batch], pieceBytes: 500, parallel: 3, eager: true, lent: false, memory },
    signal,
  );
}

test('streams that wait for their reader stay within the limit, and lose nothing', async () => {
  const memory = new ScanMemory(8 * SPLIT_BYTES, directory);
  const streams = Array.from({ length: 50 }, (_, at) => stream([2 * at, 2 * at + 1], memory));
  const firsts = [];
  for (const batches of streams) {
    firsts.push((await batches.next()).value as Batch);
    expect(memory.bytes).toBeLessThanOrEqual(9 * SPLIT_BYTES);
  }
  for (let at = streams.length - 1; at >= 0; at--) {
    const rows = rowsOf(firsts[at]!);
    for await (const batch of streams[at]!) rows.push(...rowsOf(batch));
    expect(rows).toEqual([...rowsOfSplit(2 * at), ...rowsOfSplit(2 * at + 1)]);
  }
  expect([memory.bytes, readdirSync(directory)]).toEqual([0, []]);
});

test('a source of small batches is read well ahead, and its failure comes after its rows', async () => {
  let [made, ended] = [0, false];
  async function* open() {
    try {
      while (made < 1000) yield batchOf(fields, [[null, BigInt(made++)]]);
      throw new Error('The source broke');
    } finally {
      ended = true;
    }
  }
  const memory = new ScanMemory(2 ** 20, directory);
  const reading = {
    splits: [0],
    open,
    transform: (batch: Batch) => [batch],
    pieceBytes: 500,
    parallel: 1,
    eager: true,
    lent: false,
  };
  const batches = readSplits({ ...reading, memory }, signal);
  const ids = [rowsOf((await batches.next()).value as Batch)[0]![1]];
  await new Promise((resolve) => setImmediate(resolve));
  expect([made, ended]).toEqual([257, false]);
  const rest = async () => {
    for await (const batch of batches) ids.push(rowsOf(batch)[0]![1]);
  };
  await expect(rest()).rejects.toThrow('The source broke');
  expect([ids, memory.bytes]).toEqual([Array.from({ length: 1000 }, (_, id) => BigInt(id)), 0]);
});

test.each([
  ['is freed once it has been read', { promised: true, lent: true, stops: false }, 0],
  ['stays if its source may still use it', { promised: false, lent: true, stops: false }, 2 ** 20],
  ['stays if its reader keeps it', { promised: true, lent: false, stops: false }, 2 ** 20],
  ['stays if its reader stops in the middle of it', { promised: true, lent: true, stops: true }, 2 ** 20],
])("a batch's memory %s", async (_, { promised, lent, stops }, bytesLeft) => {
  const values = new Uint8Array(2 ** 20).fill(1);
  async function* open() {
    const batch = { length: values.length / 8, columns: [{ type: INT64, length: values.length / 8, values }] };
    yield promised ? disposable(batch) : batch;
  }
  const reading = { splits: [0], open, pieceBytes: 2 ** 18, parallel: 1, eager: true, lent };
  const memory = new ScanMemory(2 ** 30, directory);
  for await (const piece of readSplits({ ...reading, transform: (batch) => [batch], memory }, signal)) {
    expect(piece.columns[0]!.values!.at(-1)).toBe(1);
    if (stops) break;
  }
  expect(values.length).toBe(bytesLeft);
});

test('a stream whose rows could not be spilled fails', async () => {
  const memory = new ScanMemory(SPLIT_BYTES, join(directory, 'missing'));
  const [first, second] = [stream([0], memory), stream([1], memory)];
  await first.next();
  await second.next();
  await expect(first.next()).rejects.toThrow('ENOENT');
  await second.return(undefined);
  expect(memory.bytes).toBe(0);
});

test('a stream fails if its rows would pass the limit on spills, and room that is freed serves again', async () => {
  const memory = new ScanMemory(SPLIT_BYTES, directory, new DiskRoom(1.5 * SPLIT_BYTES));
  for (let round = 0; round < 2; round++) {
    const streams = [0, 1, 2].map((split) => stream([split], memory));
    for (const batches of streams) await batches.next();
    expect((await streams[0]!.next()).done).toBe(false);
    await expect(streams[1]!.next()).rejects.toThrow('engine.spill_limit');
    for (const batches of streams) await batches.return(undefined);
  }
});

test('later endpoints wait while a client drains them in order, and start when it does not', async () => {
  vi.useFakeTimers();
  const admission = new Admission(2, { pressed: false });
  const started: number[] = [];
  async function* endless(position: number) {
    started.push(position);
    for (;;) yield { length: 1, columns: [] };
  }
  const streams = [0, 1, 2, 3, 4, 5].map((position) =>
    admission.admit({ query: 'q', position }, endless(position), signal),
  );
  const firsts = streams.map((batches) => batches.next());
  for (let step = 0; step < 100; step++) await Promise.all([streams[0]!.next(), vi.advanceTimersByTimeAsync(20)]);
  expect(started.length).toBeLessThanOrEqual(3);
  await vi.advanceTimersByTimeAsync(2000);
  await Promise.all(firsts);
  expect(started).toEqual([0, 1, 2, 3, 4, 5]);
  for (const batches of streams) await batches.return(undefined);
  expect(vi.getTimerCount()).toBe(0);
});
