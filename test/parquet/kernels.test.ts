import fc from 'fast-check';
import { compressSync, uncompressSync } from 'snappy';
import { expect, test } from 'vitest';
import { decompress } from '../../connectors/parquet/read/codecs.js';
import { valueArena } from '../../connectors/parquet/read/arenas.js';
import { decodeRunsInArena } from '../../connectors/parquet/read/run-length.js';

const SNAPPY = 1;
const repeated = fc.tuple(fc.uint8Array({ minLength: 1, maxLength: 70, size: 'max' }), fc.nat(400));
const compressible = fc
  .array(repeated, { minLength: 1, maxLength: 20 })
  .map((parts) => Buffer.concat(parts.map(([pattern, extra]) => Buffer.alloc(pattern.length + extra, pattern))));

function outcomeOf(action: () => Buffer | string): string {
  try {
    return action().toString('hex');
  } catch {
    return 'refused';
  }
}

test('Snappy gives back what the reference compressed, at every distance of overlap', () => {
  const property = fc.property(compressible, (bytes) =>
    decompress(SNAPPY, compressSync(bytes), bytes.length).equals(bytes),
  );
  fc.assert(property, { seed: 1, numRuns: 1000 });
});

test('Snappy agrees with the reference on damaged input', () => {
  const property = fc.property(compressible, fc.noBias(fc.nat()), fc.noBias(fc.nat(255)), (bytes, place, byte) => {
    const damaged = compressSync(bytes);
    damaged[2 + (place % (damaged.length - 2))] = byte;
    expect(outcomeOf(() => decompress(SNAPPY, damaged, bytes.length))).toBe(outcomeOf(() => uncompressSync(damaged)));
  });
  fc.assert(property, { seed: 2, numRuns: 3000 });
});

test('Snappy reads the four-byte lengths and distances that the reference never writes', () => {
  const literal = [0xfc, 2, 0, 0, 0, ...Buffer.from('abc')];
  expect(decompress(SNAPPY, Buffer.of(8, ...literal, (4 << 2) | 3, 3, 0, 0, 0), 8).toString()).toBe('abcabcab');
  expect(() => decompress(SNAPPY, Buffer.of(8, 0xfc, 255, 255, 255, 255), 8)).toThrow(/not valid/);
});

const littleEndian = (value: bigint, bytes: number) =>
  Array.from({ length: bytes }, (_, index) => Number((value >> BigInt(8 * index)) & 255n));

test('runs of every bit width are decoded, and fail when cut short', () => {
  const runs = fc.array(
    fc.tuple(fc.boolean(), fc.array(fc.noBias(fc.bigInt(0n, 2n ** 32n - 1n)), { minLength: 8, maxLength: 8 })),
    { minLength: 1 },
  );
  const property = fc.property(fc.noBias(fc.nat(32)), runs, fc.nat(7), (bits, given, unread) => {
    const [bytes, expected] = [[] as number[], [] as number[]];
    for (const [packed, wide] of given) {
      const values = wide.map((value) => BigInt.asUintN(bits, packed ? value : wide[0]!));
      const joined = values.reduceRight((sum, value) => (sum << BigInt(bits)) | value);
      bytes.push(
        ...(packed ? [3, ...littleEndian(joined, bits)] : [16, ...littleEndian(values[0]!, Math.ceil(bits / 8))]),
      );
      expected.push(...values.map((value) => Number(value) | 0));
    }
    const decode = (input: number[], count: number) =>
      valueArena.scoped(() => [...valueArena.words(decodeRunsInArena(Buffer.from(input), bits, count), count)]);
    expect(decode(bytes, expected.length - unread)).toEqual(expected.slice(0, expected.length - unread));
    expect(() => decode(bytes.slice(0, -1), expected.length)).toThrow(/ends too early/);
  });
  fc.assert(property, { seed: 3, numRuns: 1000 });
});
