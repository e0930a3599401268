import { inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { compressSync } from 'lz4-napi';
import { expect, test } from 'vitest';
import { arena } from '../../connectors/druid/read/kernels/arena.js';
import { lookUp } from '../../connectors/druid/read/look-up.js';
import { encodeColumns } from '../../connectors/druid/write/encode/dictionary.js';
import { deflateLiterals } from '../../connectors/druid/write/encode/huffman.js';
import { RowSorter } from '../../connectors/druid/write/encode/row-sorter.js';
import { UTF8 } from '../../src/columns/data-type.js';
import { columnOf, valuesOf } from '../../src/columns/values.js';

let state = 1;
function below(limit: number): number {
  state ^= state << 13;
  state ^= state >>> 17;
  state ^= state << 5;
  return Math.floor(((state >>> 0) / 2 ** 32) * limit);
}
const many = <Item>(length: number, item: () => Item) => Array.from({ length }, item);

test.each([0, 1, 2, 32, 33, 700, 20_000])('sorting %d rows is stable and finds the equal ones', (length) => {
  const times = Float64Array.from(many(length, () => (below(3) - 1) * 2 ** 40 + below(2)));
  const keys = Uint32Array.from(many(length, () => below(1 + length / 10) * 0x9e3779b1));
  const compare = (a: number, b: number) => times[a]! - times[b]! || keys[a]! - keys[b]!;
  const order = [...times.keys()].sort(compare);
  const starts = [...order.keys()].filter((at) => at === 0 || compare(order[at - 1]!, order[at]!) !== 0);
  RowSorter.using(length, (sorter) => {
    sorter.refineByWholeNumbers(times);
    sorter.refineBy(keys);
    expect([sorter.order().join(), sorter.groupStarts().join()]).toEqual([order.join(), [...starts, length].join()]);
  });
});

test('a dictionary grows over many columns, and gives their rows back', () => {
  const value = () => (below(9) === 0 ? null : `${'é'.repeat(below(20))}${below(900) || ''}${'\0'.repeat(below(2))}`);
  const parts = [5, 0, 2049, 20_000].map((length) => many(length, value));
  const values = parts.flat();
  const columns = parts.map((part) => columnOf(UTF8, part));
  const { dictionary, ids } = encodeColumns('utf8', values.length, columns);
  expect(valuesOf(dictionary)).toEqual([null, ...[...new Set(values.filter((it) => it !== null))].sort()]);
  expect(valuesOf(lookUp(dictionary, ids))).toEqual(values);
});

test.each([1, 2, 3, 511, 8193, 2 ** 20 - 1])('zlib inflates %d bytes that were coded one by one', (length) => {
  // The second is so uneven that its best code is too long, and the third has bytes that the sample misses.
  const kinds = [() => below(256), () => Math.clz32(below(2 ** 32)), () => (below(999) ? 0 : below(256))];
  for (const byte of kinds) {
    const bytes = Buffer.alloc(length).map(byte);
    expect(inflateRawSync(Buffer.concat([deflateLiterals(bytes, 2)!, Uint8Array.of(3, 0)])).equals(bytes)).toBe(true);
  }
});

test('random bytes are not worth coding', () => {
  expect(deflateLiterals(Uint8Array.from(many(2 ** 17, () => below(256))), 0.9)).toBeUndefined();
});

function unpack(block: Uint8Array, room: number): Buffer | undefined {
  return arena.scoped(() => {
    const [input, output] = [arena.put(block), arena.allocate(room)];
    const size = arena.kernels.lz4(input, input + block.length, output, output + room);
    return size < 0 ? undefined : Buffer.from(arena.bytes(output, size));
  });
}

test('LZ4 gives back what a library packed, and refuses what is cut short or too long', () => {
  const stretch = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 20 }), fc.constantFrom(1, 5, 19, 40, 274, 2000));
  const noise = fc.uint8Array({ maxLength: 600, size: 'max' });
  const property = fc.property(fc.array(stretch, { minLength: 1 }), noise, (stretches, rest) => {
    const bytes = Buffer.concat([rest, ...stretches.map(([pattern, length]) => Buffer.alloc(length, pattern))]);
    const block = compressSync(bytes).subarray(4);
    expect(unpack(block, bytes.length)?.equals(bytes)).toBe(true);
    expect([unpack(block, bytes.length - 1), unpack(block.subarray(0, -1), 2 ** 16)]).toEqual([undefined, undefined]);
  });
  fc.assert(property, { seed: 7 });
  for (const distance of [0, 2]) expect(unpack(Uint8Array.of(0x10, 9, distance, 0, 0), 99)).toBeUndefined();
  expect(unpack(new Uint8Array(), 99)).toBeUndefined();
});
